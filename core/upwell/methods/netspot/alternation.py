"""From a seed to a region, by improving the interval and the subgraph in turn."""

from upwell.methods.netspot.history import History
from upwell.methods.netspot.region import TemporalRegion
from upwell.methods.netspot.rooted import heaviest_interval, rooted_intervals
from upwell.methods.subgraph.rounds import outranks


def grow_region(history: History, slice_: int, series: int) -> TemporalRegion | None:
    """The region that the search reaches from one positive weight."""
    weights = history.slice_weights(slice_)
    weights[series] += weights[weights > 0].sum()  # Now the heaviest subgraph of the slice is one that holds the seed.
    subgraph = history.heaviest_subgraph(weights)
    if subgraph is None:
        return None
    region = history.heaviest_region(*heaviest_interval(history.totals(subgraph), slice_))
    while region and (better := _best_interval(history, region) or _nearby_interval(history, region)):
        region = better
    return region


def _best_interval(history: History, region: TemporalRegion) -> TemporalRegion | None:
    """The paper's step: the best interval for this subgraph, then the best subgraph for that interval."""
    totals = history.totals(region)
    start, end = heaviest_interval(totals, int(rooted_intervals(totals.reshape(-1, 1)).argmax()))
    same_subgraph = TemporalRegion(region.nodes, region.edges, start, end, float(totals[start : end + 1].sum()))
    return _improvement(region, [history.heaviest_region(start, end), same_subgraph])


def _nearby_interval(history: History, region: TemporalRegion) -> TemporalRegion | None:
    """Move either end by 1, 2, 4... slices, up to the interval's length. It may pay only with another subgraph."""
    start, end = region.start, region.end
    for power in range((end - start + 1).bit_length()):
        step = 1 << power
        earlier, later = max(start - step, 0), min(end + step, history.slice_count - 1)
        intervals = (earlier, end), (start + step, end), (start, end - step), (start, later)
        moved = [history.heaviest_region(first, last) for first, last in intervals if first <= last]
        if better := _improvement(region, moved):
            return better
    return None


def _improvement(region: TemporalRegion, candidates: list[TemporalRegion | None]) -> TemporalRegion | None:
    best = max(filter(None, candidates), key=lambda candidate: candidate.score, default=region)
    return best if outranks([best.score], [region.score]) else None
