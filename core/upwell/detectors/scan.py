"""Connected regions of nodes, by three statistics that each miss what another finds."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.detectors.likelihood_ratios import own_ratios
from upwell.detectors.regions import HUB, SHOWN, SHOWN_WITH_OFFSETS, best_disjoint, hub_costs, lone_series, surprise
from upwell.detectors.vicinities import Vicinities
from upwell.domain.evidence import Evidence, FeatureScores, Needs
from upwell.domain.findings import PROPOSALS, Finding, Test
from upwell.domain.graphs import Graphs
from upwell.domain.messages import Kind
from upwell.methods.scan.statistics import berk_jones
from upwell.methods.subgraph.search import Subgraph, search

BERK_JONES = Test("berk_jones", 0.2)
POOLED = Test("pooled", 8.0)
PEAK = Test("peak", 0.5)

# Without edges there are no regions, and single nodes get the whole of their budget.
_PEAK_ALONE = replace(PEAK, share=BERK_JONES.share + POOLED.share + PEAK.share, exact=True)

# Berk-Jones: the search looks for regions in which this share of nodes is significant at this level. Each is then
# scored at its own best level, up to the paper's highest.
_SIGNIFICANT_SHARE, _ALPHA, _HIGHEST_ALPHA = 0.9, 0.02, 0.15
_GAIN, _LOSS = math.log(_SIGNIFICANT_SHARE / _ALPHA), math.log((1 - _SIGNIFICANT_SHARE) / (1 - _ALPHA))

# Pooled: regions of any shape are searched for over up to this many slices, at this cost for each node but one.
_ANY_SHAPE_SLICES = 3
_NODE_COST = 1.3

# Peak: uncapped. A neighbour joins from this score on.
_PEAK_SCORE = 3.3
_PEAK_COST = float(surprise(np.array(_PEAK_SCORE)))

# Enough to cross one quiet node, but no quiet hub.
_BRIDGE = 4.0


class ScanDetector:
    needs = Needs(node_p_values=True)

    def __init__(self, graphs: Graphs) -> None:
        self._graph = graphs.neighbourhood
        self._hub_costs = hub_costs(self._graph)
        self._vicinities = Vicinities(self._graph, self._hub_costs >= HUB)

    def tests(self, has_node_counts: bool, has_edge_counts: bool) -> tuple[Test, ...]:
        if not has_node_counts:
            return ()
        return (BERK_JONES, POOLED, PEAK) if self._graph.edge_count else (_PEAK_ALONE,)

    def describe(self, has_node_counts: bool, has_edge_counts: bool) -> str:
        return "Scans node counts for connected regions." if has_node_counts else "It needs node counts."

    def find(self, evidence: Evidence) -> list[Finding]:
        findings = []
        for kind, sign, watched in evidence.watched():
            joined = bool(self._graph.edge_count and watched.node_features)
            findings += best_disjoint(self._berk_jones(watched, kind, sign) if joined else ())
            for test in (self._pooled, self._peaks) if joined else (self._peaks,):
                findings += best_disjoint(found for each in watched.node_features for found in test(each, kind, sign))
        return findings

    def _search(
        self, nodes: Integers, weights: Floats | float, others: float, bridge: float = _BRIDGE
    ) -> list[Subgraph]:
        """These nodes have these weights, and all `others` the same, before the hubs' costs."""
        everywhere = others - self._hub_costs
        everywhere[nodes] = weights - self._hub_costs[nodes]
        return search(self._graph, everywhere, None, PROPOSALS, bridge)

    def _berk_jones(self, evidence: Evidence, kind: Kind, sign: int) -> Iterator[Finding]:
        """For a fixed level and share the statistic is a sum over nodes, so a subgraph search maximises it."""
        p_values = evidence.node_p_values[sign]
        significant = (p_values <= _ALPHA).nonzero()[0]
        for region in self._search(significant, _GAIN, _LOSS, 1 - _LOSS) if len(significant) else ():
            inside = p_values[region.nodes]
            # The region's own p-values are the only levels at which the statistic can peak.
            levels = sorted(p_value for p_value in inside.tolist() if p_value <= _HIGHEST_ALPHA)
            score = max(berk_jones(level, float(count), float(len(inside))) for count, level in enumerate(levels, 1))
            score -= float(self._hub_costs[region.nodes].sum())
            strongest, *others = evidence.node_features
            if others:
                strongest = max(strongest, *others, key=lambda each: sign * each.scores[-1][region.nodes].sum())
            yield Finding(BERK_JONES.name, kind, score, region.nodes, (strongest.name,))

    def _pooled(self, feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
        """One likelihood ratio for all lengths and shapes, so that the budget goes where the counts can show most."""
        if feature.spans is None:
            return
        (lengths, series, *_), ratios = feature.spans, own_ratios(feature.spans, sign)
        regions = self._vicinities.likeliest(series, ratios)
        for span in range(bisect_right(lengths, _ANY_SHAPE_SLICES)):
            if np.count_nonzero(ratios[span] > _NODE_COST):
                found = self._search(series, ratios[span] - np.float64(_NODE_COST), -_NODE_COST)
                regions += [(each.score + _NODE_COST, each.nodes, span) for each in found]
        shown = SHOWN_WITH_OFFSETS if feature.spans.has_offsets and sign > 0 else SHOWN
        places = np.full(self._graph.node_count, -1, np.int32)
        places[series] = np.arange(len(series), dtype=np.int32)
        for score, nodes, span in regions:
            if not span or _shows(nodes, places, ratios[span], feature.scores[-1], sign, shown):
                earlier = (nodes,) * (lengths[span] - 1)
                yield Finding(POOLED.name, kind, score, nodes, (feature.name,), earlier_nodes=earlier)

    def _peaks(self, feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
        """A single node that triples, or a chain of them. A hub is as good a peak as any node."""
        scores = sign * feature.scores[-1]
        if len(peaks := (scores > _PEAK_SCORE).nonzero()[0]) > 1:
            weights = np.full(len(scores), -_PEAK_COST)
            weights[peaks] += surprise(scores[peaks])
            for region in search(self._graph, weights, None, PROPOSALS, 0.0):
                yield Finding(PEAK.name, kind, region.score + _PEAK_COST, region.nodes, (feature.name,))
            scores[peaks] = 0
        for node, score, slices in lone_series(feature, sign, scores):
            nodes = np.array([node])
            yield Finding(PEAK.name, kind, score, nodes, (feature.name,), earlier_nodes=(nodes,) * (slices - 1))


@kernel
def _shows(nodes: Integers, places: Integers, ratios: Floats, scores: Floats, sign: int, least: float) -> bool:
    """Whether the nodes that speak for an event over a span also show it on this slice."""
    members, total = 0, 0.0
    for node in nodes:
        if places[node] >= 0 and ratios[places[node]] > 0:
            members, total = members + 1, total + sign * scores[node]
    return total >= least * math.sqrt(members)
