"""The search proper, for signed prizes on nodes and edges that can only cost.

The problem is NP-hard. Each round grows shortest-path trees from seeds, joins them by a minimum spanning forest and
takes its best subtrees exactly. The first round starts from every positive node, and later rounds from the best
regions so far.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from upwell.arrays import Floats, Integers
from upwell.methods.subgraph.forest import span
from upwell.methods.subgraph.growth import grow
from upwell.methods.subgraph.pruning import prune
from upwell.neighbours.adjacency import Adjacency

FREE_EDGES = np.empty(0)

# Runners-up that later rounds also start from, since two of them may merge into a winner.
_SPARE_REGIONS = 8
# The first round looks this many of the largest prizes far, so that one heavy cluster does not flood the graph.
_FIRST_REACH = 2.0
# Rounds go on while they add this share to the best score, and the runners-up could add as much again.
_WORTHWHILE = 0.05
_MAX_REPEATS = 4


class Subtrees(NamedTuple):
    """Disjoint subtrees, best first, as `prune` returns them."""

    scores: Floats
    bounds: Integers
    nodes: Integers
    edges: Integers
    degrees: Integers

    def per_node(self, values: NDArray[Any]) -> NDArray[Any]:
        """One value per subtree, repeated for each of its nodes."""
        return values.repeat(self.bounds[1:] - self.bounds[:-1])


def heaviest_subtrees(rows: Adjacency, prizes: Floats, edge_weights: Floats, top: int, max_bridge: float) -> Subtrees:
    """The `top` best subtrees and a few more. Positive `edge_weights` count as 0."""
    problem = _Problem(rows, prizes, edge_weights, min(top, len(prizes)), max_bridge)
    seeds = (prizes > 0).nonzero()[0].astype(np.int32)
    first_reach = _FIRST_REACH * float(prizes.max(initial=0.0))
    best = problem.run_round(seeds, np.zeros(len(seeds)), first_reach)
    for _ in range(_MAX_REPEATS if len(seeds) > 1 else 0):
        before = best.scores[0]
        best = problem.reroute(problem.extend(best), first_reach)
        score, *others = best.scores.tolist()
        if min(score - before, sum(others)) < _WORTHWHILE * score:
            break
    return best


@dataclass(slots=True)
class _Problem:
    rows: Adjacency
    prizes: Floats
    edge_weights: Floats
    top: int
    max_bridge: float

    def run_round(self, seeds: Integers, budgets: Floats, max_budget: float) -> Subtrees:
        rows, prizes, weights = self.rows, self.prizes, self.edge_weights
        nodes, ties, lengths = grow(
            rows.starts, rows.neighbours, rows.edges, prizes, weights, seeds, budgets, max_budget, self.max_bridge
        )
        forest = span(len(nodes), ties, lengths.argsort(kind="stable"), 0)
        return Subtrees(*prune(nodes, *forest, prizes, weights, self.top + _SPARE_REGIONS))

    def extend(self, best: Subtrees) -> Subtrees:
        """Grow from whole regions, whose paths are paid for. Nothing left to gain is worth more than the runner-up."""
        if len(best.scores) < 2:
            return best
        return self._better(best, self.run_round(best.nodes, best.per_node(best.scores), best.scores[1]))

    def reroute(self, best: Subtrees, least_reach: float) -> Subtrees:
        """Keep the regions' prizes and junctions, and find the paths between them anew."""
        prized = self.prizes[best.nodes] > 0
        if prized[: best.bounds[min(self.top, len(best.scores))]].all():
            return best
        kept = prized | (best.degrees > 2)
        reach = max(least_reach, best.scores[1] if len(best.scores) > 1 else 0.0)
        return self._better(best, self.run_round(best.nodes[kept], best.per_node(best.scores)[kept], reach))

    def _better(self, old: Subtrees, new: Subtrees) -> Subtrees:
        return new if outranks(new.scores[: self.top].tolist(), old.scores[: self.top].tolist()) else old


def outranks(scores: list[float], others: list[float]) -> bool:
    """Compares falling scores in order, and takes sums that differ only by rounding as equal."""
    for score, other in zip(scores, others, strict=False):
        if not math.isclose(score, other):
            return score > other
    return len(scores) > len(others)
