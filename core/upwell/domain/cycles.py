"""The earlier times that correspond to a slice: an hour, a day, a week, a month and a year before."""

from __future__ import annotations

from calendar import monthrange
from collections.abc import Callable, Hashable, Iterator
from datetime import date
from functools import lru_cache
from itertools import count, islice
from typing import NamedTuple

from upwell.domain.calendar import WEEKDAYS, YEAR_DAYS, Calendar, Moment, date_of, day_of
from upwell.domain.durations import DAY, HOUR, MINUTE, WEEK

MONTH = 31 * DAY
LEAP_YEAR = 366 * DAY

# Scheduled jobs start about this much early or late.
_JITTER = 2 * MINUTE
# A cycle of more slices than this would take too much memory: minutes know the week, and hours the year.
_MOST_SLICES = 11_000


class Cycle(NamedTuple):
    seconds: int  # its length
    earlier: tuple[int, int]  # the same point of its last two rounds, on the local clock
    tolerance: int  # seconds


def longest_cycle(calendar: Calendar, yearly: bool) -> int:
    """In seconds."""
    lengths = (LEAP_YEAR, MONTH, WEEK, DAY) if yearly else (MONTH, WEEK, DAY)
    return next(each for each in lengths if each <= _MOST_SLICES * calendar.slice_seconds)


def cycles(moment: Moment, longest: int) -> Iterator[Cycle]:
    calendar, now = moment.calendar, moment.second
    if not calendar.has_weekdays:
        year = round(YEAR_DAYS * DAY)
        yield Cycle(LEAP_YEAR, (now - year, now - 2 * year), calendar.slice_seconds)
        return
    if calendar.pools_slices:
        yield Cycle(HOUR, (now - HOUR, now - 2 * HOUR), _JITTER)
    for seconds, last, before in _corresponding_days(calendar, moment.day, longest):
        yield Cycle(seconds, (last * DAY + now % DAY, before * DAY + now % DAY), _JITTER)


@lru_cache(maxsize=64)
def _corresponding_days(calendar: Calendar, day: int, longest: int) -> list[tuple[int, int, int]]:
    found = {(WEEK, day - WEEKDAYS, day - 2 * WEEKDAYS)}
    if calendar.has_hours:
        alike = (each for each in count(day - 1, -1) if calendar.is_day_off(each) == calendar.is_day_off(day))
        last, before = islice(alike, 2)
        found |= {(DAY, day - 1, day - 2), (DAY, last, before)}
    for seconds, months in ((MONTH, 1), (LEAP_YEAR, 12)):
        for name in _NAMES if seconds <= longest else ():
            if (wanted := name(calendar, day)) is not None:
                rounds = (_month(day, months * back) for back in (1, 2))
                days = [next((each for each in month if name(calendar, each) == wanted), None) for month in rounds]
                if days[0] is not None and days[1] is not None:
                    found.add((seconds, days[0], days[1]))
    return sorted(each for each in found if each[0] <= longest)


@lru_cache(maxsize=256)
def _month(day: int, back: int = 0) -> range:
    """The days of the month that is `back` months before this day's."""
    when = date_of(day)
    year, month = divmod(when.year * 12 + when.month - 1 - back, 12)
    first = day_of(date(year, month + 1, 1))
    return range(first, first + monthrange(year, month + 1)[1])


@lru_cache(maxsize=256)
def _working_day(calendar: Calendar, day: int) -> int | None:
    earlier = range(_month(day).start, day)
    return None if calendar.is_day_off(day) else sum(not calendar.is_day_off(each) for each in earlier)


# How people name a day of a month: the 3rd, the last but one, the second Friday, the first working day.
_NAMES: tuple[Callable[[Calendar, int], Hashable], ...] = (
    lambda _, day: day - _month(day).start,
    lambda _, day: day - _month(day).stop,
    lambda _, day: (day % WEEKDAYS, (day - _month(day).start) // WEEKDAYS),
    _working_day,
)
