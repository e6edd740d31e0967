import json
from datetime import date, timedelta

import numpy as np
import pytest
from typer.testing import CliRunner

from upwell_cli.main import build_app


@pytest.fixture
def folder(tmp_path):
    counts = np.random.default_rng(0).poisson(40, (60, 8))
    counts[45, 2] *= 6
    rows = [f"{date(2024, 1, 1) + timedelta(day)},0{node},{counts[day, node]}" for day, node in np.ndindex(60, 8)]
    (tmp_path / "counts.csv").write_text("\n".join(["time,node,count", *rows]))
    return str(tmp_path)


def test_json_names_the_slice_its_nodes_and_the_kept_detectors(folder):
    ranking = json.loads(CliRunner().invoke(build_app(), ["rank", folder, "--top", "3", "--format", "json"]).stdout)
    assert [row["rank"] for row in ranking["slices"]] == [1, 2, 3]
    assert (ranking["slices"][0]["slice"], ranking["slices"][0]["nodes"][0]) == ("2024-02-15T00:00:00+00:00", "02")
    assert "MAED (count)" in ranking["base_detectors"]


def test_the_table_follows_the_slice_length(folder):
    result = CliRunner().invoke(build_app(), ["rank", folder, "--slice", "2d", "--nodes", "1"])
    first = result.stdout.splitlines()[1].split()
    assert (first[1], first[3:]) == ("2024-02-14", ["02"])
