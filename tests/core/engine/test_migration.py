"""Snapshots that the first release wrote, each with an open alert on two nodes, and the counts before and after.

The surge goes on for two more slices. Five slices after the snapshot, another one comes elsewhere.
"""

import gzip
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
import pytest

from tests.support.scenarios import COUNT, Run, grid, names, network, slices_of
from upwell.domain.topology import Topology
from upwell.engine.engine import Engine

FILE = Path(__file__).parents[2] / "data" / "stored" / "engine-1-snapshots.msgpack.gz"
SAVED = msgspec.msgpack.decode(gzip.decompress(FILE.read_bytes()))


def resumed(name):
    saved = SAVED[name]
    defined = network(grid(4), **saved["settings"])
    slices = slices_of(defined, np.array(saved["counts"], float))
    return defined, Engine.restore(defined, saved["snapshot"]), slices[: saved["rows"]], slices[saved["rows"] :]


@pytest.mark.parametrize("name", SAVED)
def test_the_open_alert_goes_on_and_the_next_is_found_with_no_second_warm_up(name):
    _, engine, _, later = resumed(name)
    assert not engine.status().warming_up
    result = Run(list(engine.run(later, later[-1].slice)))
    assert [(row, alert.id) for row, alert in result.alerts("updated")] == [
        (row, SAVED[name]["open"]) for row in (0, 1)
    ]
    assert result.regions == [(5, "burst", names([12, 13]))]


@pytest.mark.parametrize("name", SAVED)
def test_it_expects_what_an_unbroken_run_expects(name):
    defined, engine, earlier, later = resumed(name)
    migrated = next(engine.run(later, later[0].slice)).columns[COUNT].expected
    unbroken = list(Engine(defined).run([*earlier, later[0]], later[0].slice))[-1].columns[COUNT].expected
    assert migrated == pytest.approx(unbroken, rel=0.15)


@pytest.mark.parametrize("name", SAVED)
def test_saving_it_again_changes_nothing(name):
    defined, engine, _, later = resumed(name)
    again = Engine.restore(defined, engine.snapshot())
    first, second = ([tick.messages for tick in each.run(later, later[-1].slice)] for each in (engine, again))
    assert first == second


def test_late_counts_still_reach_the_window():
    _, engine, earlier, later = resumed("1d")
    for before in earlier[-30:]:
        column = before.columns[COUNT]
        raised = replace(column, values=column.values * np.where(np.arange(16) == 9, 2, 1))
        engine.repair(before, replace(before, columns={COUNT: raised}))
    _, untouched, _, _ = resumed("1d")
    repaired, plain = (next(each.run(later, later[0].slice)).columns[COUNT].expected for each in (engine, untouched))
    assert repaired[9] > 1.25 * plain[9]


def test_the_graph_may_have_changed_meanwhile():
    plain = grid(4)
    defined = network(Topology.plain([*plain.node_ids, "new"], plain.edges))
    later = slices_of(defined, np.array(SAVED["1d"]["counts"], float))[SAVED["1d"]["rows"] :]
    result = Run(list(Engine.restore(defined, SAVED["1d"]["snapshot"]).run(later, later[-1].slice)))
    assert result.regions == [(5, "burst", names([12, 13]))]
