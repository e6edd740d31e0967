"""Scores that allow for the search, after Wang, Neill and Chen (2022).

Among all connected sets of a size, the best holds far more than a share alpha of significant nodes by chance, and
the more so around hubs. A region is therefore compared with that share, for which there are cheap lower bounds.
"""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.graph import Graph
from upwell.methods.scan.neighbours import neighbours_of
from upwell.methods.scan.region import Region
from upwell.methods.scan.statistics import Statistic

# Longer backbones add little that the percolation bound does not already give.
_LONGEST_BACKBONE = 128


class ChanceShares:
    """For one graph: the share of significant nodes that the best connected set of a size reaches on pure noise."""

    def __init__(self, graph: Graph) -> None:
        self._node_count = graph.node_count
        self._mean_degree = graph.degrees.mean()
        # A backbone is the best-connected node with its best-connected neighbours; its reach, all else they touch.
        hub = graph.degrees.argmax(axis=0, keepdims=True)
        spokes = neighbours_of(graph, hub)
        backbone = np.concatenate([hub, spokes[np.argsort(-graph.degrees[spokes], kind="stable")]])[:_LONGEST_BACKBONE]
        self._lengths = np.arange(1, len(backbone) + 1)
        firsts = np.unique(np.concatenate([hub, neighbours_of(graph, backbone)]), return_index=True)[1]
        self._reaches = np.searchsorted(np.sort(firsts), np.cumsum(graph.degrees[backbone]), "right") - self._lengths

    def __call__(self, size: int, alphas: Floats) -> Floats:
        count = self._node_count
        lengths, reaches = self._lengths[:size, None], self._reaches[:size, None]
        significant = [
            alphas * size,
            # At least one, if the graph has any.
            -np.expm1(count * np.log1p(-alphas)),
            # A backbone with the significant nodes in its reach.
            (lengths * alphas + np.minimum(reaches * alphas, size - lengths)).max(axis=0),
            # The significant nodes next to a set of this size, if edges were random.
            alphas * count * -np.expm1(-self._mean_degree * size / count),
        ]
        shares: Floats = np.minimum(np.max(significant, axis=0) / size, 1.0)
        return shares


def calibrated_region(nodes: Integers, p_values: Floats, statistic: Statistic, chance: ChanceShares) -> Region:
    """`nodes`, of which at least one is significant, scored against chance."""
    levels, significant = statistic.counts(p_values[nodes])
    best, score = statistic.best(chance(len(nodes), levels), significant, len(nodes))
    return Region(nodes, score, float(levels[best]))
