"""Connected regions of nodes, by five statistics that each miss what another finds."""

import math
from collections.abc import Iterator

import numpy as np

from upwell.arrays import Floats
from upwell.detectors.regions import SINGLE_SERIES_SCALE, best_disjoint, highest, hub_costs, shift_weights, surprise
from upwell.domain.evidence import DIRECTIONS, Evidence, FeatureScores
from upwell.domain.findings import PROPOSALS, Finding, Test
from upwell.domain.graphs import Graphs
from upwell.domain.messages import Kind
from upwell.methods.scan.statistics import berk_jones
from upwell.methods.subgraph.search import Subgraph, search

BERK_JONES = Test("berk_jones", 0.5)
BROAD = Test("broad", 4.0, capped=True)
PEAK = Test("peak", 1.5)
RAMP = Test("ramp", 0.6, largest_scale=SINGLE_SERIES_SCALE)
IMPACT = Test("impact", 0.6, largest_scale=SINGLE_SERIES_SCALE)

# Berk-Jones: the search looks for regions in which this share of nodes is significant at this level. Each is then
# scored at its own best level, up to the paper's highest.
_SIGNIFICANT_SHARE, _ALPHA, _HIGHEST_ALPHA = 0.9, 0.02, 0.15
_GAIN, _LOSS = math.log(_SIGNIFICANT_SHARE / _ALPHA), math.log((1 - _SIGNIFICANT_SHARE) / (1 - _ALPHA))

# Broad: scores are capped, so that a few wild nodes cannot outweigh many mild ones.
_CAP = 3.0
_SHIFT = 2.5
_NODE_COST = 0.9
_LONGEST = 3  # slices
_SLICE_COST = 1.5
_STILL_ANOMALOUS = 1.0  # the mean score on the current slice

# Peak: uncapped. A neighbour joins from this score on.
_PEAK_SCORE = 3.3
_PEAK_COST = float(surprise(np.array(_PEAK_SCORE)))

# Ramp: one node that has climbed for some slices, and is still ahead of its forecast by this score.
_STILL_CLIMBING = 0.5

# Impact: one node that is large as well as unusual. Size counts only beyond the first score, and in full the second
# further on, or the largest node's ordinary noise would alert.
_SIZE_STARTS, _SIZE_RISES = 3.5, 3.0

# Enough to cross one quiet node, but no quiet hub.
_BRIDGE = 4.0


class ScanDetector:
    def __init__(self, graphs: Graphs) -> None:
        self._graph = graphs.neighbourhood
        self._hub_costs = hub_costs(self._graph)

    def tests(self, has_node_counts: bool, has_edge_counts: bool) -> tuple[Test, ...]:
        return (BERK_JONES, BROAD, PEAK, RAMP, IMPACT) if has_node_counts else ()

    def describe(self, has_node_counts: bool, has_edge_counts: bool) -> str:
        return "Scans node counts for connected regions." if has_node_counts else "It needs node counts."

    def find(self, evidence: Evidence) -> list[Finding]:
        findings = []
        for kind, sign in DIRECTIONS:
            findings += best_disjoint(self._berk_jones(evidence, kind, sign))
            for test in (self._broad, self._peaks, _ramps, _impacts):
                findings += best_disjoint(found for each in evidence.node_features for found in test(each, kind, sign))
        return findings

    def _search(self, weights: Floats, bridge: float = _BRIDGE) -> list[Subgraph]:
        return search(self._graph, weights - self._hub_costs, None, PROPOSALS, bridge)

    def _berk_jones(self, evidence: Evidence, kind: Kind, sign: int) -> Iterator[Finding]:
        """For a fixed level and share the statistic is a sum over nodes, so a subgraph search maximises it."""
        p_values = evidence.node_p_values[sign]
        for region in self._search(_LOSS + (_GAIN - _LOSS) * (p_values <= _ALPHA), 1 - _LOSS):
            inside = p_values[region.nodes]
            # The region's own p-values are the only levels at which the statistic can peak.
            levels = sorted(p_value for p_value in inside.tolist() if p_value <= _HIGHEST_ALPHA)
            score = max(berk_jones(level, float(count), float(len(inside))) for count, level in enumerate(levels, 1))
            score -= float(self._hub_costs[region.nodes].sum())
            strongest = max(evidence.node_features, key=lambda each: sign * each.scores[-1][region.nodes].sum())
            yield Finding(BERK_JONES.name, kind, score, region.nodes, (strongest.name,))

    def _broad(self, feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
        capped = [np.clip(sign * scores, -_CAP, _CAP) for scores in feature.scores[: -_LONGEST - 1 : -1]]
        sums = np.zeros_like(capped[0])
        for slices, scores in enumerate(capped, 1):
            sums += scores
            for region in self._search(shift_weights(sums / slices**0.5, _SHIFT) - _NODE_COST):
                if slices == 1 or capped[0][region.nodes].mean() > _STILL_ANOMALOUS:
                    score = region.score - _SLICE_COST * (slices - 1)
                    earlier = (region.nodes,) * (slices - 1)
                    yield Finding(BROAD.name, kind, score, region.nodes, (feature.name,), earlier_nodes=earlier)

    def _peaks(self, feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
        """A single node that triples, or a chain of them. A hub is as good a peak as any node."""
        scores = sign * feature.scores[-1]
        if len(peaks := np.flatnonzero(scores > _PEAK_SCORE)):
            weights = np.full(len(scores), -_PEAK_COST)
            weights[peaks] += surprise(scores[peaks])
            for region in search(self._graph, weights, None, PROPOSALS, 0.0):
                yield Finding(PEAK.name, kind, region.score + _PEAK_COST, region.nodes, (feature.name,))
            scores[peaks] = 0
        yield from _single_nodes(PEAK, kind, feature, scores)


def _ramps(feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
    if feature.ramps is not None:
        yield from _single_nodes(
            RAMP, kind, feature, sign * feature.ramps * (sign * feature.scores[-1] > _STILL_CLIMBING)
        )


def _impacts(feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
    """Where small places jump wildly every day, a city's surge would otherwise never be the rarest."""
    if feature.impacts is not None:
        scores = sign * feature.scores[-1]
        unusual = np.flatnonzero(scores > _SIZE_STARTS)
        sizes = np.maximum(sign * feature.impacts[unusual], 0) / scores[unusual]
        scores[unusual] *= sizes ** (np.minimum((scores[unusual] - _SIZE_STARTS) / _SIZE_RISES, 1) / 2)
        yield from _single_nodes(IMPACT, kind, feature, scores)


def _single_nodes(test: Test, kind: Kind, feature: FeatureScores, scores: Floats) -> Iterator[Finding]:
    for node, score in highest(scores):
        yield Finding(test.name, kind, score, np.array([node]), (feature.name,))
