import numpy as np
import pytest

from tests.oracles.subgraphs import connected_edge_sets, random_graph
from upwell import Graph
from upwell.methods.netspot.trailing import trailing_regions

PATH = Graph.from_edges([(node, node + 1) for node in range(8)])


def test_reaches_the_best_region_that_ends_on_the_last_slice():
    rng = np.random.default_rng(0)
    for _ in range(15):
        graph, weights = random_graph(rng, 7, 8), rng.normal(-0.5, size=(5, 8))
        weights[-1] = np.abs(weights[-1]) / 10
        sums = weights[::-1].cumsum(axis=0)
        assert trailing_regions(graph, weights)[0].score == pytest.approx((connected_edge_sets(graph) @ sums.T).max())


def test_each_region_has_its_own_start():
    weights = np.full((4, 8), -5.0)
    weights[1:, :2], weights[3, 6] = 2, 3
    regions = trailing_regions(PATH, weights, top=5)
    assert [(each.edges.tolist(), each.start, each.end) for each in regions] == [([0, 1], 1, 3), ([6], 3, 3)]


def test_an_event_that_is_over_is_left_out():
    weights = np.full((3, 9), -1.0)
    weights[1, :3], weights[2, 8] = 20, 1
    assert [each.nodes.tolist() for each in trailing_regions(PATH, weights, top=5, on="nodes")] == [[8]]
