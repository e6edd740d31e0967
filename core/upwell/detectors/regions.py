"""What the detectors share in turning scores into connected regions."""

import math
from collections.abc import Iterable
from operator import attrgetter

import numpy as np
from scipy.special import log_ndtr

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.domain.evidence import FeatureScores, Spans
from upwell.domain.findings import PROPOSALS, Finding
from upwell.graph import Graph

# A node with up to this many neighbours joins a region free of charge.
_PLAIN_DEGREE = 8
_HUB_RATIO = 3
# A node with a hub cost from this on says nothing about where an event lies.
HUB = 1.0
# An alert's figures are those of one slice, so evidence from several waits for a slice that shows this score.
SHOWN = 1.6
# A rise in a rate, or in late reports, waits for less: how much one slice can show depends on what came in on it.
SHOWN_WITH_OFFSETS = 0.5
# A series' forecast errs alike for slices on end, so past two slices each doubling of a span costs this much score.
_SPAN_COST = 0.7


def hub_costs(graph: Graph) -> Floats:
    """A node with k times the neighbours lies next to k times the chance outliers, so it needs k times the odds.

    One with far more than this graph's usual number pays again, since it would join unrelated events.
    """
    hub_degree = max(_HUB_RATIO * float(np.median(graph.degrees)), _PLAIN_DEGREE) if graph.node_count else 1.0
    costs: Floats = np.log(np.maximum(graph.degrees / _PLAIN_DEGREE, 1.0) * np.maximum(graph.degrees / hub_degree, 1.0))
    return costs


def shift_weights(scores: Floats, shift: float) -> Floats:
    """The log-likelihood ratio of a standard normal score that has moved by `shift`."""
    return shift * scores.astype(np.float64) - shift**2 / 2


def surprise(scores: Floats) -> Floats:
    """-log p of a normal score. The top one of many then has a Gumbel distribution with a scale of 1."""
    surprises: Floats = -log_ndtr(-scores.astype(np.float64, copy=False))
    return surprises


def lone_series(feature: FeatureScores, sign: int, scores: Floats) -> list[tuple[int, float, int]]:
    """The series that stand out most by themselves, on this slice or over a span: with surprise and slices.

    Overwrites `scores`.
    """
    spans = feature.spans or Spans.of_scores(scores[:0])
    series, best, lengths = _lone_series(scores, sign, np.array(spans.lengths), *spans[1:4])
    return list(zip(series.tolist(), surprise(best).tolist(), lengths.tolist(), strict=True))


@kernel
def _lone_series(
    best: Floats, sign: int, lengths: Integers, series: Integers, excess: Floats, information: Floats
) -> tuple[Integers, Floats, Integers]:
    slices = np.ones(len(best), np.int32)
    found, scores = _highest(best)
    # A span matters only if it beats the last of those.
    least = scores[-1] if len(found) == PROPOSALS else 0.0
    for span in range(1, len(lengths)):
        cost = _SPAN_COST * (math.log2(lengths[span]) - 1)
        for i in range(len(series)):
            # Pooled counts are about normal on the scale of square roots, which at most doubles a fall.
            if sign * excess[span, i] * (1 if sign > 0 else 2) - cost > least and best[series[i]] > 0:
                root = math.sqrt(information[span, i])
                pooled = sign * 2 * (math.sqrt(max(root * (root + excess[span, i]), 0.0)) - root) - cost
                if pooled > best[series[i]]:
                    best[series[i]], slices[series[i]] = pooled, lengths[span]
    found, scores = _highest(best)
    return found, scores, slices[found]


@kernel
def _highest(values: Floats) -> tuple[Integers, Floats]:
    """The places and values of the few highest above zero, in falling order."""
    places, highest, count = np.empty(PROPOSALS + 1, np.int32), np.zeros(PROPOSALS + 1), 0
    for i in range(len(values)):
        if values[i] > highest[PROPOSALS - 1]:
            slot = count
            while slot and highest[slot - 1] < values[i]:
                places[slot], highest[slot], slot = places[slot - 1], highest[slot - 1], slot - 1
            places[slot], highest[slot], count = i, values[i], min(count + 1, PROPOSALS)
    return places[:count], highest[:count]


def best_disjoint(findings: Iterable[Finding]) -> list[Finding]:
    """The highest-scoring findings that share no node, among findings of one test and kind."""
    chosen: list[Finding] = []
    taken: set[int] = set()
    for finding in sorted(findings, key=attrgetter("score"), reverse=True):
        nodes = finding.nodes.tolist()
        if taken.isdisjoint(nodes):
            chosen.append(finding)
            taken.update(nodes)
            if len(chosen) == PROPOSALS:
                break
    return chosen
