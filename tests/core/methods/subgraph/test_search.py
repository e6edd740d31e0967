import numpy as np
import pytest

from tests.oracles.subgraphs import heaviest_by_brute_force, heaviest_by_milp, is_connected, random_graph
from upwell import Graph, InputError, heaviest_subgraphs

CARRIERS = ["nodes", "edges", "nodes and edges"]


def path(node_count):
    return Graph.from_edges([(node, node + 1) for node in range(node_count - 1)], node_count)


def draw_weights(rng, graph, carrier):
    """Weights that are absent are zeros, so that the oracles can take them."""
    on_nodes = rng.normal(-0.4, size=graph.node_count) * ("nodes" in carrier)
    return on_nodes, rng.normal(-0.7, size=graph.edge_count) * ("edges" in carrier)


def checked_best(graph, on_nodes, on_edges):
    """The best score, after checking everything that is promised of the subgraphs."""
    found = heaviest_subgraphs(graph, on_nodes if on_nodes.any() else None, on_edges if on_edges.any() else None, top=4)
    for subgraph in found:
        assert is_connected(subgraph.nodes, graph.edges[subgraph.edges].tolist())
        assert np.isin(graph.edges[subgraph.edges], subgraph.nodes).all()
        assert (np.diff(subgraph.edges) > 0).all()
        assert 0 < subgraph.score == pytest.approx(on_nodes[subgraph.nodes].sum() + on_edges[subgraph.edges].sum())
    nodes = [node for subgraph in found for node in subgraph.nodes]
    assert len(set(nodes)) == len(nodes)
    scores = [subgraph.score for subgraph in found]
    assert scores == sorted(scores, reverse=True)
    return max(scores, default=0.0)


@pytest.mark.parametrize("carrier", CARRIERS)
def test_reaches_the_brute_force_optimum_on_small_multigraphs(carrier):
    rng, shares = np.random.default_rng(1), []
    for _ in range(100):
        graph = random_graph(rng, 8, rng.integers(5, 16))
        weights = draw_weights(rng, graph, carrier)
        best, optimum = checked_best(graph, *weights), heaviest_by_brute_force(graph, *weights)
        shares.append(best / optimum if optimum else 1.0 + best)
    assert max(shares) == pytest.approx(1)
    assert np.mean(shares) > 0.995


@pytest.mark.parametrize("carrier", CARRIERS)
def test_reaches_the_integer_programme_on_larger_graphs(carrier):
    rng, shares = np.random.default_rng(2), []
    for _ in range(6):
        graph = random_graph(rng, 22, 34)
        weights = draw_weights(rng, graph, carrier)
        shares.append(checked_best(graph, *weights) / heaviest_by_milp(graph, *weights))
    assert max(shares) == pytest.approx(1, abs=1e-3)
    assert np.mean(shares) > 0.98


@pytest.mark.parametrize("carrier", CARRIERS)
def test_promises_hold_with_ties_and_zeros(carrier):
    rng = np.random.default_rng(3)
    for _ in range(100):
        graph = random_graph(rng, 60, 100)
        on_nodes, on_edges = (weights.round() for weights in draw_weights(rng, graph, carrier))
        assert checked_best(graph, on_nodes, on_edges) > 0


def test_crosses_a_gap_that_pays_and_leaves_the_rest_as_further_subgraphs():
    found = heaviest_subgraphs(path(7), [5, -3, 4, -3, 1, -2, 1.5], top=5)
    assert [(each.nodes.tolist(), each.score) for each in found] == [([0, 1, 2], 6), ([6], 1.5), ([4], 1)]
    assert found[0].edges.tolist() == [0, 1]


def test_small_prizes_share_a_costly_hub():
    star = Graph.from_edges([(0, leaf) for leaf in range(1, 7)])
    assert heaviest_subgraphs(star, [-5, 2, 2, 2, 2, 2, 2])[0].score == 7


def test_max_bridge_keeps_heavy_parts_separate():
    weights = [50, -3, -3, -3, 40]
    assert [each.score for each in heaviest_subgraphs(path(5), weights, top=2)] == [81]
    assert [each.score for each in heaviest_subgraphs(path(5), weights, top=2, max_bridge=8)] == [50, 40]


def test_parallel_edges_opposite_edges_and_loops_count_on_their_own():
    graph = Graph.from_edges([(0, 1), (1, 0), (0, 1), (1, 1), (1, 2), (2, 1), (2, 2), (0, 0)])
    (found,) = heaviest_subgraphs(graph, edge_weights=[2, -1, 3, 1, -4, -1, 2, -1], top=3)
    assert (found.edges.tolist(), found.score) == ([0, 2, 3, 5, 6], 7)


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_unit_of_the_weights_does_not_matter(scale):
    rng = np.random.default_rng(4)
    graph = random_graph(rng, 200, 400)
    weights = rng.normal(-1, size=200)
    assert np.array_equal(*(heaviest_subgraphs(graph, weights * each)[0].nodes for each in (1, scale)))


def test_graphs_without_nodes_edges_or_positive_weights():
    assert heaviest_subgraphs(Graph.from_edges([], 0), [], []) == []
    assert heaviest_subgraphs(path(3), [-1, 0, -1], [0, -1]) == []
    assert [each.nodes.tolist() for each in heaviest_subgraphs(Graph.from_edges([], 3), [1, -1, 2], top=9)] == [
        [2],
        [0],
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "give node_weights"),
        ({"node_weights": [1, 2]}, r"node_weights: expected shape \(3\), got \(2,\)"),
        ({"node_weights": [1, np.nan, 2]}, r"node_weights\[1\].* got nan"),
        ({"edge_weights": np.array([1, np.inf], np.float32)}, r"edge_weights\[1\].* got inf"),
        ({"edge_weights": [1e308, 1e308]}, r"edge_weights\[0\]"),
        ({"edge_weights": ["a", "b"]}, "expected an array of numbers"),
        ({"edge_weights": [[1], [1, 2]]}, "rows of one length"),
        ({"edge_weights": [1, 1], "top": 0}, "top: expected a whole number from 1"),
        ({"edge_weights": [1, 1], "max_bridge": np.nan}, "max_bridge"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        heaviest_subgraphs(path(3), **arguments)
