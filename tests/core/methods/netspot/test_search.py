import numpy as np
import pytest

from tests.oracles.subgraphs import connected_edge_sets, exhaustive_netspot, is_connected, random_graph
from upwell import Graph, InputError, netspot

PATH = Graph.from_edges([(node, node + 1) for node in range(12)])


def outline(regions):
    return [(region.edges.tolist(), region.start, region.end, region.score) for region in regions]


def three_events():
    weights = np.full((40, 12), -3.0)
    weights[5:9, 1:4] = 2
    weights[6, 2] = -1
    weights[7:9, 9:11] = 3
    weights[30, 2] = 5
    return weights


@pytest.mark.parametrize("mean", [-1.0, -0.2])
def test_reaches_the_exhaustive_score(mean):
    rng, first, total = np.random.default_rng(0), [], []
    for _ in range(20):
        graph, weights = random_graph(rng, 8, 9), rng.normal(mean, size=(12, 9))
        scores = [region.score for region in netspot(graph, weights, top=3)]
        exhaustive = exhaustive_netspot(connected_edge_sets(graph), weights, top=3)
        first.append(scores[0] / exhaustive[0])
        total.append(sum(scores) / sum(exhaustive))
    assert max(first) == pytest.approx(1)
    assert np.mean(first) > 0.98
    assert np.mean(total) > 0.98


@pytest.mark.parametrize("on", ["edges", "nodes"])
def test_all_regions_are_connected_and_count_each_positive_weight_once(on):
    rng = np.random.default_rng(1)
    graph = random_graph(rng, 30, 30)
    weights = rng.normal(-1.2, size=(20, 30))
    regions = netspot(graph, weights, top=None, on=on)
    for region in regions:
        assert is_connected(region.nodes, graph.edges[region.edges].tolist())
        cells = slice(region.start, region.end + 1), getattr(region, on)
        assert region.score == pytest.approx(weights[cells].sum())
        weights[cells] = np.minimum(weights[cells], 0)
    assert weights.max() == 0


def test_finds_planted_regions_best_first_and_leaves_its_input_alone():
    weights = three_events()
    assert outline(netspot(PATH, weights)) == [([1, 2, 3], 5, 8, 21), ([9, 10], 7, 8, 12), ([2], 30, 30, 5)]
    assert np.array_equal(weights, three_events())


def test_top_and_threshold():
    assert [region.score for region in netspot(PATH, three_events(), top=1)] == [21]
    assert [region.score for region in netspot(PATH, three_events(), top=None, threshold=12)] == [21, 12]


@pytest.mark.parametrize("convert", [np.ndarray.tolist, np.asfortranarray, np.float32, np.int8])
def test_any_kind_of_array_gives_the_same_regions(convert):
    assert outline(netspot(PATH, convert(three_events()))) == outline(netspot(PATH, three_events()))


def test_directed_edges_keep_their_direction():
    graph = Graph.from_edges([(0, 1), (1, 0), (1, 2), (2, 1)])
    assert outline(netspot(graph, [[-2, -2, -2, -2], [3, -2, 2, -2]])) == [([0, 2], 1, 1, 5)]


def test_nothing_to_find():
    assert netspot(PATH, np.full((5, 12), -1.0)) == []
    assert netspot(PATH, np.empty((0, 12))) == []
    assert netspot(Graph.from_edges([], 3), np.empty((4, 0))) == []


def test_a_lone_node_can_be_a_region():
    (region,) = netspot(Graph.from_edges([], 2), [[-1, 2], [-1, 1], [-1, -1]], on="nodes")
    assert (region.nodes.tolist(), region.start, region.end, region.score) == ([1], 0, 1, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"weights": np.zeros(12)}, r"weights: expected shape \(slices, 12\), got \(12,\)"),
        ({"on": "nodes"}, r"expected shape \(slices, 13\)"),
        ({"weights": np.full((2, 12), np.nan)}, r"weights\[0, 0\]"),
        ({"on": "both"}, "on: expected one of 'edges', 'nodes'"),
        ({"top": 2.5}, "top"),
        ({"patience": 0}, "patience"),
        ({"threshold": np.nan}, "threshold"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        netspot(PATH, **{"weights": three_events(), **arguments})
