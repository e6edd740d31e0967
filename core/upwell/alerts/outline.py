"""Finding that something is there and saying exactly where are different jobs. This is the second.

A detector's region is shaped by its statistic: round, capped or a single node. The outline is the connected set
around it that most likely moved, at the size of movement that the region itself shows.
"""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.detectors.regions import hub_costs, shift_weights
from upwell.domain.graphs import Graphs
from upwell.methods.subgraph.search import search

# A series joins from half the shift on, so from a score of 1.25 in a mild region and of 3 in a violent one.
_MILDEST, _WILDEST = 2.5, 6.0
# From this shift on, the current slice shows the region well enough without the earlier ones.
_CLEAR = 4.0
# The odds against any one neighbour belonging to the region, as a logarithm.
_MEMBER_COST = 0.5
# No node pays for more than this in quiet nodes between it and the rest.
_BRIDGE = 2.5
# A node that shows less than this on the current slice has left the region, whatever it showed before.
_STILL_THERE = 0.3
# A node with a hub cost from this on says nothing about where an event moves to.
_HUB = 1.0
_OUT_OF_REACH = -1e6


class Outliner:
    """Scores are given per slice, oldest first, and positive where anomalous."""

    def __init__(self, graphs: Graphs) -> None:
        self._graph, self._traffic = graphs.neighbourhood, graphs.traffic
        self._hub_costs = hub_costs(self._graph)

    def nodes(self, seeds: Integers, scores: list[Floats]) -> list[Integers]:
        """The connected regions that hold any of `seeds`, best first."""
        pooled = _pooled(scores, seeds)
        # One wild node may be the tip of a mild region, so the first look is never for more than a clear shift.
        shift = min(_shift(pooled[seeds]), _CLEAR)
        regions = self._regions(seeds, pooled, scores[-1], shift)
        if regions and (seen := _shift(pooled[regions[0]])) != shift:
            regions = self._regions(seeds, pooled, scores[-1], seen) or regions
        return regions

    def edges(self, seeds: Integers, scores: list[Floats]) -> list[Integers]:
        """The connected sets among the edges `seeds` that moved, best first."""
        pooled = _pooled(scores, seeds)[seeds]
        weights = np.full(self._traffic.edge_count, _OUT_OF_REACH)
        weights[seeds] = _weights(pooled, scores[-1][seeds], _shift(pooled))
        return [region.edges for region in search(self._traffic, None, weights, len(seeds), _BRIDGE)]

    def neighbours(self, nodes: Integers) -> Integers:
        """The nodes next to any of `nodes`, leaving out hubs and what only a hub is next to."""
        around = self._around(nodes[self._hub_costs[nodes] < _HUB])
        return around[self._hub_costs[around] < _HUB]

    def _regions(self, seeds: Integers, pooled: Floats, current: Floats, shift: float) -> list[Integers]:
        weights = np.full(len(pooled), _OUT_OF_REACH)
        frontier, crossable = seeds, -np.inf
        while len(frontier):
            found = _weights(pooled[frontier], current[frontier], shift) - self._hub_costs[frontier]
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


def _pooled(scores: list[Floats], seeds: Integers) -> Floats:
    if _shift(scores[-1][seeds]) >= _CLEAR:
        return scores[-1]
    pooled: Floats = np.sum(scores, axis=0) / len(scores) ** 0.5
    return pooled


def _weights(pooled: Floats, current: Floats, shift: float) -> Floats:
    weights = shift_weights(pooled, shift) - _MEMBER_COST
    return np.where(current < _STILL_THERE, np.minimum(weights, -_MEMBER_COST), weights)


def _shift(scores: Floats) -> float:
    """The score that splits the evidence in half, so that a fringe of chance does not water down a strong core."""
    rising = np.sort(np.clip(scores, 0, _WILDEST))
    evidence = rising.cumsum()
    return max(float(rising[np.searchsorted(evidence, evidence[-1] / 2)]), _MILDEST)
