"""The few patterns in which series usually move together, such as rain moving riders from parks to stations.

They are the principal components of past scores, kept as a small sketch that is updated in O(series) a slice.
"""

from __future__ import annotations

import math
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.linalg.lapack import dsyev

from upwell.arrays import Flags, Floats
from upwell.compiled import kernel, vector_kernel
from upwell.model.likelihood import CLIP, MOST_FITTED, SURPRISE
from upwell.model.numerics import select, solve
from upwell.model.series_state import SeriesState, table

# More factors start to explain real events away. The spare ones let a new pattern grow before it is used.
_USED, _SKETCHED = 5, 8
_SERIES_PER_FACTOR = 12
_MEMORY = 365
# The sketch starts as if it had seen this many slices without any pattern.
_PRIOR_SLICES = 5
# Only this share of what chance can explain is taken off a component, since most fall short of that bound.
_CHANCE = 0.7
_ROUNDS = 3
# No series is taken to be explained by the others beyond this share of its variance.
_LEAST_OWN_SHARE = 0.2
# Taking the factors out may move a score away from zero by at most this.
_MOST_ADDED = 1.5


class Loadings(NamedTuple):
    """scores = factors @ `matrix` + noise of standard deviation `own`, for standard normal factors."""

    matrix: Floats
    own: Floats

    def shared_part(self, scores: Floats, usable: Flags) -> Floats:
        """What the factors explain, by a fit that outliers do not pull."""
        return _shared_part(self.matrix, self.own, scores, usable)

    def own_part(self, scores: Floats, shared: Floats) -> Floats:
        """The rest, standardised. A series that merely failed to move with the others is not anomalous."""
        return _own_part(self.own, scores, shared)


class Factors(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"sketch": 0.0, "variances": 1.0}

    sketch: Floats  # principal directions, largest first, each scaled by its standard deviation
    variances: Floats
    seen: int = _PRIOR_SLICES

    @classmethod
    def of(cls) -> Factors:
        return cls.empty(sketch=table(_SKETCHED))

    def loadings(self, of_rates: bool = False) -> Loadings:
        """Denominators take out most of what moves series together, so a pattern in rates must beat all of chance."""
        return Loadings(*_loadings(self.sketch, self.variances, self.seen, 1.0 if of_rates else _CHANCE))

    def learn(self, scores: Floats, calm: Flags) -> None:
        self.seen = min(self.seen + 1, 2 * _MEMORY)
        stacked = _stack(self.sketch, self.variances, scores, calm, 1 / min(self.seen, _MEMORY))
        rotation = dsyev(stacked @ stacked.T)[1][:, :0:-1].T  # NumPy's `eigh` takes longer to call than this to run.
        self.sketch = rotation.astype(np.float32) @ stacked


@vector_kernel
def _loadings(sketch: Floats, variances: Floats, seen: int, chance: float) -> tuple[Floats, Floats]:
    size = len(variances)
    strengths, rest = np.zeros(min(_USED, size // _SERIES_PER_FACTOR)), 0.0
    for i in range(size):
        rest += variances[i]
    for factor in range(len(strengths)):
        strength = 0.0
        for i in range(size):
            strength += sketch[factor, i] ** 2
        strengths[factor], rest = strength, rest - strength
    # Chance alone gives a sample's leading components about this much (Marchenko and Pastur).
    by_chance, real = chance * rest / max(size, 1) * (1 + math.sqrt(size / seen)) ** 2, 0
    for strength in strengths:
        real += int(strength > max(by_chance, 1e-6))
    matrix, own, row = np.empty((real, size), np.float32), np.zeros(size), 0
    for factor in range(len(strengths)):
        if strengths[factor] > max(by_chance, 1e-6):
            scale = math.sqrt(1 - by_chance / strengths[factor])
            for i in range(size):
                matrix[row, i] = sketch[factor, i] * scale
                own[i] += matrix[row, i] ** 2
            row += 1
    for i in range(size):
        total = max(variances[i], 1.0)
        own[i] = math.sqrt(max(total - own[i], _LEAST_OWN_SHARE * total))
    return matrix, own


@kernel
def _shared_part(matrix: Floats, own: Floats, scores: Floats, usable: Flags) -> Floats:
    """Ridge regressions. The first takes clipped scores, and the others weigh each by its distance from the last."""
    used, shared, step = len(matrix), np.zeros(len(scores)), len(scores) // MOST_FITTED + 1
    sample = range(0, len(scores), step)
    system, distances, unrest = np.zeros((used, used + 1)), np.empty(len(sample)), 1.0
    for fitted in range(_ROUNDS if used else 0):
        if fitted:
            for place, i in enumerate(sample):
                distance = scores[i]
                for factor in range(used):
                    distance -= system[factor, used] * matrix[factor, i] * usable[i]
                distances[place] = min(abs(distance) / own[i], 1e4)
            unrest = max(1.0, 1.48 * select(distances.copy(), len(sample) // 2))
        for factor in range(used):
            for other in range(used + 1):
                system[factor, other] = factor == other
        for place, i in enumerate(sample):
            weight = usable[i] / own[i] ** 2 / (1 + (distances[place] / (SURPRISE * unrest)) ** 4 if fitted else 1.0)
            target = scores[i] if fitted else min(max(scores[i], -CLIP - 1), CLIP + 1)
            for factor in range(used):
                system[factor, used] += weight * matrix[factor, i] * target
                for other in range(used):
                    system[factor, other] += weight * matrix[factor, i] * matrix[other, i]
        solve(system)
    for factor in range(used):
        strength = system[factor, used]
        for i in range(len(scores)):
            shared[i] += strength * matrix[factor, i]
    return shared


@kernel
def _own_part(deviations: Floats, scores: Floats, shared: Floats) -> Floats:
    own = np.empty(len(scores))
    for i in range(len(scores)):
        lowest, highest = min(scores[i], 0.0) - _MOST_ADDED, max(scores[i], 0.0) + _MOST_ADDED
        own[i] = min(max(scores[i] - shared[i], lowest), highest) / deviations[i]
    return own


@kernel
def _stack(sketch: Floats, variances: Floats, scores: Floats, calm: Flags, gain: float) -> Floats:
    """The faded sketch with the scores as one more row. The variances learn too."""
    stacked, kept, added = np.empty((_SKETCHED + 1, len(scores)), np.float32), math.sqrt(1 - gain), math.sqrt(gain)
    for row in range(_SKETCHED):
        for i in range(len(scores)):
            stacked[row, i] = sketch[row, i] * kept
    for i in range(len(scores)):
        clipped = min(max(scores[i], -CLIP), CLIP)
        variances[i] += calm[i] * gain * (clipped**2 - variances[i])
        stacked[_SKETCHED, i] = clipped * added
    return stacked
