"""The numbers that describe a sighting: observed against expected, in all, per series and over time."""

import numpy as np

from upwell.alerts.sighting import Sighting
from upwell.arrays import Floats
from upwell.domain.graphs import SortedNetwork
from upwell.domain.messages import Contribution
from upwell.domain.settings import Settings
from upwell.model.network_model import JudgedSlice

_MOST_CONTRIBUTIONS = 50


def observed_and_expected(
    sighting: Sighting, judged: JudgedSlice, settings: Settings, back: int = 0
) -> tuple[float | None, float | None]:
    """Of the first feature, `back` judged slices ago: sums for counts, means for a measurement."""
    feature = sighting.features[0]
    if feature not in judged.models:
        return None, None
    model = judged.models[feature]
    if sighting.scope == "network":
        total = model.recent.totals[-1 - back]
        return (None, None) if total is None else (rounded(total[0], 7), rounded(total[1]))
    values, expected = model.earlier(back, sighting.series(feature))
    known = ~np.isnan(values + expected)
    if not known.any():
        return None, None
    divisor = int(known.sum()) if feature.name in settings.measurements else 1
    observed, due = (float(row[known].sum(dtype=np.float64)) / divisor for row in (values, expected))
    return rounded(observed, 7), rounded(due)


def is_large_enough(sighting: Sighting, judged: JudgedSlice, settings: Settings) -> bool:
    """Whether the figures go the sighting's way and clear the user's floors. One count more or less never does."""
    observed, expected = observed_and_expected(sighting, judged, settings)
    if observed is None or expected is None:
        return False
    gap, least = sighting.sign * (observed - expected), 0 if sighting.features[0].name in settings.measurements else 1
    smaller, larger = sorted((abs(observed), abs(expected)))
    return gap > least and gap >= settings.min_count and larger >= settings.min_ratio * smaller


def contributions(sighting: Sighting, judged: JudgedSlice, network: SortedNetwork) -> list[Contribution]:
    """The region's series, the most anomalous first."""
    found = []
    for feature in sighting.features:
        judgement, series = judged.judgements[feature], sighting.series(feature)
        series = series[~np.isnan(judgement.values[series] + judgement.expected[series])]
        series = series[np.argsort(-sighting.sign * judgement.scores[series], kind="stable")[:_MOST_CONTRIBUTIONS]]
        names = network.edge_ids(series) if feature.on == "edge" else [(network.node_ids[n], None) for n in series]
        found += [
            Contribution(
                node=node,
                target=target,
                feature=feature.name,
                observed=rounded(judgement.values[number], 7),
                expected=rounded(judgement.expected[number]),
                score=round(float(judgement.scores[number]), 1),
            )
            for number, (node, target) in zip(series, names, strict=True)
        ]
    return sorted(found, key=lambda each: -sighting.sign * each.score)[:_MOST_CONTRIBUTIONS]


def strength(sighting: Sighting, judged: JudgedSlice) -> float:
    """Says which of an alert's slices is its peak."""
    feature = sighting.features[0]
    judgement = judged.judgements[feature]
    if sighting.scope == "network":
        return abs(judgement.total.score) if judgement.total else 0.0
    return float(np.linalg.norm(_evidence(sighting, judged)))


def course_score(sighting: Sighting, judged: JudgedSlice, slices: int) -> float:
    """The region's gap over its last few slices, on the scale of Poisson's noise."""
    feature = sighting.features[0]
    model, series = judged.models[feature], sighting.series(feature)
    rows = np.array([model.earlier(back, series) for back in range(min(slices, len(model.recent.slices)))], np.float64)
    gaps = rows[:, 0] - rows[:, 1]
    variance = np.nansum(rows[:, 1]) if model.counted else gaps.size
    return float(sighting.sign * np.nansum(gaps) / np.sqrt(variance + 1))


def centre(sighting: Sighting, judged: JudgedSlice, network: SortedNetwork) -> int | None:
    if sighting.scope == "network":
        return None
    feature = sighting.features[0]
    series, evidence = sighting.series(feature), _evidence(sighting, judged)
    if feature.on == "node":
        return int(series[evidence.argmax()])
    ends = np.searchsorted(sighting.nodes, network.graphs.traffic.edges[series].ravel())
    weights = np.bincount(ends, evidence.repeat(2), minlength=len(sighting.nodes))  # Some may be on none of the edges.
    # A lone edge's ends tie. People know the place by the better connected one.
    order = np.lexsort((-network.graphs.traffic.degrees[sighting.nodes], -weights))
    return int(sighting.nodes[order[0]])


def _evidence(sighting: Sighting, judged: JudgedSlice) -> Floats:
    """Per series of the first feature. Large gaps weigh more: those are what people will know the event by."""
    judgement, series = judged.judgements[sighting.features[0]], sighting.series(sighting.features[0])
    gaps = np.abs(np.nan_to_num(judgement.values[series] - judgement.expected[series]))
    evidence: Floats = np.maximum(sighting.sign * judgement.scores[series], 0) * np.sqrt(gaps, dtype=np.float64)
    return evidence


def rounded(value: float, digits: int = 4) -> float:
    """To significant digits, but whole numbers stay exact."""
    value = float(value)
    return float(round(value)) if abs(value) >= 10 ** (digits - 1) else float(f"{value:.{digits}g}")
