"""The one test for a lasting change: a run of slices that fit a new level better than the window's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import formula, kernel
from upwell.domain.calendar import Calendar, Moment
from upwell.domain.durations import HOUR
from upwell.model.likelihood import TINY, score_of
from upwell.model.noise import Scatter, variance_of
from upwell.model.series_state import SeriesState

# A change that has held for this many slices, and for this long, is no longer news.
_SETTLED_SLICES, _SETTLED_SECONDS = 7, 3 * HOUR
# One that has held for this share of the window is the new normal.
_LASTING = 1 / 3
# A slice that fits the old level counts against a run this many times, so that two surges are not one change.
_SETBACK = 2.0


@dataclass(frozen=True, eq=False)
class Changes:
    """Each series' new rate is `factors` times its old one, plus `shifts`."""

    series: Integers
    since: Integers  # periods
    factors: Floats
    shifts: Floats


def settled_support(calendar: Calendar) -> int:
    """From here on, a run has gone on for too long to be news."""
    return max(_SETTLED_SLICES, _SETTLED_SECONDS // calendar.slice_seconds)


@formula
def run_change(observed: float, expected: float, slices: float, counted: bool) -> tuple[float, float]:
    """The factor and the shift that a run's sums show."""
    return ((observed + 0.5) / (expected + 0.5), 0.0) if counted else (1.0, 1.0 * (observed - expected) / slices)


class Runs(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"support": 0.0, "since": 0, "sums": 0.0}

    support: Floats  # in slices; 0 where no run is under way
    since: Integers
    sums: Floats  # of the observed, the expected and the slices

    def learn(
        self, moment: Moment, values: Floats, means: Floats, vagueness: Floats, surprising: Flags, noise: Scatter
    ) -> Changes | None:
        """`means` are those of the window alone. A run starts with a surprise."""
        enough = max(_LASTING * moment.calendar.window_slices, 3.0)
        state = self.support, self.since, self.sums
        if _extend_runs(*state, moment.period, values, means, vagueness, surprising, noise) < enough:
            return None
        series = np.flatnonzero(self.support >= enough)
        self.support[series] = 0
        observed, expected, slices = self.sums[:, series].astype(np.float64)
        factors, shifts = np.broadcast_arrays(*run_change(observed, expected, slices, noise.counted))
        return Changes(series, self.since[series], factors, shifts)


@kernel
def _extend_runs(
    support: Floats,
    since: Integers,
    sums: Floats,
    period: int,
    values: Floats,
    means: Floats,
    vagueness: Floats,
    surprising: Flags,
    noise: Scatter,
) -> float:
    """Returns the most support that has changed."""
    most, counted = 0.0, noise.counted
    for i in range(len(values)):
        value, mean = values[i], means[i]
        if math.isnan(value) or not (surprising[i] or support[i] > 0):
            continue
        if support[i] > 0:
            factor, shift = run_change(sums[0, i], sums[1, i], sums[2, i], counted)
            variance = variance_of(mean, noise.factors[i], noise.overdispersion, counted) * vagueness[i]
            new = score_of(value, mean * factor + shift, variance * max(factor, factor**2) + TINY, counted)
            odds = (score_of(value, mean, variance, counted) ** 2 - new**2) / 2
            support[i] = max(support[i] + min(max(odds, -_SETBACK), 1.0), 0.0)
            sums[0, i], sums[1, i], sums[2, i] = sums[0, i] + value, sums[1, i] + mean, sums[2, i] + 1
        else:
            support[i], since[i], sums[0, i], sums[1, i], sums[2, i] = 1, period, value, mean, 1
        most = max(most, support[i])
    return most
