import numpy as np
import pytest

from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.evaluation import ranking
from upwell.evaluation.ranking import History, rank_slices

RING = Topology.plain([f"n{node:02}" for node in range(20)], [(node, (node + 1) % 20) for node in range(20)])


def history(table, on="node", skipped=(), **settings):
    slices = [
        SliceCounts(100 + row, {Feature(on, "calls"): Column(np.flatnonzero(values), values[values != 0])})
        for row, values in enumerate(table)
        if row not in skipped
    ]
    return History.of(Network("ring", Settings(**settings), RING), slices)


def calm():
    return np.random.default_rng(0).poisson(40, (80, 20)).astype(float)


def test_a_burst_on_edges_is_blamed_on_their_ends():
    table = calm()
    table[50, [4, 5]] *= 5
    first = rank_slices(history(table, "edge"), 1, 3).slices[0]
    assert (first.slice, set(first.nodes)) == (150, {4, 5, 6})


def test_a_gap_is_left_out_unless_empty_slices_are_zero():
    assert 130 not in history(calm(), skipped=[30]).slices
    assert not history(calm(), skipped=[30], empty_slice="zero").features["calls"][30].any()


def test_a_missing_count_becomes_its_nodes_mean():
    table = calm()
    table[9, 3] = 0
    read = history(table, absent="missing")
    assert read.features["calls"][9, read.nodes == 3] == pytest.approx(table[:, 3].sum() / 79)


def test_a_large_network_is_ranked_on_its_busiest_nodes(monkeypatch):
    monkeypatch.setattr(ranking, "MOST_NODES", 2)
    table = calm()
    table[:, [7, 11]] += [100, 200]
    read = history(table)
    assert read.nodes.tolist() == [11, 7]
    assert np.array_equal(read.features["calls"], table[:, [11, 7]])


def test_a_short_history_is_refused():
    with pytest.raises(InputError, match="needs 8 slices with counts, and there are 3"):
        history(calm()[:3])
