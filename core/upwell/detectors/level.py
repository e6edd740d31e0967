"""The whole network against its own forecast. It always runs, since the baseline hides such shifts from the rest."""

import math

import numpy as np
from scipy.special import stdtr

from upwell.domain.evidence import DIRECTIONS, Evidence
from upwell.domain.findings import Finding, Test
from upwell.domain.graphs import Graphs

TOTAL = Test("total", 0.8)

# A total's noise rests on one short series, so its score has the tails of Student's t.
_FREEDOM = 12
# Lifts the Gumbel scale so that nearly all scores are positive.
_OFFSET = 3.0


class LevelDetector:
    def __init__(self, graphs: Graphs) -> None:
        pass

    def tests(self, has_node_counts: bool, has_edge_counts: bool) -> tuple[Test, ...]:
        return (TOTAL,) if has_node_counts or has_edge_counts else ()

    def describe(self, has_node_counts: bool, has_edge_counts: bool) -> str:
        return "Watches the whole network's level." if has_node_counts or has_edge_counts else "It needs counts."

    def find(self, evidence: Evidence) -> list[Finding]:
        """A finding without nodes is about the whole network."""
        features = [each for each in evidence.node_features + evidence.edge_features if each.total_score is not None]
        findings = []
        for kind, sign in DIRECTIONS if features else ():
            score, name = max((sign * (each.total_score or 0.0), each.name) for each in features)
            above = min(max(float(stdtr(_FREEDOM, -score)), 1e-300), 1 - 1e-9)
            gumbel = -math.log(-math.log1p(-above))
            findings.append(Finding(TOTAL.name, kind, max(gumbel + _OFFSET, 0.01), np.empty(0, np.int32), (name,)))
        return findings
