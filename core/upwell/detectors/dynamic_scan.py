"""The dynamic multivariate scan on a stream: regions that moved over the last slices, and the features behind them."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from upwell.arrays import Floats
from upwell.domain.evidence import Evidence, Needs
from upwell.domain.findings import Finding, Test
from upwell.domain.graphs import Graphs
from upwell.domain.messages import Kind
from upwell.methods.dynamic_scan.region import EvolvingRegion
from upwell.methods.dynamic_scan.search import Options, evolving_regions
from upwell.methods.dynamic_scan.seeds import Groups
from upwell.methods.dynamic_scan.statistics import MeanShift

_TEST = Test("dynamic_scan", share=1.0)
# Enough to see a region move, while the tree programme has only eight masks a node.
_SLICES = 3
# Real scores have heavy tails. Uncapped, one wild cell would outrank every broad event.
_SCORE_CAP = 3.5
# A further region is looked for only after one that scores above what calm slices usually reach.
_NOTABLE_SCORE = 10.0
_MAX_REGIONS = 4


class DynamicScanDetector:
    needs = Needs(score_slices=_SLICES)

    def __init__(self, graphs: Graphs) -> None:
        self._graph = graphs.neighbourhood
        self._groups = Groups.of(self._graph)

    def tests(self, has_node_counts: bool, has_edge_counts: bool) -> tuple[Test, ...]:
        return (_TEST,) if has_node_counts else ()

    def describe(self, has_node_counts: bool, has_edge_counts: bool) -> str:
        if not has_node_counts:
            return "needs counts on nodes"
        return f"runs on all features of the nodes together, over the last {_SLICES} slices"

    def find(self, evidence: Evidence) -> list[Finding]:
        findings: list[Finding] = []
        for kind, sign, watched in evidence.watched():
            if features := watched.node_features:
                scores = np.stack([feature.scores[-_SLICES:] for feature in features], axis=2)
                capped = sign * scores.clip(-_SCORE_CAP, _SCORE_CAP)
                findings += self._find_kind(kind, capped, [feature.name for feature in features])
        return findings

    def _find_kind(self, kind: Kind, scores: Floats, names: list[str]) -> Iterator[Finding]:
        regions = evolving_regions(self._graph, self._groups, scores, MeanShift(scores), Options(ongoing=True))
        for region in islice(regions, _MAX_REGIONS):
            yield _finding(region, kind, scores[-1], names)
            if region.score < _NOTABLE_SCORE:
                break


def _finding(region: EvolvingRegion, kind: Kind, current_scores: Floats, names: list[str]) -> Finding:
    nodes, features = region.nodes[-1], region.features[-1]
    cells = current_scores[nodes][:, features]
    # No earlier slice counts for more than the current one, so an event that is over stops scoring at once.
    current = MeanShift(current_scores).fit(cells.ravel()).score
    score = min(region.score, current * (region.end - region.start + 1))
    strongest_first = features[(-cells.sum(axis=0)).argsort(kind="stable")]
    return Finding(
        test=_TEST.name,
        kind=kind,
        score=max(score, 0.0),
        nodes=nodes,
        features=tuple(names[feature] for feature in strongest_first),
        earlier_nodes=region.nodes[region.start : -1],
    )
