"""What surprised twice running at the same point of an hour, day, week, month or year is expected the third time."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.domain.calendar import Moment
from upwell.domain.cycles import cycles
from upwell.domain.durations import DAY, WEEK
from upwell.model.likelihood import TINY
from upwell.model.series_state import SeriesState

# Jobs and feasts vary far more than the counts around them, so the third may be this many times the larger of the two.
_GROWTH = 2.0

_NOTHING_DUE = np.zeros((2, 2, 0))


class Surprises(msgspec.Struct):
    """Those of one day, oldest first."""

    seconds: Integers  # into the day
    series: Integers  # as in `Recurrence.names`
    figures: Floats  # a row each: observed less expected, the seconds that it had then been off, and the forecast rate

    def only(self, entries: Integers | slice) -> Surprises:
        return Surprises(self.seconds[entries], self.series[entries], self.figures[entries])

    def followed_by(self, later: Surprises) -> Surprises:
        pairs = zip(msgspec.structs.astuple(self), msgspec.structs.astuple(later), strict=True)
        return Surprises(*map(np.concatenate, pairs))


class Recurrence(SeriesState, kw_only=True):
    """It knows a series by its node or edge, so that one that was dormant in between is still known."""

    PER_SERIES: ClassVar = {"names": -1}

    longest: int  # of the cycles, in seconds
    names: Integers
    days: dict[int, Surprises] = {}

    def due(self, moment: Moment) -> Floats:
        """The largest gap that would be a recurrence: of any cycle and of one within a week, by sign, by series.

        It has no series if nothing is due.
        """
        limits = _NOTHING_DUE
        for cycle in cycles(moment, self.longest) if self.days else ():
            last = self._around(cycle.earlier[0], cycle.tolerance)
            if last and (before := self._around(cycle.earlier[1], cycle.tolerance)):
                limits = np.zeros((2, 2, len(self.names))) if limits is _NOTHING_DUE else limits
                _raise(limits, self._places, last.series, last.figures, before.series, before.figures, cycle.seconds)
        return limits

    def before_surprises(self, moment: Moment, series: Integers, rates: Floats, sign: int, weeks: int) -> Floats:
        """The rates, or what they were before a surprise the other way at this time of the week."""
        restored, places = rates.copy(), np.full(len(self._places) + 1, -1)
        places[self.names[series]] = np.arange(len(series))
        for back in range(1, weeks + 1):
            if then := self._around(moment.second - back * WEEK, 0):
                at, (gaps, _, forecasts) = places.take(then.series, mode="clip"), then.figures.T
                further = (at >= 0) & (sign * gaps < 0) & (sign * (forecasts - restored[at]) > 0)
                restored[at[further]] = forecasts[further]
        return restored

    def learn(self, moment: Moment, series: Integers, gaps: Floats, lasted: Floats, rates: Floats) -> None:
        figures = np.array([gaps, lasted, rates]).T
        figures = np.minimum(np.maximum(figures, -1 / TINY), 1 / TINY).astype(np.float32, order="C")
        new = Surprises(np.full(len(series), moment.second % DAY, np.int32), self.names[series], figures)
        self.days[moment.day] = self.days[moment.day].followed_by(new) if moment.day in self.days else new
        oldest = moment.day - (2 * self.longest + WEEK) // DAY
        while (day := next(iter(self.days))) < oldest:
            del self.days[day]

    def name_last(self, names: Integers) -> None:
        self.names[len(self.names) - len(names) :] = names
        self.__dict__.pop("_places", None)

    def rename(self, numbers: Integers) -> None:
        """Each node or edge has a new number, or -1 if it is gone."""
        self.name_last(numbers[self.names])
        for day, surprises in self.days.items():
            surprises.series = numbers[surprises.series].astype(np.int32)
            self.days[day] = surprises.only(np.flatnonzero(surprises.series >= 0))

    def renumber(self, sources: Integers) -> None:
        super().renumber(sources)
        self.__dict__.pop("_places", None)

    @cached_property
    def _places(self) -> Integers:
        places = np.full(self.names.max(initial=0) + 1, -1, np.int32)
        places[self.names] = np.arange(len(self.names))
        return places

    def _around(self, second: int, tolerance: int) -> Surprises | None:
        first, last, found = second - tolerance, second + tolerance, None
        for day in range(first // DAY, last // DAY + 1):
            if surprises := self.days.get(day):
                start, stop = _between(surprises.seconds, first - day * DAY, last - day * DAY)
                if start < stop:
                    near = surprises.only(slice(start, stop))
                    found = found.followed_by(near) if found else near
        return found


@kernel
def _between(rising: Integers, first: int, last: int) -> tuple[int, int]:
    return np.searchsorted(rising, first), np.searchsorted(rising, last + 1)  # type: ignore[return-value]


@kernel
def _raise(
    limits: Floats, places: Integers, last: Integers, lasts: Floats, before: Integers, befores: Floats, seconds: int
) -> None:
    """One long event is off at every point of a short cycle, but it does not recur. So only brief ones count."""
    largest = np.zeros((2, limits.shape[2]), np.float32)
    for series, figures, is_last in ((last, lasts, True), (before, befores, False)):
        for entry in range(len(series)):
            place = places[series[entry]] if series[entry] < len(places) else -1
            if place >= 0 and figures[entry, 1] <= seconds / 2:
                gap, falls = abs(figures[entry, 0]), int(figures[entry, 0] < 0)
                if is_last:
                    largest[falls, place] = max(largest[falls, place], gap)
                elif largest[falls, place] > 0:
                    for row in range(1 + (seconds <= WEEK)):
                        limit = _GROWTH * max(largest[falls, place], gap)
                        limits[row, falls, place] = max(limits[row, falls, place], limit)
