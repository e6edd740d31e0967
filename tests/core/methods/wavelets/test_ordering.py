import numpy as np

from benchmarks.graphs import nearest_neighbour_graph
from upwell import Graph
from upwell.methods.wavelets.ordering import close_order


def test_every_node_comes_once_and_near_its_neighbours():
    graph = Graph.from_edges([*nearest_neighbour_graph(2000).edges + 1, (2002, 2003)], 2005)
    order = close_order(graph)
    assert sorted(order) == list(range(2005))
    assert np.ptp(np.argsort(order)[graph.edges], axis=1).max() < 200
