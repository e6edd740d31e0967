"""Rooted scores: for every weight at once, the best subgraph and the best interval that hold it."""

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel
from upwell.graph import Graph
from upwell.methods.subgraph.forest import span, weigh_sides


class RootedSubgraphs:
    """Lower bounds for one slice, from a maximum spanning forest of the edges at or next to a positive weight.

    The paper spans the whole graph. Most of that tree is far from any positive weight and takes most of the time.
    """

    def __init__(self, graph: Graph) -> None:
        self._node_count = graph.node_count
        self._ties = np.column_stack((graph.edges, np.arange(graph.edge_count))).astype(np.int32)
        self._one, self._other = graph.edges.T.astype(np.intp, order="C")

    def of_edges(self, weights: Floats, edges: Integers) -> Floats:
        """The weight of the heaviest subtree that holds each of `edges`."""
        positive = (weights > 0).nonzero()[0]
        ends = np.concatenate((self._one[positive], self._other[positive]))
        halves = weights[positive] / 2
        best = np.bincount(ends, np.concatenate((halves, halves)), self._node_count).astype(np.float64, copy=False)
        nearby = self._edges_at(best > 0)
        children, parents, parent_edges = self._spanning_forest(nearby, weights[nearby])
        tree_edges = parent_edges[children]
        costs, sides = np.empty(self._node_count), np.empty((self._node_count, 2))
        costs[children] = np.maximum(-weights[tree_edges], 0)
        weigh_sides(children, parents, costs, best, sides)

        scores = np.empty(len(weights))
        scores[edges] = np.maximum(best[self._one[edges]], best[self._other[edges]]) + np.minimum(weights[edges], 0)
        scores[tree_edges] = sides[:, 0][children] + sides[:, 1][children] - costs[children]
        return scores[edges]

    def of_nodes(self, weights: Floats, nodes: Integers) -> Floats:
        """The weight of the heaviest subtree that holds each of `nodes`."""
        nearby, losses, best = self._edges_at(weights > 0), np.minimum(weights, 0), weights.copy()
        children, parents, _ = self._spanning_forest(nearby, losses[self._one[nearby]] + losses[self._other[nearby]])
        weigh_sides(children, parents, np.zeros(len(best)), best, np.empty((len(best), 2)))
        return best[nodes]

    def _edges_at(self, nodes: Flags) -> Integers:
        return np.flatnonzero(nodes.take(self._one) | nodes.take(self._other))

    def _spanning_forest(self, edges: Integers, weights: Floats) -> tuple[Integers, Integers, Integers]:
        return span(self._node_count, self._ties, edges[(-weights).argsort(kind="stable")], 0)


@kernel
def rooted_intervals(weights: Floats) -> Floats:
    """For (slices, series) weights, the sum of each series' heaviest interval that holds each slice."""
    slice_count, series_count = weights.shape
    scores = np.empty((slice_count, series_count), np.float64)
    running = np.empty(series_count, np.float64)
    for series in range(series_count):
        running[series] = 0.0
    for slice_ in range(slice_count):
        for series in range(series_count):
            total = scores[slice_, series] = running[series] + weights[slice_, series]
            running[series] = total if total > 0 else 0.0
    for series in range(series_count):
        running[series] = 0.0
    for slice_ in range(slice_count - 1, -1, -1):
        for series in range(series_count):
            scores[slice_, series] += running[series]
            total = running[series] + weights[slice_, series]
            running[series] = total if total > 0 else 0.0
    return scores


def heaviest_interval(weights: Floats, holding: int) -> tuple[int, int]:
    """The first and last slice of the heaviest interval around the slice `holding`; of equals, the shortest."""
    return holding - int(weights[holding::-1].cumsum().argmax()), holding + int(weights[holding:].cumsum().argmax())
