"""SELECT on each tick: the base detectors that agree over the trailing counts say which nodes are responsible."""

from __future__ import annotations

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.evidence import DIRECTIONS, Evidence, FeatureScores, Needs
from upwell.domain.findings import PROPOSALS, Finding, Test
from upwell.domain.graphs import Graphs
from upwell.methods.ensemble.degrees import columns_of, degree_series, fill_missing
from upwell.methods.ensemble.timeline import base_verdicts, judge_slices
from upwell.methods.subgraph.search import search

COUNT_SLICES = 30
# The base detectors cost slices x nodes each. On a larger network they read the nodes furthest from their baseline,
# so a tick's cost is bounded but for one pass over the counts.
MOST_NODES = 128
# Likewise they read the features that are furthest from their baseline.
MOST_FEATURES = 4
_FREEDOM = 10
_NO_EDGES = np.empty(0, np.int32)
_TEST = Test("select", share=0.5)


class SelectDetector:
    """The ensemble knows nothing of seasons and gives only ranks, so it is the prior and the baseline the evidence.

    A node's gain is the surprise of its baseline score, plus the log of its inverse rank by the kept detectors'
    blame. A region is connected nodes that gain. It scores their sum, plus the log of the slice's inverse rank.
    """

    needs = Needs(count_slices=COUNT_SLICES)

    def __init__(self, graphs: Graphs) -> None:
        self._graph = graphs.neighbourhood
        self._edges = graphs.traffic.edges
        self._node_count = graphs.neighbourhood.node_count

    def tests(self, has_node_counts: bool, has_edge_counts: bool) -> tuple[Test, ...]:
        return (_TEST,) if has_node_counts or has_edge_counts else ()

    def describe(self, has_node_counts: bool, has_edge_counts: bool) -> str:
        if not self.tests(has_node_counts, has_edge_counts):
            return "It needs counts."
        source = "degrees from edge counts" if has_edge_counts else "node counts"
        limit = f", at the {MOST_NODES} nodes furthest from their baseline" if self._node_count > MOST_NODES else ""
        return f"Runs an ensemble on {source} of the last {COUNT_SLICES} slices{limit}."

    def find(self, evidence: Evidence) -> list[Finding]:
        features = [feature for feature in evidence.edge_features if feature.kinds]
        on_edges = bool(features)
        features = features or [feature for feature in evidence.node_features if feature.kinds]
        if not features or not len(features[0].scores[-1]):
            return []
        scores = np.array([self._at_nodes(feature) if on_edges else feature.scores[-1] for feature in features], float)
        used = _largest(np.abs(scores).max(axis=1), MOST_FEATURES)
        features, scores = [features[number] for number in used], scores[used]
        nodes = _largest(np.abs(scores).max(axis=0), MOST_NODES)
        series = self._degrees(features, nodes) if on_edges else _node_counts(features, nodes)
        timeline = judge_slices(base_verdicts(series, two_sided=True))
        # A node that no kept detector blames counts as the last by rank.
        priors = np.log(np.maximum(timeline.responsibility(-1), 1 / len(nodes)))
        findings = []
        for kind, sign in DIRECTIONS:
            watched = np.array([[kind in feature.kinds] for feature in features])
            strengths = _surprise(np.maximum(sign * scores[:, nodes], 0)) * watched
            gains = strengths.max(axis=0) + priors
            for members in self._regions(nodes, np.where(strengths.any(axis=0), gains, -np.inf)):
                by_feature = strengths[:, members].sum(axis=1)
                strongest = np.argsort(-by_feature, kind="stable")[: np.count_nonzero(by_feature)]
                edges = self._edges_within(nodes[members], features[strongest[0]], sign) if on_edges else _NO_EDGES
                findings.append(
                    Finding(
                        test=_TEST.name,
                        kind=kind,
                        score=float(np.logaddexp(0, gains[members].sum() + np.log(timeline.scores[-1]))),
                        nodes=nodes[members],
                        features=tuple(features[number].name for number in strongest),
                        edges=edges,
                        base_detectors=tuple(timeline.kept),
                    )
                )
        return findings

    def _at_nodes(self, feature: FeatureScores) -> Floats:
        """Per node, the scores of its edges that are in use, combined so that the result is again standard normal."""
        moved = np.flatnonzero(feature.scores[-1])
        ends = self._edges[moved].ravel()
        sums = np.bincount(ends, np.repeat(feature.scores[-1][moved], 2), self._node_count)
        combined: Floats = sums / np.sqrt(np.maximum(np.bincount(ends, minlength=self._node_count), 1))
        return combined

    def _degrees(self, features: list[FeatureScores], nodes: Integers) -> dict[str, Floats]:
        columns = columns_of(nodes, self._node_count)
        touching = np.flatnonzero((columns[self._edges[:, 0]] >= 0) | (columns[self._edges[:, 1]] >= 0))
        return {
            f"{degree} of {feature.name}": series
            for feature in features
            for degree, series in degree_series(
                ((touching, counts[touching]) for counts in feature.counts), self._edges, columns
            ).items()
        }

    def _regions(self, nodes: Integers, gains: Floats) -> list[Integers]:
        """The best connected sets of nodes that gain, or else the best node, as places in `nodes`."""
        if np.count_nonzero(gains > 0) < 2:
            return [np.array([gains.argmax()])] if np.isfinite(gains.max()) else []
        weights = np.full(self._node_count, -1.0)
        weights[nodes[gains > 0]] = gains[gains > 0]
        regions = search(self._graph, weights, None, PROPOSALS, max_bridge=0.0)
        return [np.searchsorted(nodes, region.nodes) for region in regions]

    def _edges_within(self, nodes: Integers, feature: FeatureScores, sign: int) -> Integers:
        inside = columns_of(nodes, self._node_count) >= 0
        moved = np.flatnonzero(sign * feature.scores[-1] > 0)
        return moved[inside[self._edges[moved]].all(axis=1)].astype(np.int32)


def _surprise(scores: Floats) -> Floats:
    """-log of the density of Student's t, so that one wild score does not outweigh the ensemble's ranks."""
    return (_FREEDOM - 1) * np.log1p(np.square(scores) / _FREEDOM)


def _node_counts(features: list[FeatureScores], nodes: Integers) -> dict[str, Floats]:
    return {feature.name: fill_missing(np.array([counts[nodes] for counts in feature.counts])) for feature in features}


def _largest(values: Floats, count: int) -> Integers:
    """The rising numbers of the `count` largest values. Ties go to the lower number."""
    if len(values) <= count:
        return np.arange(len(values), dtype=np.int32)
    candidates = np.flatnonzero(values >= np.partition(values, -count)[-count])
    return np.sort(candidates[np.argsort(-values[candidates], kind="stable")[:count]]).astype(np.int32)
