"""The paper's step: with features and parameter fixed, the best region on a tree prior that keeps to the limits."""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.methods.dynamic_scan.objective import Candidate, Objective
from upwell.methods.dynamic_scan.programme import NO_BUDGET, best_masks, promising_subtree
from upwell.methods.dynamic_scan.region import Limits
from upwell.methods.dynamic_scan.seeds import MAX_WINDOW
from upwell.methods.dynamic_scan.trees import TreePrior, prior_tree

# Entries of the programme's table, 13 bytes each. A budget that would need more is met by pricing changes instead.
_LARGEST_TABLE = 1 << 22
# That price starts well below any cell's weight, and rises by this factor until the budget is met.
_LEAST_PRICE, _PRICE_STEP = 0.1, 1.3
# Halvings of the toll that enforces the size limit.
_BISECTIONS = 16
# Nodes far from the root pay up to this share more toll, so that equal nodes drop out one by one and not all at once.
_TOLL_SLOPE = 0.1


class _Tree(NamedTuple):
    """Node 0 is the root, and parents come before their children."""

    nodes: Integers  # in the graph
    parents: Integers
    weights: Floats  # (nodes, slices)
    stay_costs: Floats

    def subtree(self, prizes: Floats) -> "_Tree":
        children = np.arange(len(prizes) - 1, 0, -1, dtype=np.int32)
        places, parents = promising_subtree(children, self.parents, prizes)
        return _Tree(self.nodes[places], parents, self.weights[places], self.stay_costs[places])


@dataclass(frozen=True)
class TreeSearch:
    objective: Objective
    prior: TreePrior
    limits: Limits
    ongoing: bool
    seed: int

    def best_members(self, candidate: Candidate, root: int) -> Flags:
        """(slices, nodes) flags of the best region around `root`, within a few slices around the candidate's."""
        objective = self.objective
        spare = MAX_WINDOW - (candidate.end - candidate.start + 1)
        first = max(min(candidate.start - spare // 2, objective.slice_count - MAX_WINDOW), 0)
        window = range(first, min(first + MAX_WINDOW, objective.slice_count))
        rows, bridges = zip(*(objective.node_weights(candidate, slice_) for slice_ in window), strict=True)
        weights = np.array(rows)

        prizes = _best_cases(weights.T, candidate.stay_costs)
        nodes, children, parents = prior_tree(objective.graph, self.prior, root, prizes, max(bridges), self.seed)
        places, parents = promising_subtree(children, parents, prizes[nodes])
        nodes = nodes[places]
        tree = self._within_size(_Tree(nodes, parents, weights.T.take(nodes, axis=0), candidate.stay_costs[nodes]))
        members = np.zeros_like(candidate.members)
        members[window.start : window.stop, tree.nodes] = self._within_changes(tree)
        return members

    def _unlimited(self, tree: _Tree) -> Flags:
        slice_count = tree.weights.shape[1]
        masks = best_masks(tree.parents, tree.weights, tree.stay_costs, _runs(slice_count, self.ongoing), NO_BUDGET)
        return _flags(masks, slice_count)

    def _within_size(self, tree: _Tree) -> _Tree:
        """The paper's Algorithm 2: bisect a toll on every stay, and keep the nodes that pay the lowest that does."""
        max_size = self.limits.max_size
        if max_size is None or len(tree.nodes) <= max_size:
            return tree
        slope = 1 + _TOLL_SLOPE * np.arange(len(tree.nodes)) / len(tree.nodes)
        slope[0] = 0
        prizes = _best_cases(tree.weights, tree.stay_costs)
        kept, low, high = tree.nodes[:1], 0.0, float(prizes.max())
        for _ in range(_BISECTIONS):
            toll = (low + high) / 2
            tolled = tree._replace(stay_costs=tree.stay_costs + toll * slope).subtree(prizes - toll * slope)
            paying = tolled.nodes[self._unlimited(tolled).any(axis=0)]
            if len(paying) > max_size:
                low = toll
            else:
                kept, high = paying, toll
            if len(paying) == max_size:
                break
        return tree.subtree(np.isin(tree.nodes, kept).astype(np.float64))

    def _within_changes(self, tree: _Tree) -> Flags:
        _, parents, weights, stay_costs = tree
        members = self._unlimited(tree)
        budget = self.limits.max_changes
        if budget is None or self.limits.allow_changes(members):
            return members
        # The budget is spent within the interval that the root chose.
        active = members[:, 0].nonzero()[0]
        weights, throughout = weights.take(active, axis=1), np.array([(1 << len(active)) - 1])
        if (len(parents) * (budget + 1)) << len(active) <= _LARGEST_TABLE:
            members[active] = _flags(best_masks(parents, weights, stay_costs, throughout, budget), len(active))
            return members
        # A change is half a stay: pricing it means a costlier stay, refunded at the interval's two ends.
        price = _LEAST_PRICE
        while not self.limits.allow_changes(members):
            refunded = weights.copy()
            refunded[:, 0] += price
            refunded[:, -1] += price
            masks = best_masks(parents, refunded, stay_costs + 2 * price, throughout, NO_BUDGET)
            members[active] = _flags(masks, len(active))
            price *= _PRICE_STEP
        return members


def _best_cases(weights: Floats, stay_costs: Floats) -> Floats:
    """No node can add more than this, so a branch that loses by it need not enter the programme."""
    gains = np.maximum(weights, 0).sum(axis=1)
    best_cases: Floats = np.where(gains > 0, gains, weights.max(axis=1)) - stay_costs
    return best_cases


@cache
def _runs(slice_count: int, ongoing: bool) -> Integers:
    """The masks of all intervals, or of those that end on the last slice."""
    stops = range(slice_count if ongoing else 1, slice_count + 1)
    return np.array([(1 << stop) - (1 << start) for stop in stops for start in range(stop)], np.int64)


def _flags(masks: Integers, slice_count: int) -> Flags:
    return (masks >> np.arange(slice_count)[:, None] & 1).astype(np.bool_)
