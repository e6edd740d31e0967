"""Where a slice stands in the day, the week, the month and the year, on the local clock."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any, NamedTuple

from upwell.domain.durations import DAY, HOUR
from upwell.domain.settings import Settings

WEEKDAYS = 7
YEAR_DAYS = 365.2425

_FIRST_MONDAY = date(1969, 12, 29)
_USUAL_WEEKEND = frozenset({5, 6})
# Noise, tails and the trust in each term are steadier than rates, and need more data.
_SLOW_WINDOWS, _LEAST_SLOW_SLICES = 3, 250
_DAY_PARTS = 8


def date_of(day: int) -> date:
    """Days are numbered from a Monday."""
    return _FIRST_MONDAY + timedelta(day)


def day_of(when: date) -> int:
    return (when - _FIRST_MONDAY).days


class Moment(NamedTuple):
    calendar: Calendar
    slice: int
    second: int  # its start, on the local clock
    period: int
    position: float  # of the slice's middle, in periods from its period's middle
    day: int
    part: int  # of the week: the weekday, or the hours of a working day or a day off
    of_month: int  # the day, or for longer slices the week
    of_year: int  # the week


@dataclass(frozen=True, eq=False)
class Calendar:
    """Slices shorter than an hour are pooled into hourly *periods*, so the window's size does not grow with them."""

    settings: Settings

    @cached_property
    def slice_seconds(self) -> int:
        return self.settings.clock.seconds

    @cached_property
    def period_seconds(self) -> int:
        return max(self.slice_seconds, HOUR)

    @cached_property
    def pools_slices(self) -> bool:
        return self.slice_seconds < self.period_seconds

    @cached_property
    def window_slices(self) -> int:
        return self.settings.baseline_slices

    @cached_property
    def slow_memory(self) -> int:
        """The slices over which the summaries beside the window fade."""
        return max(_SLOW_WINDOWS * self.window_slices, _LEAST_SLOW_SLICES)

    @cached_property
    def window_periods(self) -> int:
        return max(self.settings.baseline_seconds // self.period_seconds, 1)

    @cached_property
    def periods_per_day(self) -> int:
        """The step between periods at the same time of day; 1 for slices of a day or more."""
        return max(DAY // self.period_seconds, 1)

    @cached_property
    def has_hours(self) -> bool:
        return self.slice_seconds < DAY

    @cached_property
    def has_weekdays(self) -> bool:
        return self.slice_seconds <= DAY

    @cached_property
    def weekend(self) -> frozenset[int]:
        """Monday is 0."""
        return frozenset(self._holidays.weekend) if self.settings.holidays else _USUAL_WEEKEND

    @property
    def parts(self) -> int:
        """How many parts of the week have a noise of their own."""
        return 2 * _DAY_PARTS if self.has_hours else WEEKDAYS if self.has_weekdays else 1

    def period(self, number: int) -> int:
        return self.settings.clock.wall_seconds(number) // self.period_seconds

    def moment(self, number: int) -> Moment:
        wall = self.settings.clock.wall_seconds(number)
        period, seconds = divmod(wall, self.period_seconds)
        position, day = (seconds + self.slice_seconds / 2) / self.period_seconds - 0.5, wall // DAY
        if self.has_hours:
            part = self.is_day_off(day) * _DAY_PARTS + wall % DAY * _DAY_PARTS // DAY
        else:
            part = self.weekday(day) if self.has_weekdays else 0
        middle = date_of((wall + self.slice_seconds // 2) // DAY)
        of_month = middle.day if self.has_weekdays else (middle.day - 1) // WEEKDAYS
        of_year = min((middle - date(middle.year, 1, 1)).days // WEEKDAYS, 51)
        return Moment(self, number, wall, period, position, day, part, of_month, of_year)

    def weekday(self, day: int) -> int:
        """Monday is 0. A public holiday counts as the last day of the country's weekend."""
        return max(self.weekend) if self.holiday(day) else day % WEEKDAYS

    def is_day_off(self, day: int) -> bool:
        return self.weekday(day) in self.weekend

    def holiday(self, day: int) -> str | None:
        """Its name."""
        if not self.settings.holidays:
            return None
        if day not in self._holiday_names:
            self._holiday_names[day] = self._holidays.get(date_of(day))
        return self._holiday_names[day]

    def holiday_share(self, moment: Moment) -> float:
        """Of the slice's days."""
        if not self.settings.holidays:
            return 0.0
        days = range(moment.day, moment.day + max(self.slice_seconds // DAY, 1))
        return sum(self.holiday(day) is not None for day in days) / len(days)

    def same_time_of_day(self, period: int) -> list[int]:
        """The window's periods at this time of day, oldest first."""
        step = self.periods_per_day
        periods = range(period - self.window_periods // step * step, period, step)
        excluded = self._excluded_periods
        return [each for each in periods if not any(each in part for part in excluded)] if excluded else list(periods)

    @cached_property
    def _excluded_periods(self) -> list[range]:
        return [range(self.period(part[0]), self.period(part[-1]) + 1) for part in self.settings.excluded_slices]

    @cached_property
    def _holiday_names(self) -> dict[int, str | None]:
        return {}

    @cached_property
    def _holidays(self) -> Any:
        import holidays  # Slow to import, and off by default.

        country, _, region = (self.settings.holidays or "").partition("-")
        return holidays.country_holidays(country, subdiv=region or None)
