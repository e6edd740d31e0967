"""What a reader who knows a region's counts would call ordinary, whatever the forecast says."""

from __future__ import annotations

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.calendar import WEEKDAYS, Moment
from upwell.domain.durations import WEEK
from upwell.model.fit import Fit
from upwell.model.lessons import ALERTED_WEIGHT
from upwell.model.likelihood import TINY
from upwell.model.series_model import SeriesModel

# The weeks before may be those of an epidemic on the wane, so they explain no more than this factor.
_MOST_RECALLED = 1.5
# One hour's forecast errs further. But a service that was not there in those weeks must still be missed if it dies.
_MOST_RECALLED_HOURLY = 3.0
# Their counts are chance too, by this many standard deviations of Poisson's noise.
_CHANCE = 2.0
# A span's counts must differ by this share from the median of the weeks before it.
_SPAN_CHANGE = 0.15
# For this many weeks, recovering from a fall is a return to normal. A rise is the new normal once it fills the window.
_RECOVERY_WEEKS = 13


def restored_ratio(model: SeriesModel, moment: Moment, fit: Fit, series: Integers, sign: int) -> float:
    """The series' sum before their forecasts followed a surprise the other way, as a multiple of their expectation."""
    calendar, series = moment.calendar, series[fit.judged[series]]
    expected, exposure = fit.expected[series], fit.exposure[series] + TINY
    if not calendar.has_weekdays or expected.sum() <= TINY:
        return 1.0
    weeks = _RECOVERY_WEEKS if sign > 0 else calendar.settings.baseline_seconds // WEEK
    restored = model.recurrence.before_surprises(moment, series, expected / exposure, sign, weeks)
    return float(restored @ exposure / expected.sum())


def recalled_ratio(
    model: SeriesModel, moment: Moment, fit: Fit, series: Integers, sign: int, slices: int, scale: float = 1.0
) -> float:
    """What the series' sum reached twice at this time of the week, as a multiple of `scale` times their expectation.

    Evidence that took several `slices` to add up must be unusual for the weeks before over all of them.
    """
    calendar, series = moment.calendar, series[fit.judged[series]]
    expected = scale * fit.expected[series]
    if not calendar.has_weekdays or expected.sum() <= TINY:
        return 1.0
    past = _Past(model, moment, fit, series)
    if slices > 1 and not calendar.pools_slices and past.is_span_ordinary(sign, slices):
        return _MOST_RECALLED**sign
    # A slice shorter than a period lies between its period and the next or the last.
    side, share = 1 if moment.position > 0 else -1, abs(moment.position)
    weeks = (1 - share) * past.weeks_before(moment.period)
    weeks += share * past.weeks_before(moment.period + side) if share else 0
    shown = np.sort(sign * np.where(np.isnan(weeks), expected, weeks).sum(axis=1))
    if len(shown) < 2:
        return 1.0
    recalled = sign * (shown[-2] - _CHANCE * abs(shown[-2]) ** 0.5) / expected.sum()
    most = _MOST_RECALLED_HOURLY if calendar.has_hours else _MOST_RECALLED
    return float(np.clip(recalled, 1 / most, most))


def furthest(sign: int, *ratios: float) -> float:
    return max(1, *ratios) if sign > 0 else min(1, *ratios)


class _Past:
    """Some series' counts in the window, at the present slice's offsets. NaN where missing or in an alert."""

    def __init__(self, model: SeriesModel, moment: Moment, fit: Fit, series: Integers) -> None:
        self._window, self._moment, self._series = model.forecast.window, moment, series
        self._offsets = fit.offsets[series]
        self._counts = {moment.period: fit.values[series]}

    def weeks_before(self, period: int) -> Floats:
        """Of shape (weeks, series), latest first."""
        calendar = self._moment.calendar
        week = WEEKDAYS * calendar.periods_per_day
        weeks = range(1, calendar.window_periods // week + 1)
        return np.array([self._at(period - back * week) for back in weeks]).reshape(-1, len(self._series))

    def is_span_ordinary(self, sign: int, slices: int) -> bool:
        first, week = self._moment.period + 1 - slices, WEEKDAYS * self._moment.calendar.periods_per_day
        observed = usual = 0.0
        for period in range(first, first + slices):
            before = np.sort(self.weeks_before(period)[(period - first) // week :], axis=0)
            weeks = np.count_nonzero(~np.isnan(before), axis=0)
            known = np.flatnonzero((weeks > 0) & ~np.isnan(self._at(period)))
            observed += self._at(period)[known].sum()
            usual += (before[weeks[known] // 2, known] + before[(weeks[known] - 1) // 2, known]).sum() / 2
        return bool(usual and sign * (observed - usual) < _SPAN_CHANGE * usual - _CHANCE * usual**0.5)

    def _at(self, period: int) -> Floats:
        if period not in self._counts:
            self._counts[period] = np.full(len(self._series), np.nan)
            if (row := self._window.rows.get(period)) is not None:
                counts, weights = (each[self._series] for each in row.unpacked(len(self._window.since)))
                calm = (weights > ALERTED_WEIGHT**0.5 * self._offsets) & (self._window.since[self._series] <= period)
                self._counts[period] = counts * self._offsets / np.where(calm, weights * row.slices, np.nan)
        return self._counts[period]
