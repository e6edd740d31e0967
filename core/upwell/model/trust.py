"""How far each term of the forecast has proved itself: a ridge regression over all series of a similar size.

So steady counts get the whole window's mean, commuting gets the weekday, and an epidemic the last few days.
"""

from __future__ import annotations

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.model.likelihood import STRATA

# Time of day, kind of day, weekday; the three drifts; time of month, time of year, the yearly wave and its level.
_FIRST_TRUST = np.array([1.0, 0.9, 0.5, 0.1, 0.2, 0.2, 0.0, 0.3, 1.0, 0.3])
TERMS = len(_FIRST_TRUST)
# That counts for this many slices on which a term is one standard deviation large, and no slice counts for more.
_FIRST_STRENGTH = 20.0
_MOST_TRUST = 1.2


class Trust(msgspec.Struct, kw_only=True):
    moments: Floats = msgspec.field(default_factory=lambda: np.zeros((STRATA, TERMS, TERMS + 1)))

    def of(self, strata: Integers) -> Floats:
        """Of shape (terms, series)."""
        products = self.moments[:, :, :-1] + _FIRST_STRENGTH * np.eye(TERMS)
        targets = self.moments[:, :, -1:] + _FIRST_STRENGTH * _FIRST_TRUST[:, None]
        trust: Floats = np.linalg.solve(products, targets)[:, :, 0].T.clip(0, _MOST_TRUST).take(strata, axis=1)
        return trust

    def learn(self, slopes: Floats, targets: Floats, weights: Floats, strata: Integers, memory: float) -> None:
        """`slopes` and `targets` are in standard deviations."""
        self.moments *= 1 - 1 / memory
        _add_moments(self.moments, strata, slopes, targets, weights)


@kernel
def _add_moments(moments: Floats, strata: Integers, slopes: Floats, targets: Floats, weights: Floats) -> None:
    row = np.empty(TERMS + 1)
    for series in range(len(strata)):
        length = 0.0
        for term in range(TERMS):
            row[term] = slopes[term, series]
            length += row[term] * row[term]
        if length > 0 and weights[series] > 0:
            row[TERMS] = targets[series]
            weight = weights[series] / (1 + length / _FIRST_STRENGTH)
            for term in range(TERMS):
                for other in range(TERMS + 1):
                    moments[strata[series], term, other] += weight * row[term] * row[other]
