from itertools import pairwise, product

import numpy as np
import pytest
from scipy.special import ndtr

from benchmarks.dynamic_scan import by_dynamic_scan, by_scan, crawling_walk, f_score, fisher, plant, smallest
from benchmarks.graphs import hub_graph, nearest_neighbour_graph
from tests.oracles.subgraphs import is_connected, random_graph
from upwell import Graph, InputError, dynamic_scan
from upwell.methods.dynamic_scan import tree_search
from upwell.methods.scan.statistics import berk_jones

PAPER = {"statistic": "berk_jones", "penalty": 0, "refine": False}


def path(node_count):
    return Graph.from_edges([(node, node + 1) for node in range(node_count - 1)], node_count)


def lists(arrays):
    return [array.tolist() for array in arrays]


def changes(region):
    return sum(len(set(one) ^ set(other)) for one, other in pairwise(region.nodes[region.start : region.end + 1]))


def assert_well_formed(graph, regions, max_changes=None, max_size=None):
    for region in regions:
        for slice_, (nodes, features) in enumerate(zip(region.nodes, region.features, strict=True)):
            assert (len(nodes) > 0) == (len(features) > 0) == (region.start <= slice_ <= region.end)
            assert not len(nodes) or is_connected(nodes, graph.edges.tolist())
        assert all(set(one) & set(other) for one, other in pairwise(region.nodes[region.start : region.end + 1]))
        assert max_changes is None or changes(region) <= max_changes
        assert max_size is None or len(np.unique(np.concatenate(region.nodes))) <= max_size
    cells = [(slice_, node) for region in regions for slice_, nodes in enumerate(region.nodes) for node in nodes]
    assert len(set(cells)) == len(cells)


@pytest.mark.parametrize("graph", [nearest_neighbour_graph(600), hub_graph(600, 6)], ids=["planar", "hubs"])
def test_beats_the_scan_on_moving_events_and_recovers_the_features(graph):
    results = []
    for rng in map(np.random.default_rng, range(3)):
        p_values, truth = plant(crawling_walk(graph, 20, rng), 20, 2.0, rng)
        found = by_dynamic_scan(graph, p_values)
        scan = max(f_score(by_scan(graph, p_values, combine), truth.members) for combine in (smallest, fisher))
        results.append((f_score(found.members, truth.members), scan, f_score(found.features, truth.features)))
    overlap, scan_overlap, features = np.mean(results, axis=0)
    assert overlap > max(0.85, scan_overlap + 0.1)
    assert features > 0.95


def test_follows_a_long_event_that_leaves_its_origin_and_changes_features():
    p_values = np.full((14, 20, 5), 0.5)
    for slice_ in range(2, 12):
        p_values[slice_, slice_ : slice_ + 4, 1] = 1e-4
        p_values[slice_, slice_ : slice_ + 4, 3] = 1e-4 if slice_ > 6 else 0.5
    (region,) = dynamic_scan(path(20), p_values)
    assert (region.start, region.end) == (2, 11)
    assert lists(region.nodes[2:12]) == [list(range(slice_, slice_ + 4)) for slice_ in range(2, 12)]
    assert lists(region.features) == [[]] * 2 + [[1]] * 5 + [[1, 3]] * 5 + [[]] * 2


def test_separate_events_are_separate_regions_with_their_own_features():
    p_values = np.full((4, 30, 6), 0.5)
    p_values[:2, 2:7, 0], p_values[1:, 20:24, 5] = 1e-5, 1e-3
    found = [
        (each.start, each.end, *lists((each.nodes[1], each.features[1]))) for each in dynamic_scan(path(30), p_values)
    ]
    assert found == [(0, 1, [2, 3, 4, 5, 6], [0]), (1, 3, [20, 21, 22, 23], [5])]


def test_berk_jones_crosses_a_quiet_node():
    (region,) = dynamic_scan(path(5), np.array([0.01, 0.01, 0.9, 0.01, 0.01]).reshape(1, 5, 1), **PAPER)
    assert region.nodes[0].tolist() == [0, 1, 2, 3, 4]
    assert region.score == pytest.approx(15.928719)


def test_berk_jones_counts_only_cells_that_exist():
    p_values = np.full((2, 4, 3), 0.9)
    p_values[0, :3, 0], p_values[1, :2, :2] = 0.01, 0.01
    (region,) = dynamic_scan(path(4), p_values, **PAPER)
    assert region.score == pytest.approx((3 * 1 + 2 * 2) * np.log(100))


