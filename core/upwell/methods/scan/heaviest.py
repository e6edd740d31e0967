"""The connected sets with the highest plain score, found as heaviest subgraphs.

Berk-Jones is the largest, over shares q above alpha, of a sum of node weights: ln(q / alpha) for a significant node
and ln((1 - q) / (1 - alpha)) for any other. So each pair of alpha and q is one heaviest-subgraph problem.
"""

import math

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.graph import Graph
from upwell.methods.scan.region import Region, best_disjoint
from upwell.methods.scan.statistics import Statistic
from upwell.methods.subgraph.search import search

# Neighbouring levels give nearly the same sets, and each set is then scored at every level.
_MOST_LEVELS = 16
# How far q lies from alpha towards 1: from sets that are mostly bridges to those with none.
_PURITIES = (0.25, 0.5, 0.7, 0.85, 0.95, 0.9999)


def heaviest_regions(graph: Graph, p_values: Floats, statistic: Statistic, top: int) -> list[Region]:
    """Regions that share no node, best first. Uncalibrated, so on a dense graph noise alone gives a giant one."""
    levels = statistic.levels(p_values)
    if len(levels) > _MOST_LEVELS:
        levels = levels[np.unique(np.geomspace(1, len(levels), _MOST_LEVELS).round().astype(int)) - 1]
    regions = []
    for alpha in levels:
        for purity in _PURITIES:
            weights = np.where(p_values <= alpha, math.log(1 - purity + purity / alpha), math.log(1 - purity))
            regions += [_scored(found.nodes, p_values, statistic) for found in search(graph, weights, None, top)]
    return best_disjoint(regions, graph.node_count)


def _scored(nodes: Integers, p_values: Floats, statistic: Statistic) -> Region:
    levels, significant = statistic.counts(p_values[nodes])
    best, score = statistic.best(levels, significant, len(nodes))
    return Region(nodes, score, float(levels[best]))
