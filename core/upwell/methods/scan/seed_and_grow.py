"""The search of Chen and Neill (2014), Algorithm 1. It never crosses a node that is not significant."""

import math

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.graph import Graph
from upwell.methods.scan.neighbours import neighbours_of
from upwell.methods.scan.region import Region, best_disjoint
from upwell.methods.scan.statistics import Statistic

# The paper's K.
_SEEDS_PER_TYPE = 5


def seed_and_grow(graph: Graph, p_values: Floats, types: Integers, statistic: Statistic) -> list[Region]:
    """What grows from the most significant nodes of each type, best first, without those that overlap a better one."""
    ranked = np.flatnonzero(p_values <= statistic.alpha_max)
    ranked = ranked[np.argsort(p_values[ranked], kind="stable")]
    seeds = [seed for kind in np.unique(types[ranked]) for seed in ranked[types[ranked] == kind][:_SEEDS_PER_TYPE]]
    return best_disjoint((_grow(graph, p_values, seed, statistic) for seed in seeds), graph.node_count)


def _grow(graph: Graph, p_values: Floats, seed: int, statistic: Statistic) -> Region:
    nodes = np.array([seed], np.int32)
    # The paper's Z. It leaves the base open.
    for _ in range(max(math.ceil(math.log2(graph.node_count)), 1)):
        around = np.setdiff1d(neighbours_of(graph, nodes), nodes)
        inside, outside = np.sort(p_values[nodes]), np.sort(p_values[around])
        # At a given level, the best neighbours to add are exactly the significant ones.
        levels = statistic.levels(np.concatenate([inside, outside]))
        added = np.searchsorted(outside, levels, "right")
        best, score = statistic.best(levels, np.searchsorted(inside, levels, "right") + added, len(nodes) + added)
        nodes = np.union1d(nodes, around[p_values[around] <= levels[best]])
        if not added[best]:
            break
    return Region(nodes, score, float(levels[best]))
