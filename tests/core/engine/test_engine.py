from dataclasses import replace

import numpy as np
import pytest

from tests.support.scenarios import COUNT, grid, names, network, poisson, run, slices_of
from upwell.detectors.wavelet import WaveletDetector
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.topology import Topology
from upwell.engine.engine import Engine
from upwell.errors import FormatVersionError

BLOCK = [18, 19, 26, 27]
TRIPS = Feature("edge", "trips")


def eventful(rows=70):
    nodes, edges = poisson(rows), poisson(rows, grid().edge_count, seed=1)
    nodes[rows - 20 : rows - 16, BLOCK] *= 2
    edges[rows - 10, :3] = 0
    return {COUNT: nodes, TRIPS: edges}


def ticks(engine, slices):
    return list(engine.run(slices, slices[-1].slice))


def told(ticks):
    return [(tick.messages, tick.records) for tick in ticks]


@pytest.mark.parametrize(
    ("rows", "settings"),
    [
        (70, {"detectors": ["wavelet", "scan", "netspot", "dynamic_scan", "select"]}),
        (70, {"baseline_method": "literal"}),
        (150, {"slice": "20m"}),
    ],
)
def test_a_restart_after_every_tick_changes_nothing(rows, settings):
    defined = network(false_alerts_per_year=100, **settings)
    slices = slices_of(defined, eventful(rows))
    unbroken, broken, engine = ticks(Engine(defined), slices), [], Engine(defined)
    for counts in slices:
        engine = Engine.restore(defined, engine.snapshot())
        broken += ticks(engine, [counts])
    assert sum(len(tick.records) for tick in unbroken) > 4
    assert told(broken) == told(unbroken)


def test_the_order_of_nodes_and_edges_changes_nothing():
    rng, plain, tables = np.random.default_rng(0), grid(), eventful()
    nodes, edges = rng.permutation(plain.node_count), rng.permutation(plain.edge_count)
    shuffled = Topology.plain([plain.node_ids[node] for node in nodes], np.argsort(nodes)[plain.edges[edges]])
    first = run(tables, false_alerts_per_year=100)
    second = run({COUNT: tables[COUNT][:, nodes], TRIPS: tables[TRIPS][:, edges]}, shuffled, false_alerts_per_year=100)
    assert len(first.opened) > 2
    assert told(first.ticks) == told(second.ticks)
    assert np.array_equal(first.ticks[-1].columns[COUNT].expected[nodes], second.ticks[-1].columns[COUNT].expected)


def test_a_long_gap_is_one_step_and_no_lull():
    defined = network()
    slices = slices_of(defined, poisson(60))
    slices = slices[:50] + [replace(counts, slice=counts.slice + 700) for counts in slices[50:]]
    steps = ticks(Engine(defined), slices)
    assert len(steps) == 61
    assert [message.type for message in steps[50].messages] == ["no_data", "tick"]
    assert not any(step.records for step in steps)


def test_an_alert_does_not_reach_across_a_long_gap():
    defined, counts = network(), poisson(51)
    counts[49:, BLOCK] *= 5
    slices = slices_of(defined, counts)
    last = ticks(Engine(defined), [*slices[:50], replace(slices[50], slice=slices[50].slice + 700)])[-1]
    assert [message.type for message in last.messages] == ["alert.resolved", "alert.opened", "tick"]


def test_an_empty_slice_can_mean_zero():
    defined = network(empty_slice="zero")
    slices = slices_of(defined, poisson(50))
    *_, last = Engine(defined).run(slices, slices[-1].slice + 1)
    assert [(record.alert.kind, record.alert.scope) for record in last.records] == [("lull", "network")]


def test_missing_values_are_not_zeros():
    counts = poisson(60)
    counts[40:55, BLOCK] = np.nan
    result = run(counts)
    assert result.opened == []
    assert result.ticks[-1].columns[COUNT].expected[BLOCK] == pytest.approx(100, rel=0.15)


def test_repair_gives_the_baseline_the_new_counts():
    defined, counts = network(), poisson(41)
    slices, raised = slices_of(defined, counts), slices_of(defined, counts + 50 * (np.arange(64) == 9))
    engine = Engine(defined)
    ticks(engine, slices[:40])
    for before, after in zip(slices[10:40], raised[10:40], strict=True):
        engine.repair(before, after)
    expected = ticks(engine, slices[40:])[0].columns[COUNT].expected
    assert expected[9] > 130
    assert expected[10] == pytest.approx(100, rel=0.1)


def grown(engine, extra):
    """The grid without its first node, and with `extra` more that stand alone."""
    plain = grid()
    ids = [*plain.node_ids[1:], *(f"new{index}" for index in range(extra))]
    defined = network(Topology.plain(ids, plain.edges[(plain.edges > 0).all(axis=1)] - 1))
    return defined, Engine.restore(defined, engine.snapshot())


def test_history_survives_a_change_of_graph():
    engine, counts = Engine(network()), poisson(60, 63 + 30, seed=1)
    ticks(engine, slices_of(network(), poisson(50)))
    defined, engine = grown(engine, 30)
    counts[50, np.subtract(BLOCK, 1)] *= 2
    steps = ticks(engine, slices_of(defined, counts)[50:])
    assert {tuple(record.alert.nodes) for step in steps for record in step.records} == {tuple(names(BLOCK))}
    assert steps[0].records


def test_a_new_node_is_judged_against_its_type_at_the_same_age():
    engine, counts = Engine(network()), poisson(51, 65, seed=1)
    ticks(engine, slices_of(network(), poisson(50)))
    defined, engine = grown(engine, 2)
    counts[50, 64] = 1000
    [record] = ticks(engine, slices_of(defined, counts)[50:])[0].records
    assert record.alert.nodes == ["new1"]
    assert record.alert.expected == pytest.approx(100, rel=0.1)


def test_a_feature_may_start_late():
    defined, late = network(), Feature("node", "late")
    slices = slices_of(defined, poisson(80))
    for row, values in enumerate(poisson(40, seed=1), 40):
        values[BLOCK] *= 3 if row == 79 else 1
        slices[row] = SliceCounts(slices[row].slice, {**slices[row].columns, late: Column(np.arange(64), values)})
    assert [record.alert.features for step in ticks(Engine(defined), slices) for record in step.records] == [["late"]]


def test_a_failing_detector_stops_no_other(monkeypatch):
    monkeypatch.setattr(WaveletDetector, "find", lambda self, evidence: 1 / 0)
    defined = network()
    engine = Engine(defined)
    assert any(step.records for step in ticks(engine, slices_of(defined, eventful())))
    errors = {detector.name: detector.error for detector in engine.status().detectors if not detector.running}
    assert errors == {"wavelet": "ZeroDivisionError: division by zero"}


def test_the_status_says_what_runs_and_why():
    defined = network(slice="1w")
    engine = Engine(defined)
    ticks(engine, slices_of(defined, {TRIPS: poisson(2, grid().edge_count)}))
    status = engine.status()
    assert {each.name: each.reason for each in status.detectors if not each.running} == {
        "wavelet": "It needs node counts.",
        "scan": "It needs node counts.",
    }
    assert "182d" in status.notes[0]


def test_a_newer_snapshot_is_refused():
    saved = Engine(network()).snapshot()
    with pytest.raises(FormatVersionError, match="format 99"):
        Engine.restore(network(), saved[:4] + bytes([0, 99]) + saved[6:])
