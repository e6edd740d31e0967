"""Round groups at seven scales: the largest graph wavelet coefficients, each divided by its atom's norm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from upwell.arrays import Floats
from upwell.detectors.regions import best_disjoint
from upwell.domain.evidence import DIRECTIONS, Evidence, Needs
from upwell.domain.findings import PROPOSALS, Finding, Test
from upwell.domain.graphs import Graphs
from upwell.domain.messages import Kind
from upwell.methods.wavelets.bank import WaveletBank

COEFFICIENT = Test("coefficient", 0.25)

# Calibration needs the same filter on every tick, not the exact one, so a low order does.
_ORDER = 20
_SCALES = 7
# Limits the ringing around one wild node.
_CAP = 8.0
# A coefficient also rises when the ring around its group moves the other way. So it counts for no more than the
# group shows alone, and not at all if that is less than this share.
_OWN_SHARE = 0.5
_CANDIDATES = 3 * PROPOSALS


class WaveletDetector:
    needs = Needs()

    def __init__(self, graphs: Graphs) -> None:
        self._graph = graphs.neighbourhood
        self._bank = WaveletBank(self._graph, _ORDER, normalised=True)
        # Finding a group is costly, so a coefficient that noise could reach is proposed as its centre alone.
        self._by_chance = float(np.sqrt(2 * np.log(_SCALES * max(self._graph.node_count, 1))))

    def tests(self, has_node_counts: bool, has_edge_counts: bool) -> tuple[Test, ...]:
        # Without edges a coefficient is its node's own score.
        return (replace(COEFFICIENT, standby=not self._graph.edge_count),) if has_node_counts else ()

    def describe(self, has_node_counts: bool, has_edge_counts: bool) -> str:
        return "Filters node counts at seven scales." if has_node_counts else "It needs node counts."

    def find(self, evidence: Evidence) -> list[Finding]:
        found: dict[Kind, list[Finding]] = {"burst": [], "lull": []}
        for feature in evidence.node_features:
            signal = np.minimum(np.maximum(feature.scores[-1], -_CAP), _CAP)
            coefficients = self._bank.transform(signal)
            coefficients /= self._bank.norms
            for kind, sign in DIRECTIONS:
                if kind in feature.kinds:
                    found[kind] += self._groups(coefficients, signal, sign, kind, feature.name)
        return best_disjoint(found["burst"]) + best_disjoint(found["lull"])

    def _groups(self, coefficients: Floats, signal: Floats, sign: int, kind: Kind, feature: str) -> Iterator[Finding]:
        heights = coefficients.max(axis=0) if sign > 0 else -coefficients.min(axis=0)
        for _ in range(_CANDIDATES):
            centre = int(heights.argmax())
            height = float(heights[centre])
            if height <= self._by_chance:
                if height > 0:
                    yield Finding(COEFFICIENT.name, kind, height**2 / 2, np.array([centre]), (feature,))
                return
            group = self._bank.group(int((sign * coefficients[:, centre]).argmax()), centre)
            heights[centre] = 0
            own = float(np.maximum(sign * signal[group], 0).sum()) / len(group) ** 0.5
            if own >= _OWN_SHARE * height:
                heights[group] = 0
                yield Finding(COEFFICIENT.name, kind, min(height, own) ** 2 / 2, group, (feature,))
