import json
from datetime import datetime, timedelta

import numpy as np
import pytest
from typer.testing import CliRunner

from upwell.errors import InputError
from upwell_cli.main import build_app

START = datetime(2024, 1, 1)


def write_folder(path, step=timedelta(days=1), on_edges=False, events=True):
    """Twelve nodes in a ring over 90 slices. Series 3 and 4 surge on slice 70, which events.csv lists."""
    counts = np.random.default_rng(0).poisson(50, (90, 12))
    counts[70, 3:5] *= 6
    pairs = [f"n{node},n{(node + 1) % 12}" for node in range(12)]
    series = pairs if on_edges else [f"n{node}" for node in range(12)]
    rows = [f"{START + row * step},{series[column]},{counts[row, column]}" for row, column in np.ndindex(counts.shape)]
    name, header = ("edge_counts.csv", "source,target") if on_edges else ("counts.csv", "node")
    (path / "edges.csv").write_text("\n".join(["source,target", *pairs]))
    (path / name).write_text("\n".join([f"time,{header},count", *rows]))
    if events:
        (path / "events.csv").write_text(f"start,end,kind,nodes\n{START + 70 * step},,burst,n3 n4\n")
    return str(path)


def evaluate(*arguments):
    return CliRunner().invoke(build_app(), ["evaluate", *arguments], catch_exceptions=False)


def test_the_report_has_every_part_and_every_method(tmp_path):
    report = json.loads(
        evaluate(write_folder(tmp_path), "--detectors", "scan,select", "--each-detector", "--format", "json").stdout
    )
    assert (report["scored_slices"], report["known_events"]) == (68, 1)
    assert report["allowed_false_alerts"] == pytest.approx(12 * 68 / 365)
    for part in ("alerts", "accuracy", "timeliness", "power"):
        methods = list(dict.fromkeys(row["method"] for row in report[part]))
        assert methods == ["upwell", "scan alone", "select alone", "z-score", *["frequency"] * (part != "power")]
    assert [row["recall"] for row in report["accuracy"]] == [1, 1, 1, 1, 0]
    assert report["power"][0]["regions_found"] > 0
    assert sum("With so few" in note for note in report["notes"]) == 2


def test_one_part_on_hourly_edge_counts_as_a_table(tmp_path):
    folder = write_folder(tmp_path, timedelta(hours=1), on_edges=True)
    lines = evaluate(folder, "--slice", "1h", "--part", "accuracy", "--warm-up", "2d").stdout.splitlines()
    assert lines[0].startswith("Scored 42 slices after the warm-up, 2024-01-03 00:00")
    assert lines[2].startswith("Accuracy on 1 known event.")
    assert [line.split()[0] for line in lines[-4:]] == ["Method", "upwell", "z-score", "frequency"]
    assert lines[-3].split()[2] == "100%"


def test_slices_on_which_upwell_cannot_alert_are_not_scored(tmp_path):
    report = json.loads(
        evaluate(write_folder(tmp_path), "--part", "accuracy", "--warm-up", "1d", "--format", "json").stdout
    )
    assert report["first_scored"].startswith("2024-01-22")


def test_without_known_events_it_says_what_is_missing(tmp_path):
    result = evaluate(write_folder(tmp_path, events=False), "--part", "accuracy", "--format", "json")
    assert json.loads(result.stdout)["accuracy"] is None
    assert "need an events.csv" in result.stderr


@pytest.mark.parametrize(
    ("event", "flags", "message"),
    [
        ("2024-03-01,burst,n99", [], "events.csv, the event of 2024-03-01.*no node 'n99'"),
        ("2024-03-01,surge,n1", [], "kind 'surge' is not burst, lull or either"),
        ("2024-03-01,burst,n1", ["--warm-up", "90d"], "leaves none of the 90"),
        ("2024-03-01,burst,n1", ["--slice", "1w"], "there are 12 slices with counts, and Upwell needs more than 14"),
        ("2024-03-01,burst,n1", ["--warm-up", "long"], "--warm-up: 'long' is not a length"),
    ],
)
def test_bad_input_is_named(tmp_path, event, flags, message):
    folder = write_folder(tmp_path)
    (tmp_path / "events.csv").write_text(f"start,kind,nodes\n{event}\n")
    with pytest.raises(InputError, match=message):
        evaluate(folder, *flags)


def test_the_volume_under_a_limit_is_worked_out_from_a_run_without_one(tmp_path):
    flags = ["--part", "volume", "--false-alerts-per-year", "300", "--max-alerts-per-year", "6", "--format", "json"]
    unlimited, *others = json.loads(evaluate(write_folder(tmp_path), *flags).stdout)["volume"]
    [limited] = [row for row in others if row["max_alerts_per_year"] == 6]
    assert 0 < limited["alerts_per_year"] < unlimited["alerts_per_year"]
    assert limited["recall"] == 1
