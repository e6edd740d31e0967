"""Robust means of the window at one time of day: over the same weekday, over days of its kind, and over all."""

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.baseline.seasons import SATURDAY, Seasons
from upwell.baseline.window import Window
from upwell.compiled import kernel

SAME_WEEKDAY, SAME_KIND, ALL_DAYS = range(3)

# Values are pulled in to this many standard deviations from their weekday's trimmed mean.
_CLIP = 2.5
# Values that were in an alert are left out, until that many of one weekday outnumber the rest: then it is a habit.
_HABIT = 3


def profile(window: Window, seasons: Seasons, period: int, noise: Floats, since: Integers, counted: bool) -> Floats:
    """Of shape (3, series): the means per unit of network level, NaN without data."""
    days = sorted((seasons.weekday(day), day) for day in seasons.same_time_of_day(period) if day in window.rows)
    periods = [day for _, day in days]
    weekdays = np.array([weekday for weekday, _ in days], np.int64)
    starts = np.searchsorted(weekdays, np.arange(8))
    levels = np.array([window.rows[day].level for day in periods], np.float64)
    means = np.empty((3, window.size), np.float32)
    values, held = window.stack(periods)
    today = seasons.weekday(period)
    _means(values, held, levels, np.array(periods, np.int64), starts, today, noise, since, counted, means)
    return means


@kernel
def _means(
    values: Floats,
    held: Flags,
    levels: Floats,
    periods: Integers,
    starts: Integers,
    today: int,
    noise: Floats,
    since: Integers,
    counted: bool,
    means: Floats,
) -> None:
    totals = np.empty((3, 2))  # per mean: counts and levels
    for series in range(values.shape[1]):
        for mean in range(3):
            totals[mean, 0] = totals[mean, 1] = 0.0
        for weekday in range(7):
            first, last = starts[weekday], starts[weekday + 1]
            while first < last and periods[first] < since[series]:
                first += 1
            calm = alerted = 0
            for row in range(first, last):
                if not np.isnan(values[row, series]):
                    alerted += held[row, series]
                    calm += not held[row, series]
            with_held = calm == 0 or (alerted >= _HABIT and alerted > calm)

            total, level, used = 0.0, 0.0, 0
            lowest, highest, lowest_row, highest_row = np.inf, -np.inf, 0, 0
            for row in range(first, last):
                value = values[row, series]
                if not np.isnan(value) and (with_held or not held[row, series]):
                    total, level, used = total + value, level + levels[row], used + 1
                    rate = value / levels[row]
                    if rate < lowest:
                        lowest, lowest_row = rate, row
                    if rate >= highest:
                        highest, highest_row = rate, row

            if used >= 3 and highest > lowest:
                centre = (total - values[lowest_row, series] - values[highest_row, series]) / (
                    level - levels[lowest_row] - levels[highest_row]
                )
                reach = _CLIP * noise[series]
                total = 0.0
                for row in range(first, last):
                    value = values[row, series]
                    if not np.isnan(value) and (with_held or not held[row, series]):
                        usual = centre * levels[row]
                        spread = reach * np.sqrt(max(usual, 0.0) + 0.5) if counted else reach * levels[row]
                        skew = reach * reach / 4 if counted else 0.0
                        total += min(max(value, usual - spread), usual + spread + skew)

            same_kind = (weekday >= SATURDAY) == (today >= SATURDAY)
            for mean in range(SAME_WEEKDAY if weekday == today else SAME_KIND if same_kind else ALL_DAYS, 3):
                totals[mean, 0] += total
                totals[mean, 1] += level
        for mean in range(3):
            means[mean, series] = totals[mean, 0] / totals[mean, 1] if totals[mean, 1] else np.nan
