"""From a seed to a region, by improving the interval and the subgraph in turn."""

from upwell.methods.netspot.history import History
from upwell.methods.netspot.region import TemporalRegion
from upwell.methods.netspot.rooted import heaviest_interval, rooted_intervals
from upwell.methods.subgraph.rounds import outranks


def grow_region(history: History, slice_: int, series: int) -> TemporalRegion | None:
    """The region that the search reaches from one positive weight."""
    weights = history.weights(slice_)
    weights[series] += weights[weights > 0].sum()  # Now the heaviest subgraph of the slice is one that holds the seed.
    subgraph = history.heaviest_subgraph(weights)
    if subgraph is None:
        return None
    totals = history.weights(slice(None), history.series_of(subgraph)).sum(axis=1)
    region = history.heaviest_region(*heaviest_interval(totals, slice_))
    while region and (better := _best_interval(history, region) or _nearby_interval(history, region)):
        region = better
    return region


def _best_interval(history: History, region: TemporalRegion) -> TemporalRegion | None:
    """The paper's step: the best interval for this subgraph, then the best subgraph for that interval."""
    totals = history.weights(slice(None), history.series_of(region)).sum(axis=1, keepdims=True)
    start, end = heaviest_interval(totals[:, 0], int(rooted_intervals(totals).argmax()))
    same_subgraph = TemporalRegion(region.nodes, region.edges, start, end, float(totals[start : end + 1].sum()))
    return _improvement(region, [history.heaviest_region(start, end), same_subgraph])


def _nearby_interval(history: History, region: TemporalRegion) -> TemporalRegion | None:
    """Move either end by one slice, which may pay only with another subgraph."""
    start, end = region.start, region.end
    intervals = (start - 1, end), (start + 1, end), (start, end - 1), (start, end + 1)
    valid = [(first, last) for first, last in intervals if 0 <= first <= last < history.slice_count]
    return _improvement(region, [history.heaviest_region(*interval) for interval in valid])


def _improvement(region: TemporalRegion, candidates: list[TemporalRegion | None]) -> TemporalRegion | None:
    best = max(filter(None, candidates), key=lambda candidate: candidate.score, default=region)
    return best if outranks([best.score], [region.score]) else None
