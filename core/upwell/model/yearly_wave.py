"""The smooth part of a yearly season, for windows so long that it bends within them.

Each series has a Kalman filter on the logarithm of its rate: a wandering level and three harmonics.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from upwell.arrays import Floats
from upwell.domain.calendar import YEAR_DAYS, Moment
from upwell.domain.durations import DAY
from upwell.model.series_state import SeriesState
from upwell.model.shrinkage import PRIOR_SPREAD

_HARMONICS = np.repeat([1, 2, 3], 2)
STATES = 1 + len(_HARMONICS)
# The level is all but unknown at first, and each harmonic is half the size of the one before.
_FIRST_VARIANCE = np.diag([1.0, *np.square(PRIOR_SPREAD / 2.0 ** (_HARMONICS - 1))])[:, :, None]
# Each part wanders by this share of that first variance in a year.
_WANDER = 0.005
# A season comes about this many days early or late.
_TIMING_DAYS = 7


class YearlyWave(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"means": 0.0, "covariance": 0.0}

    means: Floats  # (states, series)
    covariance: Floats  # (states, states, series); all zero until the series' first count

    def changes(self, day: int, earlier_days: Sequence[int], exposures: Sequence[float], rates: Floats) -> Floats:
        """Two logarithms: today's season over its mean in the window, and the filter's mean there over `rates`."""
        if not earlier_days:
            return np.zeros((2, len(rates)))
        fitted = np.exp(np.clip(_basis(np.array([day, *earlier_days])) @ self.means, -60, 60))
        in_window = np.average(fitted[1:], axis=0, weights=exposures)
        changes: Floats = np.log([fitted[0] / in_window, np.clip(in_window / rates, 0.5, 2)]) * (
            self.covariance[0, 0] > 0
        )
        return changes

    def timing_error(self, day: int) -> Floats:
        """What the season's coming early or late would change, as a logarithm."""
        early, late = _basis(np.array([day + _TIMING_DAYS, day - _TIMING_DAYS])) @ self.means
        error: Floats = (early - late) / 2
        return error

    def learn(self, moment: Moment, counts: Floats, exposures: Floats, first_rates: Floats) -> None:
        """`counts` and `exposures` are divided by the dispersion, so that the counts are as good as Poisson's."""
        day, days = moment.day, moment.calendar.slice_seconds / DAY
        new = self.covariance[0, 0] == 0
        starting = new & (exposures > 0)
        self.means[0, starting] = np.log(first_rates[starting])
        covariance = self.covariance + _FIRST_VARIANCE * (starting + ~new * _WANDER * days / YEAR_DAYS)
        basis = _basis(np.array([day]))[0]
        shared = np.einsum("ijs,j->is", covariance, basis)
        variance = np.maximum(basis @ shared, 1e-9)
        # A gamma prior of that variance meets a Poisson count (West, Harrison and Migon's linear Bayes update).
        expected = exposures * np.exp(np.clip(basis @ self.means, -60, 60))
        step = np.log((1 + variance * counts) / (1 + variance * expected))
        learned = 1 - 1 / (1 + variance * (counts + expected) / 2)
        self.means += shared * (step / variance)
        self.covariance[:] = covariance - shared[:, None] * shared * (np.minimum(learned, 0.9999) / variance)


def _basis(days: Floats) -> Floats:
    angles = 2 * np.pi * days[:, None] / YEAR_DAYS * _HARMONICS + np.arange(len(_HARMONICS)) % 2 * np.pi / 2
    return np.column_stack([np.ones(len(days)), np.cos(angles)])
