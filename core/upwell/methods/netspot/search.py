"""NetSpot over a whole history (Mongiovì and others, SDM 2013)."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_count, checked_number
from upwell.arrays import Integers
from upwell.graph import Graph
from upwell.methods.netspot.alternation import grow_region
from upwell.methods.netspot.history import History
from upwell.methods.netspot.region import TemporalRegion
from upwell.methods.netspot.seeds import Seeds
from upwell.methods.netspot.weights import Carrier, checked_history


class _Candidate(NamedTuple):
    region: TemporalRegion
    cells: Integers  # The seeds that wait for its fate.


def netspot(
    graph: Graph,
    weights: ArrayLike,
    top: int | None = 10,
    threshold: float = 0,
    *,
    on: Carrier = "edges",
    patience: int = 10,
) -> list[TemporalRegion]:
    """The heaviest regions, best first: each a connected subgraph over an interval, scored by the sum of its weights.

    `weights` has shape (slices, edges), or (slices, nodes) with `on="nodes"`; `netspot_weights` makes them from
    p-values. Returns at most `top` regions (None for all) whose score is positive and at least `threshold`. Regions
    may overlap, but a positive weight counts for only one of them.

    The paper reports each region as its seed comes up. Here the best so far is reported once `patience` seeds in a
    row have not beaten it, so that a poor region cannot use up the weights of a better one.
    """
    checked = checked_history(graph, weights, on)
    wanted = math.inf if top is None else checked_count(top, "top")
    checked_count(patience, "patience")
    checked_number(threshold, "threshold")
    if checked.size == 0:
        return []

    history = History(graph, checked, on == "edges")
    seeds = Seeds(history)
    candidates: list[_Candidate] = []
    regions: list[TemporalRegion] = []
    while len(regions) < wanted:
        best = _add_candidates(history, seeds, candidates, patience)
        if best is None or best.score < threshold:
            break
        regions.append(best)
        history.erase(best)
        seeds.update(best)
        untouched = []
        for candidate in candidates:
            if history.overlap(candidate.region, best):
                seeds.release(candidate.cells)
            else:
                untouched.append(candidate)
        candidates = untouched
    return sorted(regions, key=lambda region: -region.score)


def _add_candidates(
    history: History, seeds: Seeds, candidates: list[_Candidate], patience: int
) -> TemporalRegion | None:
    """Try new seeds until `patience` in a row fail to beat the best candidate, and return its region."""
    best = max((candidate.region for candidate in candidates), key=lambda region: region.score, default=None)
    failures = 0
    while failures < patience and (seed := seeds.take()):
        cell, slice_, series = seed
        failures += 1
        if region := grow_region(history, slice_, series):
            candidates.append(_Candidate(region, np.append(seeds.cover(region), cell)))
            if best is None or region.score > best.score:
                best, failures = region, 0
    return best
