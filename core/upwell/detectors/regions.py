"""What the detectors share in turning scores into connected regions."""

from collections.abc import Iterable

import numpy as np

from upwell.arrays import Floats
from upwell.domain.findings import PROPOSALS, Finding
from upwell.graph import Graph

# A node with up to this many neighbours joins a region free of charge.
_PLAIN_DEGREE = 8
_HUB_RATIO = 3
# Extreme scores count as they would under Student's t with this many degrees of freedom.
_TAIL_FREEDOM = 10
# Gives normal scores near 4, where alerts begin, about the tail of a log-likelihood ratio.
_SURPRISE_SCALE = 9.0
# One series' calm scores are taken to fall off at least with their fourth power, which is this scale of surprise.
SINGLE_SERIES_SCALE = _SURPRISE_SCALE / 2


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
    """-log of a density with the heavy tail of real counts, for positive scores. No cap: more is always rarer."""
    return _SURPRISE_SCALE * np.log1p(np.square(scores, dtype=np.float64) / _TAIL_FREEDOM)


def highest(scores: Floats) -> list[tuple[int, float]]:
    """The series with the highest positive scores, each with its surprise. Overwrites `scores`."""
    found: dict[int, float] = {}
    for _ in range(PROPOSALS):
        series = int(scores.argmax())
        found[series] = max(float(scores[series]), found.get(series, 0))
        scores[series] = 0
    surprises = surprise(np.array(list(found.values()))).tolist()
    return [(series, score) for series, score in zip(found, surprises, strict=True) if score > 0]


def best_disjoint(findings: Iterable[Finding]) -> list[Finding]:
    """The highest-scoring findings that share no node, among findings of one test and kind."""
    chosen: list[Finding] = []
    taken: set[int] = set()
    for finding in sorted(findings, key=lambda finding: -finding.score):
        nodes = finding.nodes.tolist()
        if taken.isdisjoint(nodes):
            chosen.append(finding)
            taken.update(nodes)
            if len(chosen) == PROPOSALS:
                break
    return chosen
