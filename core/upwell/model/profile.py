"""Robust means of the window at one time of day: over the same weekday, over days of its kind, and over all."""

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import vector_kernel
from upwell.model.seasons import SATURDAY, WEEKDAYS, Seasons
from upwell.model.window import Window

SAME_WEEKDAY, SAME_KIND, ALL_DAYS = range(3)

# Values are pulled in to this many standard deviations from their weekday's trimmed mean.
_CLIP = 2.5
# Values that were in an alert are left out, until that many of one weekday outnumber the rest: then it is a habit.
_HABIT = 3
# Series handled at a time: their working arrays stay in the fastest cache.
_BLOCK = 512


def profile(window: Window, seasons: Seasons, period: int, noise: Floats, since: Integers, counted: bool) -> Floats:
    """Of shape (3, series): the means per unit of network level, NaN without data."""
    days = sorted((seasons.weekday(day), day) for day in seasons.same_time_of_day(period) if day in window.rows)
    weekdays, periods = [weekday for weekday, _ in days], [day for _, day in days]
    values, held = window.stack(periods)
    if periods and since.max() > min(periods):
        moved = np.flatnonzero(since > min(periods))
        values[:, moved] = np.where(np.array(periods)[:, None] < since[moved], np.float32(np.nan), values[:, moved])
    levels = np.array([window.rows[day].level for day in periods], np.float32)
    starts = np.searchsorted(weekdays, np.arange(WEEKDAYS + 1))
    _drop_lone_alerts(values[: starts[SATURDAY]], held[: starts[SATURDAY]], starts[: SATURDAY + 1])

    sums = np.empty((2, WEEKDAYS, window.size), np.float32)
    _sum_by_weekday(values, held, levels, starts, _CLIP * noise, counted, sums[0], sums[1])
    today = seasons.weekday(period)
    workdays, weekend = sums[:, :SATURDAY].sum(axis=1), sums[:, SATURDAY:].sum(axis=1)
    groups = np.array([sums[:, today], weekend if today >= SATURDAY else workdays, workdays + weekend])
    return groups[:, 0] / np.where(groups[:, 1] > 0, groups[:, 1], np.float32(np.nan))


def _drop_lone_alerts(values: Floats, held: Flags, starts: Integers) -> None:
    """A working day that was seen once, and in an alert, is better described by the calm ones.

    A zero does not count: a series that is active only now and then would lose all that is known of it.
    """
    for row in starts[:-1][np.diff(starts) == 1]:
        alerted = np.flatnonzero(held[row])
        has_calm_day = (~held[:, alerted] & (np.abs(values[:, alerted]) > 0)).any(axis=0)
        values[row, alerted[has_calm_day]] = np.nan


@vector_kernel
def _sum_by_weekday(
    values: Floats,
    held: Flags,
    levels: Floats,
    starts: Integers,
    reaches: Floats,
    counted: bool,
    totals: Floats,
    exposures: Floats,
) -> None:
    """Per weekday and series, the clipped values and their levels, summed. Overwrites `values`.

    Each inner loop runs over a block of series without a branch, so that it becomes vector instructions.
    """
    zero, one = np.float32(0), np.float32(1)
    work = np.empty((6, _BLOCK), np.float32)
    calm, alerted, lowest, lowest_level, highest, highest_level = work[0], work[1], work[2], work[3], work[4], work[5]
    for first in range(0, values.shape[1], _BLOCK):
        last = min(first + _BLOCK, values.shape[1])
        size, reach = last - first, reaches[first:last]
        for weekday in range(WEEKDAYS):
            total, exposure = totals[weekday, first:last], exposures[weekday, first:last]
            for i in range(size):
                calm[i] = alerted[i] = total[i] = exposure[i] = lowest_level[i] = highest_level[i] = zero
                lowest[i], highest[i] = np.inf, -np.inf

            for row in range(starts[weekday], starts[weekday + 1]):
                value, is_held = values[row, first:last], held[row, first:last]
                for i in range(size):
                    present = one if value[i] == value[i] else zero
                    alerted[i] += present if is_held[i] else zero
                    calm[i] += zero if is_held[i] else present
            for row in range(starts[weekday], starts[weekday + 1]):
                value, is_held = values[row, first:last], held[row, first:last]
                for i in range(size):
                    habit = (calm[i] == 0) | ((alerted[i] >= _HABIT) & (alerted[i] > calm[i]))
                    value[i] = np.float32(np.nan) if is_held[i] & (not habit) else value[i]

            used = calm
            used[:] = zero
            for row in range(starts[weekday], starts[weekday + 1]):
                value, level = values[row, first:last], levels[row]
                for i in range(size):
                    present = one if value[i] == value[i] else zero
                    total[i] += value[i] if present else zero
                    exposure[i] += present * level
                    used[i] += present
                for i in range(size):
                    rate = value[i] / level
                    low, high = rate < lowest[i], rate >= highest[i]
                    lowest[i], lowest_level[i] = rate if low else lowest[i], level if low else lowest_level[i]
                    highest[i], highest_level[i] = rate if high else highest[i], level if high else highest_level[i]

            centre = alerted  # NaN where too few rows are left to tell which is the outlier
            for i in range(size):
                middle = total[i] - lowest[i] * lowest_level[i] - highest[i] * highest_level[i]
                trimmed = min(max(middle / (exposure[i] - lowest_level[i] - highest_level[i]), lowest[i]), highest[i])
                centre[i], total[i] = trimmed if used[i] >= 3 else np.float32(np.nan), zero
            for row in range(starts[weekday], starts[weekday + 1]):
                value, level = values[row, first:last], levels[row]
                for i in range(size):
                    usual = centre[i] * level
                    spread = reach[i] * (np.sqrt(abs(usual) + np.float32(0.5)) if counted else level)
                    floor, ceiling = (
                        usual - spread,
                        usual + spread + (reach[i] * reach[i] * np.float32(0.25) if counted else zero),
                    )
                    clipped = floor if value[i] < floor else ceiling if value[i] > ceiling else value[i]
                    total[i] += clipped if clipped == clipped else zero
