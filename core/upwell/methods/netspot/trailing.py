"""NetSpot on a stream: the regions that are going on now."""

import math

import numpy as np
from numpy.typing import ArrayLike

from upwell.graph import Graph
from upwell.methods.netspot.region import TemporalRegion
from upwell.methods.netspot.weights import Carrier, checked_history
from upwell.methods.subgraph.search import search


def trailing_regions(
    graph: Graph,
    weights: ArrayLike,
    *,
    top: int = 1,
    on: Carrier = "edges",
    max_bridge: float = math.inf,
) -> list[TemporalRegion]:
    """Up to `top` regions that share no node, best first, each ending on the last slice and positive in it.

    `weights` has shape (slices, edges or nodes). With the end fixed there is one interval per slice, so every one
    is searched and no seeds are needed. `max_bridge` is per slice of the interval.
    """
    window, on_edges = checked_history(graph, weights, on), on == "edges"
    end = len(window) - 1
    candidates = []
    sums = np.zeros(window.shape[1])
    for start in range(end, -1, -1):
        sums += window[start]
        bridge = max_bridge * (end - start + 1)
        if sums.max(initial=0) <= 0:
            continue
        for found in search(graph, None if on_edges else sums, sums if on_edges else None, top, bridge):
            if window[end, found.edges if on_edges else found.nodes].sum() > 0:
                candidates.append(TemporalRegion(found.nodes, found.edges, start, end, found.score))

    regions: list[TemporalRegion] = []
    taken = np.zeros(graph.node_count, np.bool_)
    for region in sorted(candidates, key=lambda region: -region.score):
        if len(regions) < top and not taken[region.nodes].any():
            taken[region.nodes] = True
            regions.append(region)
    return regions
