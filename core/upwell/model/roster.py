"""Which of a feature's series have a baseline. A series that is zero has none, and costs a few bytes."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel
from upwell.domain.calendar import Calendar
from upwell.domain.durations import DAY
from upwell.model.series_state import SeriesState
from upwell.model.spans import LONGEST

_MOST_SILENT = np.iinfo(np.int32).max - 1
# A series loses its baseline after this many windows of zeros. Such series leave together, once they are this share.
_DORMANT_WINDOWS, _DORMANT_SHARE = 2, 0.25
# Hours pass too slowly for that. So a crowd of this many also leaves if their counts are this rare and long past.
_CROWD, _RARE = 1000, 0.01
# A feed that leaves out fewer of its rows than this does not leave out zeros.
_COMPLETE = 0.02


class Roster(SeriesState, kw_only=True):
    """`series` are numbers of nodes or edges, and the other arrays have an entry for each node or edge."""

    PER_SERIES: ClassVar = {"silent": 0, "heard": False, "left_with": 0.0}

    series: Integers  # those with a baseline, in the baseline's order
    silent: Integers  # slices with a zero since the last other value
    heard: Flags  # whether it has ever had a row
    left_with: Floats  # a dormant series' fading sum of counts, as of the last of them
    rows_due: int = 0  # from the series that have been heard
    rows_absent: int = 0

    @classmethod
    def of(cls, size: int) -> Roster:
        roster = cls.empty(series=np.empty(0, np.int32), heard=np.empty(0, bool))
        roster.extend(size)
        return roster

    @cached_property
    def places(self) -> Integers:
        """Each series' place in the baseline, or -1."""
        places = np.full(len(self.silent), -1, np.int32)
        places[self.series] = np.arange(len(self.series))
        return places

    def admit(self, series: Integers) -> tuple[Integers, Integers]:
        """Give places to those of `series` that have none. Returns them, and for how many slices each showed zero."""
        new = series[self.places[series] < 0]
        if not len(new):
            return new, new
        new.sort()
        self.places[new] = np.arange(len(self.series), len(self.series) + len(new))
        self.series = np.concatenate([self.series, new], dtype=np.int32)
        # Where most series have a row on every slice, one that never had any was not there yet.
        complete = self.rows_absent < _COMPLETE * self.rows_due and 2 * np.count_nonzero(self.heard) > len(self.heard)
        return new, self.silent[new] * (self.heard[new] | (not complete))

    def learn(self, values: Floats, posted: Integers) -> None:
        heard = _hear(self.silent, self.heard, values, posted)
        self.rows_due, self.rows_absent = self.rows_due + heard, self.rows_absent + heard - len(posted)

    def drop_dormant(self, calendar: Calendar, usual: Floats | None) -> Integers | None:
        """The places that stay, if any series left. `usual` are their fading counts and exposures."""
        silent = self.silent[self.series]
        dormant = silent > _DORMANT_WINDOWS * calendar.window_slices
        if usual is not None and calendar.has_hours and len(silent) > _CROWD:
            rare = (silent > max(LONGEST, DAY // calendar.slice_seconds)) & (usual[0] < _RARE * usual[1])
            dormant |= rare & (np.count_nonzero(rare) >= _CROWD)
        if np.count_nonzero(dormant) <= _DORMANT_SHARE * len(dormant):
            return None
        if usual is not None:
            self.left_with[self.series[dormant]] = usual[0, dormant] / _faded(calendar, silent[dormant])
        self._seat(self.series[~dormant])
        return np.flatnonzero(~dormant)

    def former_counts(self, calendar: Calendar, series: Integers) -> Floats:
        """What the fading sums of these dormant series would now be."""
        silent = self.silent[series]
        counts: Floats = self.left_with[series] * _faded(calendar, silent)
        return counts * (silent <= _DORMANT_WINDOWS * calendar.window_slices)

    def move(self, sources: Integers, numbers: Integers) -> Integers:
        """As `renumber`, where `numbers` are the inverse of `sources`. Returns the places that stay."""
        moved = numbers[self.series]
        self.renumber(sources)
        self._seat(moved[moved >= 0])
        return np.flatnonzero(moved >= 0)

    def spread(self, row: Floats, others: Floats | float) -> Floats:
        """From the baseline's order to an entry for each node or edge."""
        spread = np.empty(len(self.silent), np.float32)
        spread[:] = others
        _scatter(spread, self.series, row.astype(np.float32, copy=False))
        return spread

    def _seat(self, series: Integers) -> None:
        self.series = series.astype(np.int32)
        self.__dict__.pop("places", None)


def _faded(calendar: Calendar, slices: Integers) -> Floats:
    faded: Floats = np.exp(-2 * np.minimum(slices / calendar.window_slices, _DORMANT_WINDOWS))
    return faded


@kernel
def _scatter(spread: Floats, series: Integers, row: Floats) -> None:
    for place in range(len(row)):
        spread[series[place]] = row[place]


@kernel
def _hear(silent: Integers, heard: Flags, values: Floats, posted: Integers) -> int:
    """Returns how many series have ever had a row."""
    for series in posted:
        heard[series] = True
    count = 0
    for i in range(len(values)):
        zero = values[i] == 0
        silent[i] = min(silent[i] + zero, _MOST_SILENT) * (zero | (values[i] != values[i]))
        count += heard[i]
    return int(count)


@kernel
def spread_figures(series: Integers, rows: Floats, values: Floats, silent: Integers, known: bool) -> Floats:
    """Expected values, deviations, p-values and scores for all. A silent series may be `known` to stay so."""
    table = np.empty((4, len(values)), np.float32)
    expected, deviations, p_values, scores = table[0], table[1], table[2], table[3]
    for i in range(len(values) if len(series) < len(values) else 0):
        nothing = np.float32(0 if known & (silent[i] > 0) else np.nan)
        expected[i], deviations[i], p_values[i], scores[i] = nothing, nothing, nothing + values[i] + np.float32(1), 0
    for row in range(4):
        _scatter(table[row], series, rows[row])
    return table
