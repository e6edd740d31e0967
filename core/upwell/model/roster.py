"""Which of a feature's series have a baseline. A series that is zero has none, and costs a few bytes."""

from __future__ import annotations

from functools import cached_property
from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.model.series_state import SeriesState

_MOST_SILENT = np.iinfo(np.int32).max - 1
# A series loses its baseline after this many windows of zeros. Such series leave together, once they are this share.
_DORMANT_WINDOWS, _DORMANT_SHARE = 2, 0.25
# A feed that leaves out fewer of its rows than this does not leave out zeros.
_COMPLETE = 0.02


class Roster(SeriesState, kw_only=True):
    """`series` are numbers of nodes or edges, and the other arrays have an entry for each node or edge."""

    PER_SERIES: ClassVar = {"silent": 0, "heard": False}

    series: Integers  # those with a baseline, in the baseline's order
    silent: Integers  # slices with a zero since the last other value
    heard: Flags  # whether it has ever had a row
    rows_due: int = 0  # from the series that have been heard
    rows_absent: int = 0

    @classmethod
    def of(cls, size: int) -> Roster:
        return cls(series=np.empty(0, np.int32), silent=np.zeros(size, np.int32), heard=np.zeros(size, bool))

    @cached_property
    def places(self) -> Integers:
        """Each series' place in the baseline, or -1."""
        places = np.full(len(self.silent), -1, np.int32)
        places[self.series] = np.arange(len(self.series))
        return places

    def admit(self, series: Integers) -> tuple[Integers, Integers]:
        """Give places to those of `series` that have none. Returns them, and for how many slices each showed zero."""
        new = np.sort(series[self.places[series] < 0])
        if not len(new):
            return new, new
        self._seat(np.concatenate([self.series, new]))
        # Where most series have a row on every slice, one that never had any was not there yet.
        complete = self.rows_absent < _COMPLETE * self.rows_due and 2 * np.count_nonzero(self.heard) > len(self.heard)
        return new, self.silent[new] * (self.heard[new] | (not complete))

    def learn(self, values: Floats, posted: Integers) -> None:
        self.heard[posted] = True
        heard = int(np.count_nonzero(self.heard))
        self.rows_due, self.rows_absent = self.rows_due + heard, self.rows_absent + heard - len(posted)
        zero = values == 0
        self.silent = np.minimum(self.silent + zero, _MOST_SILENT, dtype=np.int32) * (zero | np.isnan(values))

    def drop_dormant(self, window_slices: int) -> Integers | None:
        """The places that stay, if any series left."""
        dormant = self.silent[self.series] > _DORMANT_WINDOWS * window_slices
        if np.count_nonzero(dormant) <= _DORMANT_SHARE * len(dormant):
            return None
        self._seat(self.series[~dormant])
        return np.flatnonzero(~dormant)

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
        spread[self.series[: len(row)]] = row
        return spread

    def _seat(self, series: Integers) -> None:
        self.series = series.astype(np.int32)
        self.__dict__.pop("places", None)
