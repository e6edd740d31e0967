"""Where to start: the small group of nodes, interval and features with the most evidence.

With a few features among many, no single cell stands out and an average over all features drowns the event. A few
neighbours over a few slices do show it, and tell which features to follow.
"""

import math
from dataclasses import dataclass

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import vector_kernel
from upwell.graph import Graph

# The tree programme's table doubles with every slice.
MAX_WINDOW = 6


@dataclass(frozen=True, eq=False)
class Groups:
    """Every node alone, every pair of neighbours, and every node with all its neighbours, as compressed rows."""

    starts: Integers
    nodes: Integers

    @classmethod
    def of(cls, graph: Graph) -> "Groups":
        rows, everyone = graph.adjacency, np.arange(graph.node_count)
        pairs = np.column_stack((everyone.repeat(graph.degrees), rows.neighbours))
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        around = np.insert(rows.neighbours, rows.starts[:-1], everyone)
        sizes = np.concatenate(([0], np.ones_like(everyone), np.full(len(pairs), 2), graph.degrees + 1))
        return cls(sizes.cumsum(), np.concatenate((everyone, pairs.ravel(), around), dtype=np.int32))

    def touching(self, members: Flags) -> Integers:
        """The groups with a node that is flagged on any slice."""
        nodes = np.logical_or.reduce(members)
        return np.logical_or.reduceat(nodes[self.nodes], self.starts[:-1]).nonzero()[0]


@dataclass(frozen=True, eq=False)
class Seed:
    nodes: Integers
    root: int
    start: int
    end: int
    features: Flags


class Seeds:
    """If `ongoing`, only intervals that end on the last slice count."""

    def __init__(self, groups: Groups, normal_scores: Floats, ongoing: bool) -> None:
        self._groups, self._ongoing = groups, ongoing
        self._scores = normal_scores.astype(np.float32, order="C")
        self._feature_cost = math.log(normal_scores.shape[2])
        self._evidence, self._intervals = self._measure(np.arange(len(groups.starts) - 1))

    def take(self) -> Seed | None:
        """The best group not yet taken."""
        group = int(self._evidence.argmax())
        if self._evidence[group] <= 0:
            return None
        self._evidence[group] = 0
        nodes = self._groups.nodes[self._groups.starts[group] : self._groups.starts[group + 1]]
        start, end = self._intervals[group].tolist()
        sums = self._scores[start : end + 1, nodes].sum(axis=0)
        totals = sums.sum(axis=0)
        features = totals >= min(totals.max(), math.sqrt(2 * self._feature_cost * len(nodes) * (end - start + 1)))
        return Seed(nodes, int(nodes[sums[:, features].sum(axis=1).argmax()]), start, end, features)

    def erase(self, members: Flags) -> None:
        """Forget the evidence of a region, given as (slices, nodes) flags."""
        self._scores[members] = 0
        groups = self._groups.touching(members)
        self._evidence[groups], self._intervals[groups] = self._measure(groups)

    def _measure(self, groups: Integers) -> tuple[Floats, Integers]:
        first_end = len(self._scores) - 1 if self._ongoing else 0
        return _best_intervals(
            self._groups.starts, self._groups.nodes, groups, self._scores, first_end, self._feature_cost
        )


@vector_kernel
def _best_intervals(
    starts: Integers, nodes: Integers, groups: Integers, scores: Floats, first_end: int, feature_cost: float
) -> tuple[Floats, Integers]:
    """A feature's evidence is z² / 2 of its pooled score. A group's is the sum of what exceeds `feature_cost`."""
    slice_count, _, feature_count = scores.shape
    evidence = np.empty(len(groups), np.float64)
    intervals = np.empty((len(groups), 2), np.int32)
    before = np.empty((slice_count + 1, feature_count), np.float32)  # The group's sums over the slices before.
    zero, cost = np.float32(0), np.float32(feature_cost)
    for feature in range(feature_count):
        before[0, feature] = 0
    for position in range(len(groups)):
        first, last = starts[groups[position]], starts[groups[position] + 1]
        for slice_ in range(slice_count):
            for feature in range(feature_count):
                before[slice_ + 1, feature] = before[slice_, feature]
            for entry in range(first, last):
                node = nodes[entry]
                for feature in range(feature_count):
                    before[slice_ + 1, feature] += scores[slice_, node, feature]
        evidence[position] = 0.0
        for end in range(first_end, slice_count):
            for start in range(end, max(end - MAX_WINDOW, -1), -1):
                scale, total = np.float32(0.5 / ((last - first) * (end - start + 1))), zero
                for feature in range(feature_count):
                    pooled = before[end + 1, feature] - before[start, feature]
                    ratio = scale * pooled * pooled if pooled > zero else zero
                    total += ratio - cost if ratio > cost else zero
                if total > evidence[position]:
                    evidence[position], intervals[position, 0], intervals[position, 1] = total, start, end
    return evidence, intervals
