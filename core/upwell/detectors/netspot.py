"""Connected edges that have been unusual over the last few slices. Without edge counts, it weighs nodes."""

from collections.abc import Iterator

import numpy as np
from scipy.special import log_ndtr

from upwell.arrays import Floats
from upwell.compiled import kernel
from upwell.detectors.regions import best_disjoint, hub_costs, lone_series
from upwell.domain.evidence import Evidence, FeatureScores, Needs
from upwell.domain.findings import PROPOSALS, Finding, Test
from upwell.domain.graphs import Graphs
from upwell.domain.messages import Kind
from upwell.methods.netspot.trailing import trailing_regions

EDGES = Test("edges", 1.0)
EDGE_PEAK = Test("edge_peak", 0.1)
NODES = Test("nodes", 3.0, standby=True)

_SLICES = 3
# The weight is -log(p / mu), with p no smaller than that of this score: one wild edge is the peak test's business.
_CAP = 4.0
_MU = 0.05
# Chance edges must stay too rare to join up: at most this many among those next to an edge.
_CHANCE_NEIGHBOURS = 0.4
# A quiet edge costs no more than this, where the paper's would cost up to -log(mu).
_BRIDGE = 3.0
# Scores are looked up in steps of this size, which is much faster than the normal tail itself.
_STEP = 1 / 32
_SURPRISES = -log_ndtr(-np.arange(-_CAP, _CAP + _STEP, _STEP))


class NetSpotDetector:
    needs = Needs(score_slices=_SLICES)

    def __init__(self, graphs: Graphs) -> None:
        self._graphs = graphs
        traffic = graphs.traffic
        touching = np.bincount(traffic.edges.ravel(), minlength=traffic.node_count)[traffic.edges].sum(axis=1)
        self._edge_costs = -np.log(np.minimum(_MU, _CHANCE_NEIGHBOURS / touching))
        self._node_costs = hub_costs(graphs.neighbourhood) - np.log(_MU)

    def tests(self, has_node_counts: bool, has_edge_counts: bool) -> tuple[Test, ...]:
        return (EDGES, EDGE_PEAK) if has_edge_counts else (NODES,) if has_node_counts else ()

    def describe(self, has_node_counts: bool, has_edge_counts: bool) -> str:
        if has_edge_counts:
            return f"Searches edge counts over the last {_SLICES} slices."
        return "It needs edge counts, and weighs nodes instead only when no other detector runs."

    def find(self, evidence: Evidence) -> list[Finding]:
        findings = []
        for kind, sign, watched in evidence.watched():
            edges, nodes = watched.edge_features, watched.node_features
            if edges:
                findings += best_disjoint(found for feature in edges for found in self._on_edges(feature, kind, sign))
                findings += best_disjoint(found for feature in edges for found in self._peaks(feature, kind, sign))
            else:
                findings += best_disjoint(found for feature in nodes for found in self._on_nodes(feature, kind, sign))
        return findings

    def _on_edges(self, feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
        weights = _weights(feature, sign, self._edge_costs)
        for region in trailing_regions(self._graphs.traffic, weights, top=PROPOSALS, max_bridge=_BRIDGE):
            earlier = (region.nodes,) * (region.end - region.start)
            yield Finding(EDGES.name, kind, region.score, region.nodes, (feature.name,), region.edges, earlier)

    def _on_nodes(self, feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
        weights, graph = _weights(feature, sign, self._node_costs), self._graphs.neighbourhood
        for region in trailing_regions(graph, weights, top=PROPOSALS, on="nodes", max_bridge=_BRIDGE):
            earlier = (region.nodes,) * (region.end - region.start)
            yield Finding(NODES.name, kind, region.score, region.nodes, (feature.name,), earlier_nodes=earlier)

    def _peaks(self, feature: FeatureScores, kind: Kind, sign: int) -> Iterator[Finding]:
        for edge, score, slices in lone_series(feature, sign, sign * feature.scores[-1]):
            ends = np.unique(self._graphs.traffic.edges[edge])
            yield Finding(EDGE_PEAK.name, kind, score, ends, (feature.name,), np.array([edge]), (ends,) * (slices - 1))


def _weights(feature: FeatureScores, sign: int, costs: Floats) -> Floats:
    """-log p less the costs, of shape (slices, series)."""
    rows = feature.scores[-_SLICES:]
    weights = np.empty((len(rows), len(costs)))
    for row, scores in zip(weights, rows, strict=True):
        _fill(row, scores, sign, costs)
    return weights


@kernel
def _fill(weights: Floats, scores: Floats, sign: int, costs: Floats) -> None:
    for i in range(len(weights)):
        weights[i] = _SURPRISES[int((min(max(sign * scores[i], -_CAP), _CAP) + _CAP) / _STEP + 0.5)] - costs[i]
