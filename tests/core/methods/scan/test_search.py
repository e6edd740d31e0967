import numpy as np
import pytest
from scipy.special import ndtr

import upwell
from benchmarks.graphs import ball_region, hub_graph, nearest_neighbour_graph, random_graph, walk_region
from benchmarks.scan import best_cut_f_score, f_score, planted_cases
from tests.oracles import scan as oracle
from upwell import Graph, InputError
from upwell.methods.scan import posterior
from upwell.methods.scan.calibration import ChanceShares

MAP = nearest_neighbour_graph(1500)
HERE, THERE = (ball_region(MAP, 30, np.random.default_rng(seed)) for seed in (0, 1))
SEARCHES = ["posterior", "seed_and_grow", "heaviest"]


def p_values_with(*events, count=1500, seed=0):
    scores = np.random.default_rng(seed).standard_normal(count)
    for nodes, shift in events:
        scores[nodes] += shift
    return ndtr(-scores)


@pytest.mark.parametrize(
    ("graph", "shape", "size", "margin"),
    [(MAP, walk_region, 50, 0.2), (MAP, ball_region, 20, 0.2), (hub_graph(1500, 10), walk_region, 40, 0.03)],
    ids=["walk on a map", "ball on a map", "walk among hubs"],
)
def test_beats_the_best_cut_that_ignores_the_graph(graph, shape, size, margin):
    neighbours, ours, cuts = oracle.neighbour_sets(graph), [], []
    for p_values, planted in zip(*planted_cases(graph, shape, size, 6), strict=True):
        cuts.append(best_cut_f_score(p_values, planted))
        for case, truth in zip(p_values, planted, strict=True):
            regions = upwell.scan(graph, case)
            assert all(oracle.is_connected(neighbours, region.nodes) for region in regions)
            assert (np.diff([region.score for region in regions]) <= 0).all()
            assert np.bincount(np.concatenate([region.nodes for region in regions])).max() == 1
            ours.append(f_score(regions[0].nodes, truth))
    assert np.mean(ours) > np.mean(cuts) + margin


def test_finds_the_connected_set_with_the_best_expected_overlap(monkeypatch):
    monkeypatch.setattr(posterior, "_WIDEST_GAP", 100)
    reached = []
    for seed in range(30):
        graph, p_values = random_graph(9, 2.8, seed), p_values_with(([0, 1, 2, 3], 3), count=9, seed=seed)
        chances = posterior.memberships(graph, p_values, np.zeros(9, bool))
        gains = chances - min(posterior._best_cut(chances), chances[p_values <= 0.15].max() / 2)
        optimum = max(gains[nodes].sum() for nodes in oracle.connected_sets(graph))
        reached.append(max(gains[region.nodes].sum() for region in upwell.scan(graph, p_values)) / optimum)
    assert np.mean(reached) > 0.99


def test_chance_shares_lie_a_little_below_what_enumeration_finds():
    graph, alphas = hub_graph(12, 4), np.array([0.01, 0.05, 0.15])
    candidates = oracle.connected_sets(graph)
    significant = np.random.default_rng(0).random((4000, 12)) <= alphas[:, None, None]
    for size in (1, 2, 4, 6):
        sets = np.array([nodes for nodes in candidates if len(nodes) == size])
        simulated = significant[:, :, sets].mean(axis=3).max(axis=2).mean(axis=1)
        ratios = ChanceShares(graph)(size, alphas) / simulated
        assert 0.6 < ratios.min() <= ratios.max() < 1.1


def test_separate_events_are_separate_regions_even_at_different_strengths():
    first, second = upwell.scan(MAP, p_values_with((HERE, 6), (THERE, 2.5)))[:2]
    assert f_score(first.nodes, np.isin(np.arange(1500), HERE)) > 0.95
    assert f_score(second.nodes, np.isin(np.arange(1500), THERE)) > 0.85


@pytest.mark.parametrize("hub_p_value", [0.03, 0.5, 1])
def test_a_hub_joined_to_everything_glues_nothing(hub_p_value):
    graph = Graph.from_edges([*MAP.edges, *((node, 1500) for node in range(1500))])
    regions = upwell.scan(graph, [*p_values_with((HERE, 3), (THERE, 3)), hub_p_value])
    overlaps = {
        (np.isin(HERE, region.nodes).mean() > 0.7, np.isin(THERE, region.nodes).any()) for region in regions[:2]
    }
    assert overlaps == {(True, False), (False, True)}


@pytest.mark.parametrize("graph", [MAP, random_graph(1500, 20), hub_graph(1500, 20)], ids=["map", "dense", "hubs"])
def test_noise_gives_only_small_weak_regions(graph):
    for seed in range(10):
        for region in upwell.scan(graph, p_values_with(seed=seed)):
            assert len(region.nodes) < 40
            assert region.score < 15


