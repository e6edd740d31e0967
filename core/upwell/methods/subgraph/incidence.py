"""The edges at each node, with parallel and opposite edges kept apart."""

from weakref import WeakKeyDictionary

from upwell.graph import Graph
from upwell.neighbours.adjacency import Adjacency, entry_per_edge

_INCIDENCES: WeakKeyDictionary[Graph, Adjacency] = WeakKeyDictionary()


def incidence(graph: Graph) -> Adjacency:
    """Like `graph.adjacency`, but a neighbour appears once for every edge that leads to it."""
    if len(graph.adjacency.neighbours) == 2 * graph.edge_count:
        return graph.adjacency
    if graph not in _INCIDENCES:
        _INCIDENCES[graph] = entry_per_edge(graph.node_count, graph.edges, graph.weights)
    return _INCIDENCES[graph]
