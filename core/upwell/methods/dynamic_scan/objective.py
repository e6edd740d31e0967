"""What the search maximises: the statistic of a region's cells, less the cost of naming its nodes and features."""

import math
from dataclasses import dataclass

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.graph import Graph
from upwell.methods.dynamic_scan.statistics import Statistic, Weigh

# A node with d neighbours offers the search d ways on, so each stay in a region costs this times ln(1 + d).
# Without it, noise percolates through hubs and dense graphs.
_STAY_COST = 1.25
# Growing or shrinking between slices costs this times the logarithm of the factor.
_RESIZE_COST = 1.5
# A bridge may cost as much as this many quiet nodes. Longer ones would join separate events.
_BRIDGE_NODES = 2.5
# Outweighs any region, and still leaves sums their precision.
_FORBIDDEN = 1e12


@dataclass(frozen=True, eq=False)
class Candidate:
    members: Flags  # (slices, nodes), with at least one on each slice from `start` to `end`
    features: Flags  # (slices, features); outside the interval, those of its nearer end
    start: int
    end: int
    weigh: Weigh
    stay_costs: Floats  # per node
    score: float


class Objective:
    """`penalty` scales all costs; at 0 the score is the bare statistic."""

    def __init__(self, graph: Graph, statistic: Statistic, penalty: float) -> None:
        self.graph = graph
        self.slice_count, _, feature_count = statistic.values.shape
        self._own_costs: Floats = penalty * _STAY_COST * np.log1p(graph.degrees)
        self.taken = np.zeros((self.slice_count, graph.node_count), np.bool_)  # By the regions found before.
        self._statistic = statistic
        self._penalty = penalty
        self._feature_cost = penalty * math.log(feature_count)

    def assess(self, members: Flags, weigh: Weigh) -> Candidate:
        """Choose the features that pay under `weigh`, then fit the statistic anew."""
        slices, nodes = members.nonzero()
        start, end = int(slices[0]), int(slices[-1])
        cells = self._statistic.values[slices, nodes]
        gains = np.add.reduceat(weigh(cells), slices.searchsorted(np.arange(start, end + 1)))
        features = (gains > 0) & (np.maximum(gains, 0).sum(axis=0) > self._feature_cost)
        bare = (~features.any(axis=1)).nonzero()[0]
        features[bare, gains.sum(axis=0).argmax()] = True

        fit = self._statistic.fit(cells[features[slices - start]])
        arriving = (slices == start) | ~members[slices - 1, nodes]
        stay_costs = self.stay_costs(nodes)
        cost = stay_costs[nodes[arriving]].sum()
        cost += self._feature_cost * np.count_nonzero(features.any(axis=0))
        sizes = np.bincount(slices - start).tolist()
        cost += sum(map(self.resize_cost, sizes, sizes[1:]))
        all_slices = features.take(np.arange(-start, self.slice_count - start), axis=0, mode="clip")
        return Candidate(members, all_slices, start, end, fit.weigh, stay_costs, fit.score - float(cost))

    def stay_costs(self, region: Integers) -> Floats:
        """What a stay costs each node, in or beside a region with these nodes.

        A node that only a hub joins to the region is one of many that could be high by chance, so it pays as much.
        """
        rows, degrees = self.graph.adjacency, self.graph.degrees[region]
        entries = np.arange(degrees.sum()) + (rows.starts[region + 1] - degrees.cumsum()).repeat(degrees)
        beside, costs = rows.neighbours[entries], self._own_costs.copy()
        costs[beside] = np.inf
        np.minimum.at(costs, beside, self._own_costs[region].repeat(degrees))
        return np.maximum(costs, self._own_costs)

    def resize_cost(self, size: int, next_size: int) -> float:
        """Among many nodes one is always high by chance, which would let a region trail on after its event."""
        return self._penalty * _RESIZE_COST * abs(math.log(size / next_size))

    def node_weights(self, candidate: Candidate, slice_: int) -> tuple[Floats, float]:
        """What each node would add on this slice, before its stay is paid; and the costliest bridge allowed."""
        cells = self._statistic.values[slice_].T[candidate.features[slice_]]
        weights = candidate.weigh(cells).sum(axis=0, dtype=np.float64)
        losses = np.minimum(weights - candidate.stay_costs, 0)
        max_bridge = -_BRIDGE_NODES * losses.sum() / max(np.count_nonzero(losses), 1)
        weights[self.taken[slice_]] = -_FORBIDDEN
        return weights, float(max_bridge)
