"""How far each term of the forecast has proved itself: a ridge regression over all series of a similar size.

So steady counts get the whole window's mean, commuting gets the weekday, and an epidemic the last few days.
"""

from __future__ import annotations

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.model.likelihood import MOST_FITTED, STRATA
from upwell.model.numerics import solve

# Time of day, kind of day, weekday; the three drifts; time of month, time of year, the yearly wave and its level.
_FIRST_TRUST = np.array([1.0, 0.9, 0.5, 0.1, 0.2, 0.2, 0.0, 0.3, 1.0, 0.3])
TERMS = len(_FIRST_TRUST)
# That counts for this many slices on which a term is one standard deviation large, and no slice counts for more.
_FIRST_STRENGTH = 20.0
_MOST_TRUST = 1.2


class Trust(msgspec.Struct, kw_only=True):
    moments: Floats = msgspec.field(default_factory=lambda: np.zeros((STRATA, TERMS, TERMS + 1)))

    def weights(self) -> Floats:
        """Of shape (strata, terms)."""
        return _weights(self.moments)

    def learn(
        self,
        used: Floats,
        slopes: Floats,
        scales: Floats,
        errors: Floats,
        weights: Floats,
        strata: Integers,
        memory: float,
    ) -> None:
        """With the `used` weights, the forecasts had these `errors`: in standard deviations, like `slopes * scales`."""
        _add_moments(self.moments, 1 - 1 / memory, used, strata, slopes, scales, errors, weights)


@kernel
def _weights(moments: Floats) -> Floats:
    trust, systems = np.empty((STRATA, TERMS)), moments.copy()
    for stratum in range(STRATA):
        for term in range(TERMS):
            systems[stratum, term, term] += _FIRST_STRENGTH
            systems[stratum, term, TERMS] += _FIRST_STRENGTH * _FIRST_TRUST[term]
        solve(systems[stratum])
        for term in range(TERMS):
            trust[stratum, term] = min(max(systems[stratum, term, TERMS], 0.0), _MOST_TRUST)
    return trust


@kernel
def _add_moments(
    moments: Floats,
    kept: float,
    trust: Floats,
    strata: Integers,
    slopes: Floats,
    scales: Floats,
    errors: Floats,
    weights: Floats,
) -> None:
    for entry in range(moments.size):
        moments.flat[entry] *= kept
    row, step = np.empty(TERMS + 1), len(strata) // MOST_FITTED + 1
    for i in range(0, len(strata), step):
        if weights[i] > 0:
            length, row[TERMS] = 0.0, errors[i]
            for term in range(TERMS):
                row[term] = slopes[term, i] * scales[i]
                row[TERMS] += trust[strata[i], term] * row[term]
                length += row[term] * row[term]
            weight = weights[i] / (1 + length / _FIRST_STRENGTH)
            for term in range(TERMS):
                for other in range(TERMS + 1):
                    moments[strata[i], term, other] += weight * row[term] * row[other]
