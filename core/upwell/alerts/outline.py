"""Finding that something is there and saying exactly where are different jobs. This is the second.

A detector's region is shaped by its statistic: round, capped or a single node. The outline is the connected set
around it that most likely moved, at the size of movement that the region itself shows.
"""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.detectors.regions import hub_costs, shift_weights
from upwell.graph import Graph
from upwell.methods.subgraph.search import search

# A node joins from half the shift on, so from a score of 1.25 in a mild region and of 3 in a violent one.
_MILDEST, _FIRST_GUESS, _WILDEST = 2.5, 3.5, 6.0
# The odds against any one neighbour belonging to the region, as a logarithm.
_NODE_COST = 0.5
# No node pays for more than this in quiet nodes between it and the rest.
_BRIDGE = 3.0
# A node that shows less than this on the current slice has left the region, whatever it showed before.
_STILL_THERE = 0.3
_OUT_OF_REACH = -1e6


class Outliner:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._hub_costs = hub_costs(graph)

    def outline(self, seeds: Integers, scores: list[Floats]) -> list[Integers]:
        """The connected regions that hold any of `seeds`, best first. `scores` are per slice, positive if anomalous."""
        pooled = np.sum(scores, axis=0) / len(scores) ** 0.5
        shift = min(_shift(pooled[seeds]), _FIRST_GUESS)
        regions = self._regions(seeds, pooled, scores[-1], shift)
        if regions and abs(_shift(pooled[regions[0]]) - shift) > 0.25:
            regions = self._regions(seeds, pooled, scores[-1], _shift(pooled[regions[0]])) or regions
        return regions

    def neighbours(self, nodes: Integers) -> Integers:
        """The nodes next to any of `nodes`, leaving out what only a hub is next to, and hubs."""
        around = self._around(nodes[self._hub_costs[nodes] < np.log(2)])
        return around[self._hub_costs[around] < np.log(2)]

    def _regions(self, seeds: Integers, pooled: Floats, current: Floats, shift: float) -> list[Integers]:
        weights = np.full(len(pooled), _OUT_OF_REACH)
        frontier, crossable = seeds, -np.inf
        while len(frontier):
            found = shift_weights(pooled[frontier], shift) - _NODE_COST - shift * self._hub_costs[frontier] / _MILDEST
            found = np.where(current[frontier] < _STILL_THERE, np.minimum(found, -_NODE_COST), found)
            weights[frontier] = np.maximum(found, _OUT_OF_REACH / 2)
            around = self._around(frontier[found > crossable])
            frontier, crossable = around[weights[around] == _OUT_OF_REACH], -_BRIDGE / 2
        regions = search(self._graph, weights, None, len(seeds) + 1, _BRIDGE)
        return [region.nodes for region in regions if np.isin(region.nodes, seeds).any()]

    def _around(self, nodes: Integers) -> Integers:
        adjacency = self._graph.adjacency
        starts, degrees = adjacency.starts[nodes], self._graph.degrees[nodes]
        entries = np.repeat(starts - (degrees.cumsum() - degrees), degrees) + np.arange(degrees.sum())
        return np.unique(adjacency.neighbours[entries])


def _shift(scores: Floats) -> float:
    return float(np.clip(np.median(scores), _MILDEST, _WILDEST))
