"""Evidence of a network in which nothing happens, for calibrating before there is history."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from upwell.arrays import Floats
from upwell.calibration.sparse_simulation import calm_words
from upwell.domain.evidence import DIRECTIONS, Evidence, FeatureScores, Needs, Spans

# A young model errs more than it knows, so the simulated scores spread wider than the standard normal.
_SPREAD = 1.3
_USUAL_COUNT = 20.0


def calm_evidence(like: Evidence, needs: Needs, draw: int) -> Evidence:
    """Independent normal scores for the same features, seeded by the slice and the draw."""
    rng = np.random.default_rng([like.slice % 2**63, draw])

    def noise(rows: int, size: int) -> Floats:
        return np.float32(_SPREAD) * rng.standard_normal((rows, size), np.float32)

    def calm_spans(spans: Spans | None, current: Floats) -> Spans | None:
        if spans is None:
            return None
        steps = np.sqrt(np.diff(spans.lengths, prepend=0), dtype=np.float32)[:, None]
        rows = np.vstack([current[spans.series], noise(len(steps) - 1, len(spans.series))])
        return spans._replace(excess=(rows * steps).cumsum(axis=0) / np.sqrt(np.square(steps).cumsum(axis=0)))

    def calm(feature: FeatureScores) -> FeatureScores:
        scores = noise(max(needs.score_slices, needs.count_slices), len(feature.scores[-1]))
        counts = np.rint(np.abs(_USUAL_COUNT + _USUAL_COUNT**0.5 * scores[len(scores) - needs.count_slices :]))
        return replace(
            feature,
            scores=list(scores[-needs.score_slices :]),
            counts=list(counts),
            spans=calm_spans(feature.spans, scores[-1]),
            total=calm_spans(feature.total, noise(1, 1)[0]),
        )

    nodes, edges = [calm(each) for each in like.node_features], [calm(each) for each in like.edge_features]
    p_values = {
        sign: np.maximum(1 - ndtr(np.max([sign * each.scores[-1] for each in nodes], axis=0)) ** len(nodes), 1e-7)
        for _, sign in DIRECTIONS
        if sign in like.node_p_values
    }
    return Evidence(like.slice, nodes, edges, p_values, sparse=like.sparse and calm_words(like.sparse, rng))
