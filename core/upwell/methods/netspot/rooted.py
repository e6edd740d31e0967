"""Rooted scores: for every weight at once, the best subgraph and the best interval that hold it."""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.graph import Graph
from upwell.methods.subgraph.forest import span, weigh_sides


class RootedSubgraphs:
    """Scores on a maximum spanning forest of one slice. They are exact on a tree, and a lower bound otherwise."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._numbers = np.arange(graph.edge_count, dtype=np.int64)
        self._ties = np.column_stack((graph.edges, self._numbers)).astype(np.int32)
        self._one, self._other = graph.edges.T.astype(np.intp, order="C")

    def of_edges(self, weights: Floats) -> Floats:
        """The weight of the heaviest subtree that holds each edge."""
        graph = self._graph
        # A positive component is taken whole or not at all, so it does not matter which of its nodes is credited.
        positive = (weights > 0).nonzero()[0]
        best = np.bincount(self._one[positive], weights[positive], graph.node_count).astype(np.float64, copy=False)
        children, _, parent_edges = forest = self._spanning_forest(weights)
        costs = np.maximum(-weights, 0)
        sides = _weigh(forest, costs, best)
        scores: Floats = np.maximum(best[self._one], best[self._other]) - costs
        scores[parent_edges[children]] = sides[children, 0] + sides[children, 1] - costs[parent_edges[children]]
        return scores

    def of_nodes(self, weights: Floats) -> Floats:
        """The weight of the heaviest subtree that holds each node."""
        best = weights.copy()
        losses = np.minimum(weights, 0)
        _weigh(self._spanning_forest(losses[self._one] + losses[self._other]), np.zeros(len(self._ties)), best)
        return best

    def _spanning_forest(self, weights: Floats) -> tuple[Integers, Integers, Integers]:
        # The bits of a non-negative float rise with it. Sorting them packed with the edge's number gives a stable
        # order ten times as fast as a stable sort does.
        keys = (np.abs(np.minimum(weights, 0)).view(np.int64) & -(1 << 32)) | self._numbers
        keys.sort()
        return span(self._graph.node_count, self._ties, keys & ((1 << 32) - 1), 0)


def _weigh(forest: tuple[Integers, Integers, Integers], edge_costs: Floats, best: Floats) -> Floats:
    children, parents, parent_edges = forest
    costs, sides = np.zeros(len(best)), np.empty((len(best), 2))
    costs[children] = edge_costs[parent_edges[children]]
    weigh_sides(children, parents, costs, best, sides)
    return sides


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
