"""The one test for a lasting change: a run of slices that fit a new level better than the window's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.calendar import Moment
from upwell.domain.durations import HOUR
from upwell.model.likelihood import TINY, Likelihood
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


class Runs(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"support": 0.0, "since": 0, "sums": 0.0}

    support: Floats  # in slices; 0 where no run is under way
    since: Integers
    sums: Floats  # of the observed, the expected and the slices

    def settled(self, moment: Moment, means: Floats, scale: Likelihood) -> tuple[Integers, Floats]:
        """The series whose run has gone on for too long to be news, and their means at its level."""
        series = np.flatnonzero(self.support >= max(_SETTLED_SLICES, _SETTLED_SECONDS // moment.calendar.slice_seconds))
        factors, shifts = _change(self.sums[:, series], scale)
        return series, means[series] * factors + shifts

    def learn(
        self, moment: Moment, values: Floats, means: Floats, variance: Floats, surprising: Flags, scale: Likelihood
    ) -> Changes | None:
        """`means` are those of the window alone, with this `variance`. A run starts with a surprise."""
        series = np.flatnonzero((surprising | (self.support > 0)) & ~np.isnan(values))
        if not len(series):
            return None
        values, means, variance, support = values[series], means[series], variance[series], self.support[series]
        running = support > 0
        sums = self.sums[:, series] * running
        factors, shifts = _change(sums + ~running, scale)
        moved = means * factors + shifts
        new = scale.scores(values, moved, variance * np.maximum(factors, np.square(factors)) + TINY)
        odds = (np.square(scale.scores(values, means, variance)) - np.square(new)) / 2
        support = np.where(running, np.maximum(support + np.clip(odds, -_SETBACK, 1), 0), 1)
        sums = sums + np.array([values, means, np.ones(len(series))])
        self.since[series[~running]] = moment.period
        lasting = support >= max(_LASTING * moment.calendar.window_slices, 3)
        self.support[series], self.sums[:, series] = support * ~lasting, sums
        if not lasting.any():
            return None
        return Changes(series[lasting], self.since[series[lasting]], *_change(sums[:, lasting], scale))


def _change(sums: Floats, scale: Likelihood) -> tuple[Floats, Floats]:
    observed, expected, slices = sums.astype(np.float64)
    if scale.counted:
        return (observed + 0.5) / (expected + 0.5), np.zeros(len(slices))
    return np.ones(len(slices)), (observed - expected) / slices
