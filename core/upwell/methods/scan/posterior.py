"""The default search: the connected sets that are expected to overlap the events best."""

import numpy as np

from upwell.arrays import Floats
from upwell.graph import Graph
from upwell.methods.scan.calibration import ChanceShares, calibrated_region
from upwell.methods.scan.membership import memberships
from upwell.methods.scan.region import Region
from upwell.methods.scan.statistics import Statistic
from upwell.methods.subgraph.search import search

# A hub has this many times the mean degree. It touches unrelated regions by chance, so it joins them only as a member.
_HUB_DEGREE = 3
# A hub next to this share of the graph is next to any event, so its neighbours say nothing about it.
_EVERYWHERE = 0.25
# On pure noise the expected overlap is best for a large, vague set. This keeps out such unlikely members.
_LOWEST_CUT = 0.2
# A gap is crossed for up to this many cuts: one node that is surely quiet, or a few doubtful ones.
_WIDEST_GAP = 1.5
# The search ranks by expected overlap and the result by score, so it looks at a few more than are asked for.
_SPARE_REGIONS = 10
# A region with this share of the likeliest one's expected overlap is a true rival to it.
_RIVAL_GAIN = 0.75


def likely_regions(graph: Graph, p_values: Floats, statistic: Statistic, top: int) -> list[Region]:
    """Regions that share no node, best first by calibrated score. Some p-value must be significant."""
    hubs = graph.degrees > _HUB_DEGREE * graph.degrees.mean()
    chances = memberships(graph, p_values, hubs & (graph.degrees > _EVERYWHERE * graph.node_count))
    # However weak the evidence, the likeliest significant node passes.
    cut = min(_best_cut(chances), chances[p_values <= statistic.alpha_max].max() / 2)
    gains = chances - cut
    gains[hubs & (gains <= 0)] = -2 * _WIDEST_GAP * cut
    shares = ChanceShares(graph)
    candidates = [
        (found.score, calibrated_region(found.nodes, p_values, statistic, shares))
        for found in search(graph, gains, None, top + _SPARE_REGIONS, _WIDEST_GAP * cut)
        if p_values[found.nodes].min() <= statistic.alpha_max
    ]
    if not candidates:
        return []
    # A score sees how many nodes are significant, not how closely they lie. So a speck of noise can outscore a mild,
    # compact event, and is left out unless its score is beyond chance.
    best_gain, likeliest = candidates[0]
    chance_score = statistic.noise_level(graph.node_count)
    regions = [
        region
        for gain, region in candidates
        if gain >= _RIVAL_GAIN * best_gain or not likeliest.score < region.score < chance_score
    ]
    return sorted(regions, key=lambda region: -region.score)


def _best_cut(chances: Floats) -> float:
    """A node raises the expected F-score exactly if its probability is over half of the best F-score."""
    falling = np.sort(chances)[::-1]
    found = np.cumsum(falling)
    half_f_score = (found / (np.arange(1, len(found) + 1) + found[-1])).max()
    return max(float(half_f_score), _LOWEST_CUT)
