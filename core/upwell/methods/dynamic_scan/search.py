"""The dynamic multivariate scan, after the DMGraphScan framework."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import islice
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from upwell.arguments import checked_array, checked_choice, checked_count, checked_level
from upwell.arrays import Flags, Floats
from upwell.graph import Graph, check_graph
from upwell.methods.dynamic_scan.objective import Candidate, Objective
from upwell.methods.dynamic_scan.refinement import refined_members
from upwell.methods.dynamic_scan.region import EvolvingRegion, Limits
from upwell.methods.dynamic_scan.seeds import Groups, Seed, Seeds
from upwell.methods.dynamic_scan.statistics import BerkJones, MeanShift, Statistic
from upwell.methods.dynamic_scan.tree_search import TreeSearch
from upwell.methods.dynamic_scan.trees import TreePrior

StatisticName = Literal["mean_shift", "berk_jones"]

# P-values of 1 and 0 are common in ranks and fitted tails, and must not stand for infinite evidence.
_LOWEST_SCORE, _HIGHEST_SCORE = -2.5, 8.0
# Steps of one kind go on while they add this share to the score, and at most this often.
_WORTHWHILE = 1e-3
_MAX_STEPS = 8


@dataclass(frozen=True)
class Options:
    limits: Limits = field(default_factory=Limits)
    tree: TreePrior = "steiner"
    refine: bool = True
    penalty: float = 1.0
    seed: int = 0
    ongoing: bool = False  # Only regions that reach the last slice.


def dynamic_scan(
    graph: Graph,
    p_values: ArrayLike,
    *,
    top: int = 3,
    max_changes: int | None = None,
    max_size: int | None = None,
    statistic: StatisticName = "mean_shift",
    alpha_max: float = 0.15,
    penalty: float = 1.0,
    tree: TreePrior = "steiner",
    refine: bool = True,
    roots: int = 5,
    seed: int = 0,
) -> list[EvolvingRegion]:
    """Up to `top` regions of positive score, best first, each with its nodes and features per slice.

    `p_values` has shape (slices, nodes, features). No two regions hold the same node on the same slice.

    `max_changes` limits how many nodes join or leave in all, and `max_size` the number of distinct nodes. The score is
    the `statistic` of the chosen cells less `penalty` times the cost of naming the nodes and features. The search
    starts from `roots` places, and one more for each further region. It solves the problem exactly on a `tree`
    prior, of which only "random" uses `seed`, and if `refine` then improves each slice on the whole graph.

    The paper's method is `statistic="berk_jones", penalty=0, refine=False` with both limits set. Only that statistic
    uses `alpha_max`.
    """
    check_graph(graph)
    checked = checked_array(p_values, ("slices", graph.node_count, "features"), "p_values", 0, 1)
    limits = Limits(
        None if max_changes is None else checked_count(max_changes, "max_changes", lowest=0),
        None if max_size is None else checked_count(max_size, "max_size"),
    )
    checked_choice(statistic, get_args(StatisticName), "statistic")
    checked_choice(tree, get_args(TreePrior), "tree")
    checked_array(penalty, (), "penalty", 0, 1000)
    alpha_max = checked_level(alpha_max, "alpha_max")
    tries = checked_count(roots, "roots") + checked_count(top, "top") - 1
    options = Options(limits, tree, refine, float(penalty), checked_count(seed, "seed", lowest=0))
    if checked.size == 0:
        return []

    scores = ndtri(checked)
    np.negative(scores, out=scores).clip(_LOWEST_SCORE, _HIGHEST_SCORE, out=scores)
    chosen = MeanShift(scores) if statistic == "mean_shift" else BerkJones(checked, alpha_max)
    found = islice(evolving_regions(graph, Groups.of(graph), scores, chosen, options), tries)
    return sorted((region for region in found if region.score > 0), key=lambda region: -region.score)[:top]


def evolving_regions(
    graph: Graph, groups: Groups, normal_scores: Floats, statistic: Statistic, options: Options
) -> Iterator[EvolvingRegion]:
    """One region per seed, however weak, in the order of the seeds. Each avoids those before it."""
    objective = Objective(graph, statistic, options.penalty)
    seeds = Seeds(groups, normal_scores, options.ongoing)
    while seed := seeds.take():
        if objective.taken[seed.start : seed.end + 1, seed.root].any():
            continue
        found = _grow(objective, statistic, seed, options)
        nodes = tuple(members.nonzero()[0].astype(np.int32) for members in found.members)
        features = tuple(
            chosen.nonzero()[0].astype(np.int32) if len(held) else held
            for chosen, held in zip(found.features, nodes, strict=True)
        )
        yield EvolvingRegion(nodes, features, found.start, found.end, found.score)
        objective.taken |= found.members
        seeds.erase(found.members)


def _grow(objective: Objective, statistic: Statistic, seed: Seed, options: Options) -> Candidate:
    rows = slice(seed.start, seed.end + 1)
    members = np.zeros_like(objective.taken)
    members[rows, seed.root] = True
    # The root alone keeps to any limit, but it is the whole group that tells the features and the parameter.
    features = np.broadcast_to(seed.features, (objective.slice_count, len(seed.features)))
    cells = statistic.values[rows, seed.nodes][..., seed.features].ravel()
    costs = objective.stay_costs(np.array([seed.root]))
    starts = [
        Candidate(members, features, seed.start, seed.end, weigh, costs, -math.inf) for weigh in statistic.starts(cells)
    ]

    on_tree = TreeSearch(objective, options.tree, options.limits, options.ongoing, options.seed)
    peaks = (_climb(objective, start, partial(on_tree.best_members, root=seed.root)) for start in starts)
    best = max(peaks, key=lambda peak: peak.score)
    if options.refine:
        best = _climb(objective, best, lambda now: refined_members(objective, now, options.limits, options.ongoing))
    return best


def _climb(objective: Objective, best: Candidate, step: Callable[[Candidate], Flags]) -> Candidate:
    """Alternate between the nodes, by `step`, and the features and parameter."""
    for _ in range(_MAX_STEPS):
        candidate = objective.assess(step(best), best.weigh)
        gain = candidate.score - best.score
        if gain > 0:
            best = candidate
        if gain <= _WORTHWHILE * abs(best.score):
            break
    return best
