"""The edges at each node, with parallel and opposite edges kept apart."""

from weakref import WeakKeyDictionary

import numpy as np

from upwell.graph import Adjacency, Graph

_INCIDENCES: WeakKeyDictionary[Graph, Adjacency] = WeakKeyDictionary()


def incidence(graph: Graph) -> Adjacency:
    """Like `graph.adjacency`, but a neighbour appears once for every edge that leads to it."""
    if len(graph.adjacency.neighbours) == 2 * graph.edge_count:
        return graph.adjacency
    if graph not in _INCIDENCES:
        numbers = np.flatnonzero(graph.edges[:, 0] != graph.edges[:, 1]).astype(np.int32)
        here, there = graph.edges[numbers].ravel(), graph.edges[numbers, ::-1].ravel()
        order = np.lexsort((there, here))
        starts = np.searchsorted(here[order], np.arange(graph.node_count + 1)).astype(np.int64)
        edges = numbers[order // 2]
        _INCIDENCES[graph] = Adjacency(starts, there[order], edges, graph.weights[edges])
    return _INCIDENCES[graph]
