"""The short cut for one row, against the reader that it stands in for."""

import json
import random

import numpy as np
import pytest

from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.files.counts.reader import read_counts
from upwell.files.counts.single import read_single_count
from upwell.files.options import DEFAULT_OPTIONS, REQUEST_LIMITS, ReadOptions

GRAPH = Topology.plain(["a", "b", "7", "Total", "2024-05-01", "[é]"], np.array([[0, 1], [2, 0]]))
IDS = ["a", "b", "7", "Total", "2024-05-01", "[é]", " a", "A", "new", "", 7, None]
CELLS = {
    "time": [
        "2024-05-01",
        " 2024-03-31T02:30",
        "2024-05-01T10:00:01.5Z",
        1714557600,
        "1 May 2024",
        "1/2/2024",
        2024,
        "",
    ],
    "count": [0, 1, 3, 2.5, -0.0, 2**53 + 1, 10**19, 1e300, -1, None, "3", True],
    "feature": ["count", "calls", "speed", "a b", "7", " calls", "", "x" * 500, "a\nb", "é", None],
    "reported": ["2024-05-02"],
}
SETTINGS = [
    {},
    {"slice": "1h", "timezone": "Europe/Berlin", "grow": True},
    {"slice": "1mo", "baseline": "730d", "cumulative": ["calls"]},
    {"measurements": ["speed"], "denominators": {"speed": "calls"}, "reporting_delay": "3d"},
]
SHAPES = [["node"], ["node"], ["node", "feature"], ["source", "target"], ["node", "target"], ["node", "reported"], []]


def plain(counts):
    columns = {
        feature: {name: repr(part) for name, part in vars(each).items()} for feature, each in counts.columns.items()
    }
    return counts.slice, columns, len(counts.sparse)


@pytest.mark.parametrize("values", SETTINGS)
def test_whatever_it_reads_the_whole_reader_reads_alike_and_without_a_note(values):
    settings, draws, taken = Settings.checked(values), random.Random(0), 0
    for _ in range(2000):
        row = {name: draws.choice(CELLS.get(name, IDS)) for name in ("time", "count", *draws.choice(SHAPES))}
        body = json.dumps(draws.choice([row, [row], {"counts": [row]}, [row, row]])).encode()
        media_type = draws.choice(["application/json", "", "application/x-www-form-urlencoded", "text/csv"])
        options = draws.choice([DEFAULT_OPTIONS] * 5 + [ReadOptions(default_feature="other")])
        if single := read_single_count(body, settings, GRAPH, media_type, options, REQUEST_LIMITS):
            batch = read_counts(body, settings, GRAPH, media_type=media_type, options=options)
            assert ([*map(plain, batch.slices)], batch.notes, batch.topology) == ([plain(single)], [], GRAPH), body
            taken += 1
    assert taken > 30