def test_berk_jones_comes_close_to_brute_force_on_a_path():
    rng, shares = np.random.default_rng(0), []
    sets = np.array(
        [(np.arange(6) >= first) & (np.arange(6) <= last) for last in range(6) for first in range(last + 1)]
    )
    regions = [np.array(pair) for pair in product(sets, repeat=2) if (pair[0] & pair[1]).any()]
    regions = [members for members in regions if (members[0] != members[1]).sum() <= 2]
    regions += [np.array(pair) for nodes in sets for pair in ((nodes, nodes & False), (nodes & False, nodes))]
    for _ in range(20):
        p_values = ndtr(-rng.normal(1.2, size=(2, 6, 1)))
        optimum = max(
            berk_jones(alpha, float((p_values[members] <= alpha).sum()), float(members.sum()))
            for members in regions
            for alpha in p_values[p_values <= 0.15]
        )
        shares.append(dynamic_scan(path(6), p_values, max_changes=2, **PAPER)[0].score / optimum)
    assert max(shares) == pytest.approx(1)
    assert np.mean(shares) > 0.98


@pytest.mark.parametrize("tree", ["steiner", "breadth_first", "random", "shortest_path"])
@pytest.mark.parametrize("options", [{}, PAPER, {"statistic": "berk_jones"}], ids=["default", "paper", "refined"])
def test_regions_keep_to_the_limits(tree, options):
    rng = np.random.default_rng(1)
    for max_changes, max_size in product([None, 0, 3], [None, 1, 6]):
        graph = random_graph(rng, 25, 35)
        p_values = ndtr(-rng.normal(0.8, 1.5, size=(rng.integers(1, 9), 25, 3)))
        limits = {"max_changes": max_changes, "max_size": max_size}
        regions = dynamic_scan(graph, p_values, tree=tree, roots=1, **limits, **options)
        assert regions
        assert_well_formed(graph, regions, **limits)


def test_a_size_limit_is_filled_even_when_all_nodes_are_alike():
    assert len(dynamic_scan(path(30), np.full((2, 30, 1), 0.001), max_size=7, **PAPER)[0].nodes[0]) == 7


def test_a_budget_too_large_for_the_table_is_met_by_pricing_changes(monkeypatch):
    graph, p_values = path(60), ndtr(-np.random.default_rng(2).normal(1, 3, size=(4, 60, 1)))
    options = {"max_changes": 10, "refine": False, "top": 1, "roots": 1}
    (exact,) = dynamic_scan(graph, p_values, **options)
    monkeypatch.setattr(tree_search, "_LARGEST_TABLE", 0)
    (priced,) = dynamic_scan(graph, p_values, **options)
    assert_well_formed(graph, [priced], max_changes=10)
    assert priced.score > 0.9 * exact.score


def test_noise_on_a_dense_graph_gives_only_small_regions():
    rng = np.random.default_rng(3)
    regions = dynamic_scan(random_graph(rng, 500, 5000), rng.random((4, 500, 8)))
    assert 0 < max(len(nodes) for region in regions for nodes in region.nodes) < 15


@pytest.mark.parametrize("options", [{}, PAPER], ids=["default", "paper"])
def test_extreme_and_empty_input(options):
    islands = Graph.from_edges([], 3)
    regions = dynamic_scan(islands, [[[0, 1], [1, 1], [1, 1]]], **options)
    assert [(*lists(each.nodes), *lists(each.features), np.isfinite(each.score)) for each in regions] == [
        ([0], [0], True)
    ]
    assert dynamic_scan(islands, np.ones((2, 3, 2), np.float32), **options) == []
    assert dynamic_scan(islands, np.ones((0, 3, 2)), **options) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p_values": np.zeros((2, 3))}, r"p_values: expected shape \(slices, 3, features\), got \(2, 3\)"),
        ({"p_values": np.full((1, 3, 1), 1.5)}, r"p_values\[0, 0, 0\]: expected a number from 0 to 1, got 1.5"),
        ({"p_values": np.full((1, 3, 1), np.nan)}, "got nan"),
        ({"max_changes": -1}, "max_changes"),
        ({"max_size": 0}, "max_size"),
        ({"tree": "oak"}, "tree: expected one of 'steiner'"),
        ({"statistic": "median"}, "statistic"),
        ({"alpha_max": 1}, "alpha_max"),
        ({"penalty": -1}, "penalty"),
        ({"roots": 0}, "roots"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        dynamic_scan(path(3), **{"p_values": np.zeros((1, 3, 1)), **arguments})
