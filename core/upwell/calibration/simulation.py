"""Evidence of a network in which nothing happens, for calibrating before there is history."""

import numpy as np
from scipy.special import ndtr

from upwell.domain.evidence import COUNT_SLICES, DIRECTIONS, SCORE_SLICES, Evidence, FeatureScores

# A young baseline errs more than it knows, so the simulated scores spread a little wider than the standard normal.
_SPREAD = 1.15
_STRIDE = 97
_USUAL_COUNT = 20.0
# Ramps leave drift in, so they spread wider than scores.
_RAMP_SPREAD = 1.5


def calm_evidence(like: Evidence) -> Evidence:
    """Independent normal scores for the same features, seeded by the slice."""
    rng = np.random.default_rng(like.slice % 2**63)

    def calm(feature: FeatureScores) -> FeatureScores:
        size = len(feature.scores[-1])
        # Overlapping stretches of one draw are as good as a draw per slice, and far cheaper.
        noise = _SPREAD * rng.standard_normal(size + COUNT_SLICES * _STRIDE, np.float32)
        counts = np.rint(np.abs(_USUAL_COUNT + _USUAL_COUNT**0.5 * noise))
        starts = [_STRIDE * index for index in range(COUNT_SLICES)]
        return FeatureScores(
            feature.name,
            [noise[start : start + size] for start in starts[-SCORE_SLICES:]],
            [counts[start : start + size] for start in starts],
            None if feature.total_score is None else float(rng.standard_normal()),
            None if feature.ramps is None else _RAMP_SPREAD * noise[:size],
            None if feature.impacts is None else noise[starts[-1] : starts[-1] + size],
        )

    nodes, edges = [calm(each) for each in like.node_features], [calm(each) for each in like.edge_features]
    p_values = {
        sign: np.maximum(1 - ndtr(np.max([sign * each.scores[-1] for each in nodes], axis=0)) ** len(nodes), 1e-7)
        for _, sign in DIRECTIONS
        if sign in like.node_p_values
    }
    return Evidence(like.slice, nodes, edges, p_values)
