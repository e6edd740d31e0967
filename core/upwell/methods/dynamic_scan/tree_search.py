"""The paper's step: with features and parameter fixed, the best region on a tree prior that keeps to the limits."""

from dataclasses import dataclass
from functools import cache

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

        gains = np.maximum(weights, 0).sum(axis=0)
        prizes = np.where(gains > 0, gains, weights.max(axis=0)) - objective.stay_costs
        nodes, children, parents = prior_tree(objective.graph, self.prior, root, prizes, max(bridges), self.seed)
        places, parents = promising_subtree(children, parents, weights.T.take(nodes, axis=0))
        nodes = nodes[places]
        members = np.zeros_like(candidate.members)
        chosen = self._within_size(parents, weights.T.take(nodes, axis=0), objective.stay_costs[nodes])
        members[window.start : window.stop, nodes] = chosen
        return members

    def _within_size(self, parents: Integers, weights: Floats, stay_costs: Floats) -> Flags:
        """The paper's Algorithm 2: bisect a toll on every stay, and keep the lowest that meets the limit."""
        best = self._within_changes(parents, weights, stay_costs)
        if self.limits.allow_size(best):
            return best
        tolls = 1 + _TOLL_SLOPE * np.arange(len(parents)) / len(parents)
        tolls[0] = 0
        low, high = 0.0, float(np.maximum(weights, 0).sum(axis=1).max())
        best = self._within_changes(parents, weights, stay_costs + high * tolls)
        for _ in range(_BISECTIONS):
            toll = (low + high) / 2
            members = self._within_changes(parents, weights, stay_costs + toll * tolls)
            if self.limits.allow_size(members):
                best, high = members, toll
            else:
                low = toll
        return best

    def _within_changes(self, parents: Integers, weights: Floats, stay_costs: Floats) -> Flags:
        slice_count = weights.shape[1]
        masks = best_masks(parents, weights, stay_costs, _runs(slice_count, self.ongoing), NO_BUDGET)
        members = _flags(masks, slice_count)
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


@cache
def _runs(slice_count: int, ongoing: bool) -> Integers:
    """The masks of all intervals, or of those that end on the last slice."""
    stops = range(slice_count if ongoing else 1, slice_count + 1)
    return np.array([(1 << stop) - (1 << start) for stop in stops for start in range(stop)], np.int64)


def _flags(masks: Integers, slice_count: int) -> Flags:
    return (masks >> np.arange(slice_count)[:, None] & 1).astype(np.bool_)
