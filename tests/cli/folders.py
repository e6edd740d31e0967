"""Data folders for the commands, and a way to run a command without starting a process."""

import json
import sys
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

from upwell_cli.main import main

FIRST_DAY = date(2024, 1, 1)
NODES = [f"n{number}" for number in range(12)]


class Run(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def messages(self):
        return [json.loads(line) for line in self.out.splitlines()]


def run(capsys, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "argv", ["upwell", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
    return Run(ended.value.code, *capsys.readouterr())


def day(number):
    return (FIRST_DAY + timedelta(days=number)).isoformat()


def write_chain(folder, days=60, burst=50, label="Elm"):
    """A chain of nodes with counts on nodes and edges. On the day `burst`, n4 and n5 are five times as busy."""
    rng, pairs = np.random.default_rng(0), [f"{one},{other}" for one, other in pairwise(NODES)]
    counts = rng.poisson(100, (200, len(NODES) + len(pairs)))[:days]
    if burst is not None:
        counts[burst, 4:6] *= 5
    tables = {
        "nodes": ["id,label,lat,lon", *(f"{node},{label} {node},50,{index}" for index, node in enumerate(NODES))],
        "edges": ["source,target", *pairs],
        "counts": ["time,node,count", *_rows(NODES, counts[:, : len(NODES)])],
        "edge_counts": ["time,source,target,count", *_rows(pairs, counts[:, len(NODES) :])],
    }
    folder.mkdir(exist_ok=True)
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines), "utf-8")
    return folder


def _rows(series, counts):
    return [f"{day(number)},{series[index]},{count}" for (number, index), count in np.ndenumerate(counts)]
