"""What the model hands to the detectors."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from upwell.arrays import Floats
from upwell.domain.messages import Kind

# Slices of scores and of raw counts that detectors can look back on, the current one included.
SCORE_SLICES = 6
COUNT_SLICES = 30

DIRECTIONS: tuple[tuple[Kind, int], ...] = (("burst", 1), ("lull", -1))


@dataclass(frozen=True, eq=False)
class FeatureScores:
    """One feature's last slices, oldest first, each a float32 array with an entry per node or edge."""

    name: str
    scores: list[Floats]  # signed and close to standard normal when calm; 0 where missing. Up to SCORE_SLICES.
    counts: list[Floats]  # as posted; NaN where missing. Up to COUNT_SLICES.
    total_score: float | None = None  # of the whole network on the current slice, which `scores` leave out
    ramps: Floats | None = None  # scores of a build-up over the last slices, which drift hides from `scores`
    impacts: Floats | None = None  # observed less expected, in units of the usual gap over all series

    def p_values(self, sign: int, slices: int = 1) -> Floats:
        """One-sided p-values of shape (slices, series), for bursts (`sign` 1) or lulls (-1)."""
        from scipy.special import ndtr

        p_values: Floats = ndtr(-sign * np.array(self.scores[-slices:], np.float64))
        return np.maximum(p_values, np.finfo(np.float64).tiny)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the baseline made of the slices up to this one. Features are in order of name, with lists of one length."""

    slice: int  # also the seed of anything random
    node_features: list[FeatureScores]
    edge_features: list[FeatureScores]
    # By sign: each node's two-stage p-value on this slice, over all its features.
    node_p_values: Mapping[int, Floats] = field(default_factory=dict)