def test_without_calibration_noise_gives_a_giant_region():
    assert len(upwell.scan(random_graph(1500, 20), p_values_with(), search="seed_and_grow")[0].nodes) > 150


def test_one_extreme_node_is_found():
    p_values = p_values_with()
    p_values[7] = 1e-12
    assert 7 in upwell.scan(MAP, p_values)[0].nodes


def test_the_coarse_p_values_of_thirty_days_are_enough():
    coarse = np.ceil(p_values_with((HERE, 3)) * 31) / 31
    assert f_score(upwell.scan(MAP, coarse)[0].nodes, np.isin(np.arange(1500), HERE)) > 0.85


@pytest.mark.parametrize("statistic", ["berk_jones", "higher_criticism"])
@pytest.mark.parametrize("search", SEARCHES)
def test_zeros_ones_islands_and_empty_graphs(search, statistic):
    def found(pairs, p_values):
        regions = upwell.scan(Graph.from_edges(pairs, len(p_values)), p_values, search=search, statistic=statistic)
        assert all(0 < region.score < np.inf for region in regions)
        return [region.nodes.tolist() for region in regions]

    assert found([(0, 1), (1, 2)], np.zeros(4, np.float32)) == [[0, 1, 2], [3]]
    assert found([(0, 1), (1, 2)], [0, 0, 1]) == [[0, 1]]
    assert found([], [1, 5e-324, 1]) == [[1]]
    assert found([(0, 1)], [1, 1]) == found([], []) == []


@pytest.mark.parametrize("search", ["posterior", "heaviest"])
def test_edges_can_be_members(search):
    graph = nearest_neighbour_graph(200)
    nodes = ball_region(graph, 8, np.random.default_rng(0))
    busy = np.flatnonzero(np.isin(graph.edges, nodes).all(axis=1))
    edge_p_values = p_values_with((busy, 5), count=graph.edge_count)
    best = upwell.scan(graph, p_values_with(count=200), edge_p_values=edge_p_values, search=search, alpha_max=0.005)[0]
    assert f_score(best.edges, np.isin(np.arange(graph.edge_count), busy)) > 0.85
    assert set(graph.edges[best.edges].ravel()) <= set(best.nodes)
    assert oracle.is_connected(oracle.neighbour_sets(graph), best.nodes)


def test_the_randomisation_test_ranks_a_region_among_calm_slices():
    graph = nearest_neighbour_graph(100)
    calm = np.array([p_values_with(count=100, seed=seed) for seed in range(1, 20)])
    event = p_values_with((ball_region(graph, 12, np.random.default_rng(0)), 3), count=100)
    assert upwell.scan(graph, event)[0].p_value is None
    assert upwell.scan(graph, event, replicas=calm)[0].p_value == 1 / 20
    assert upwell.scan(graph, event, replicas=9)[0].p_value == 1 / 10
    scores = [upwell.scan(graph, row)[0].score for row in calm]
    middle = np.argsort(scores)[9]
    assert upwell.scan(graph, calm[middle], replicas=np.delete(calm, middle, axis=0))[0].p_value == 10 / 19


def test_places_summarise_a_region():
    # Users 0 to 3; places 4 to 7.
    graph = Graph.from_edges([(0, 1), (1, 2), (0, 4), (1, 5), (2, 5), (2, 6), (3, 7)])
    is_place = np.arange(8) >= 4
    assert upwell.region_places(graph, [0, 1, 2], is_place).tolist() == [5, 4, 6]
    assert upwell.region_places(graph, [0, 1, 2, 6], is_place).tolist() == [6, 5, 4]
    with pytest.raises(InputError, match="nodes"):
        upwell.region_places(graph, [8], is_place)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"p_values": [0.5, 0.5]}, r"p_values: expected shape \(3\)"),
        ({"p_values": [0.5, np.nan, 0.5]}, r"p_values\[1\]"),
        ({"p_values": [0.5, 0.5, 1.01]}, r"p_values\[2\]"),
        ({"p_values": [-0.1, 0.5, 1]}, r"p_values\[0\]"),
        ({"edge_p_values": [0.5]}, "edge_p_values"),
        ({"node_types": ["a"]}, "node_types"),
        ({"replicas": [[0.5]]}, "replicas"),
        ({"replicas": -1}, "replicas"),
        ({"search": "best"}, "search"),
        ({"statistic": "kulldorff"}, "statistic"),
        ({"alpha_max": 1}, "alpha_max"),
        ({"top": 0}, "top"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        upwell.scan(Graph.from_edges([(0, 1), (1, 2)]), **{"p_values": [0.1, 0.2, 0.3], **arguments})
