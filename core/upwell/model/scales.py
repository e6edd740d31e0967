"""The scale on which a feature's noise is about even: square roots for counts, the values for measurements."""

from typing import Protocol

import numpy as np

from upwell.arrays import Floats, Integers

# Series are pooled with others whose expected count is between the same two bounds.
_STRATUM_BOUNDS = (0.5, 5.0, 50.0)
STRATA = len(_STRATUM_BOUNDS) + 1

_ANSCOMBE = 3 / 8
# Timetables are steadier than Poisson counts, but one count more or less must never be an event.
_STEADIEST, _LEAST_SPARSE_NOISE = 0.7, 0.8
# A measurement that has never moved may still move by this share of itself.
_MEASUREMENT_PRECISION = 1e-3


class Scale(Protocol):
    counted: bool

    def residual(self, values: Floats, expected: Floats) -> Floats: ...

    def unit(self, expected: Floats) -> Floats:
        """How much of the value one unit of residual is."""

    def size(self, expected: Floats) -> Floats:
        """What drift is in proportion to."""

    def least_noise(self, expected: Floats) -> Floats: ...

    def strata(self, expected: Floats) -> Integers: ...


class CountScale:
    """Residuals of Poisson counts have a standard deviation of 1."""

    counted = True

    def residual(self, values: Floats, expected: Floats) -> Floats:
        residuals: Floats = 2 * (np.sqrt(values + _ANSCOMBE) - np.sqrt(expected + _ANSCOMBE))
        return residuals

    def unit(self, expected: Floats) -> Floats:
        units: Floats = np.sqrt(expected + _ANSCOMBE)
        return units

    def size(self, expected: Floats) -> Floats:
        return expected

    def least_noise(self, expected: Floats) -> Floats:
        return _STEADIEST + (_LEAST_SPARSE_NOISE - _STEADIEST) / (1 + expected)

    def strata(self, expected: Floats) -> Integers:
        strata = np.zeros(len(expected), np.int8)
        for bound in _STRATUM_BOUNDS:
            strata += expected >= bound
        return strata


class MeasurementScale:
    counted = False

    def residual(self, values: Floats, expected: Floats) -> Floats:
        return values - expected

    def unit(self, expected: Floats) -> Floats:
        return np.ones_like(expected)

    def size(self, expected: Floats) -> Floats:
        return np.ones_like(expected)

    def least_noise(self, expected: Floats) -> Floats:
        return np.maximum(_MEASUREMENT_PRECISION * np.abs(expected), np.float32(1e-9))

    def strata(self, expected: Floats) -> Integers:
        return np.zeros(len(expected), np.int8)
