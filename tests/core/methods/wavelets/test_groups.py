import numpy as np
import pytest

import upwell
from benchmarks.graphs import ball_region, nearest_neighbour_graph
from tests.oracles import wavelets as oracle
from tests.oracles.scan import is_connected, neighbour_sets
from upwell import Graph, InputError
from upwell.methods.wavelets import atoms
from upwell.methods.wavelets.bank import WaveletBank
from upwell.methods.wavelets.pairing import PAIRED, region_correlation

MAP = nearest_neighbour_graph(600)
HERE, THERE = (ball_region(MAP, 25, np.random.default_rng(seed)) for seed in (0, 2))


def signal_with(*events, seed=0):
    signal = np.random.default_rng(seed).standard_normal(600)
    for nodes, shift in events:
        signal[nodes] += shift
    return signal


@pytest.mark.parametrize("normalised", [False, True])
def test_norms_and_groups_are_those_of_the_exact_atoms(normalised):
    bank, exact = WaveletBank(MAP, order=200, normalised=normalised), oracle.atoms(MAP, normalised)
    assert bank.norms == pytest.approx(np.linalg.norm(exact, axis=2), rel=0.01)
    neighbours = neighbour_sets(MAP)
    for scale in range(7):
        for centre in range(0, 600, 100):
            group, heights = bank.group(scale, centre), exact[scale, centre] / exact[scale, centre, centre]
            rim = list(set().union(*(neighbours[node] for node in group)) - set(group))
            assert centre in group
            assert is_connected(neighbours, group)
            assert heights[group].min() > 0.098
            assert heights[rim].max() < 0.102


def test_estimated_norms_are_close_and_repeatable(monkeypatch):
    exact = WaveletBank(MAP).norms
    monkeypatch.setattr(atoms, "_EXACT_NODES", 0)
    assert np.abs(WaveletBank(MAP).norms / exact - 1).mean() < 0.03
    monkeypatch.setattr(atoms, "_PROBE_WORK", 0)
    rough = WaveletBank(MAP).norms
    assert np.abs(rough / exact - 1).mean() < 0.12
    assert np.array_equal(rough, WaveletBank(MAP).norms)


def test_a_group_on_a_large_graph_is_that_of_the_whole_atom():
    bank = WaveletBank(nearest_neighbour_graph(5321))
    atom = bank.transform(np.arange(5321) == 7)[0]
    assert bank.group(0, 7).tolist() == np.flatnonzero(atom >= 0.1 * atom[7]).tolist()


def test_an_island_is_its_own_group():
    graph = Graph.from_edges([(0, 1), (1, 2)], 4)
    assert WaveletBank(graph).norms.min() > 0
    assert [(group.kind, group.nodes.tolist()) for group in upwell.wavelet_groups(graph, [0, 0, 0, -6])] == [
        ("lull", [3])
    ]


def test_a_burst_and_a_lull_are_found_and_their_echoes_are_not():
    groups = upwell.wavelet_groups(MAP, signal_with((HERE, 4), (THERE, -3)))
    assert {group.kind for group in groups} == {"burst", "lull"}
    for group in groups:
        assert group.centre in (HERE if group.kind == "burst" else THERE)
    assert groups[0].scale <= 1
    assert np.isin(HERE, groups[0].nodes).mean() > 0.8


def test_one_node_shows_at_a_fine_scale():
    (group,) = upwell.wavelet_groups(MAP, signal_with(([17], 9)))
    assert (group.nodes.tolist(), group.centre) == ([17], 17)
    assert group.scale >= 3


def test_noise_seldom_passes_the_default_threshold():
    assert sum(bool(upwell.wavelet_groups(MAP, signal_with(seed=seed))) for seed in range(100)) <= 10
    assert len(upwell.wavelet_groups(MAP, signal_with(), 2, top=4)) == 4


def test_event_counts_set_the_threshold():
    graph = nearest_neighbour_graph(40)
    past = np.random.default_rng(0).standard_normal((8, 40))
    indices = np.array([upwell.anomaly_index(graph, signal) for signal in past])
    bank = WaveletBank(graph)
    ranked = np.sort(np.abs(bank.transform(past[0]) / bank.norms).ravel())[::-1]

    def scores(**options):
        return [group.score for group in upwell.wavelet_groups(graph, past[0], **options)]

    # The counts lie on a line that predicts 19.5 events for the first signal.
    assert scores(history=(past, 19.5 + 30 * (indices - indices[0]))) == scores(threshold=ranked[19])
    assert scores(history=(past, np.ones(8))) == [ranked[0]] != scores(threshold=ranked[19])
    assert scores(history=(past, np.zeros(8))) == []
    with pytest.raises(InputError, match=r"history\[1\]"):
        scores(history=(past, [1, 2]))


def test_a_lull_pairs_with_a_burst_in_its_place_only():
    lull = signal_with((HERE, -4), seed=1)
    assert upwell.lull_burst_correlation(MAP, lull, signal_with((HERE, 4))) > PAIRED
    assert abs(upwell.lull_burst_correlation(MAP, lull, signal_with((THERE, 4)))) < 0.25
    assert upwell.lull_burst_correlation(MAP, lull, np.zeros(600)) == 0
    bank = WaveletBank(MAP)
    assert region_correlation(bank, HERE, HERE) == pytest.approx(1)
    assert region_correlation(bank, HERE, HERE[:12]) > PAIRED > region_correlation(bank, HERE, THERE)
