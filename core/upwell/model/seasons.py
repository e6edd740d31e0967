"""Where a slice stands in the day and the week, on the local clock."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from upwell.domain.durations import DAY, HOUR
from upwell.domain.settings import Settings

SATURDAY, SUNDAY = 5, 6
WEEKDAYS = 7

_FIRST_MONDAY = date(1969, 12, 29)
_DAY_PARTS = 6


@dataclass(frozen=True)
class Moment:
    seasons: Seasons
    slice: int
    second: int  # its start, on the local clock
    period: int
    position: float  # of the slice's middle, in periods from its period's middle
    part: int  # of the week


@dataclass(frozen=True)
class Seasons:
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
    def window_periods(self) -> int:
        return max(self.settings.baseline_seconds // self.period_seconds, 1)

    @cached_property
    def periods_per_day(self) -> int:
        """The step between periods at the same time of day; 1 for slices of a day or more."""
        return max(DAY // self.period_seconds, 1)

    @cached_property
    def slices_per_day(self) -> int:
        return max(DAY // self.slice_seconds, 1)

    @cached_property
    def has_hours(self) -> bool:
        return self.slice_seconds < DAY

    @cached_property
    def has_weekdays(self) -> bool:
        return self.slice_seconds <= DAY

    @cached_property
    def lasting_slices(self) -> int:
        """A change that holds for a third of the window is the new normal."""
        return max(self.settings.baseline_slices // 3, 3)

    @property
    def parts(self) -> int:
        """How many parts of the week have a noise of their own."""
        return 2 * _DAY_PARTS if self.has_hours else WEEKDAYS if self.has_weekdays else 1

    def period(self, number: int) -> int:
        return self.settings.clock.wall_seconds(number) // self.period_seconds

    def moment(self, number: int) -> Moment:
        wall = self.settings.clock.wall_seconds(number)
        period, seconds = divmod(wall, self.period_seconds)
        part = self.weekday(period)
        if self.has_hours:
            part = (part >= SATURDAY) * _DAY_PARTS + wall % DAY * _DAY_PARTS // DAY
        return Moment(self, number, wall, period, (seconds + self.slice_seconds / 2) / self.period_seconds - 0.5, part)

    def weekday(self, period: int) -> int:
        """Monday is 0. A public holiday counts as a Sunday."""
        if not self.has_weekdays:
            return 0
        return SUNDAY if self.is_holiday(period) else period // self.periods_per_day % WEEKDAYS

    def is_holiday(self, period: int) -> bool:
        if not self.settings.holidays:
            return False
        first = period * self.period_seconds // DAY
        days = range(first, first + max(self.period_seconds // DAY, 1))
        return any(_FIRST_MONDAY + timedelta(day) in self._holidays for day in days)

    def is_excluded(self, period: int) -> bool:
        return any(period in periods for periods in self._excluded_periods)

    def same_time_of_day(self, period: int) -> list[int]:
        """The window's periods at this time of day, oldest first."""
        step = self.periods_per_day
        periods = range(period - self.window_periods // step * step, period, step)
        return [earlier for earlier in periods if not (self._excluded_periods and self.is_excluded(earlier))]

    def same_time_of_week(self, period: int) -> list[int]:
        step = WEEKDAYS * self.periods_per_day
        return list(range(period - step, period - self.window_periods - 1, -step)) if self.has_weekdays else []

    @cached_property
    def _excluded_periods(self) -> list[range]:
        return [range(self.period(part[0]), self.period(part[-1]) + 1) for part in self.settings.excluded_slices]

    @cached_property
    def _holidays(self) -> Container[date]:
        import holidays  # Slow to import, and off by default.

        country, _, region = (self.settings.holidays or "").partition("-")
        return holidays.country_holidays(country, subdiv=region or None)
