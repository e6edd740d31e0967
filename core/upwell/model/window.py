"""The rolling window: one row of raw counts per period."""

from __future__ import annotations

from typing import ClassVar

import msgspec
import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.model.series_state import SeriesState

# Below this share of non-zero values, numbers and values together are smaller than a full row.
_SPARSE_SHARE = 0.25


class Row(msgspec.Struct, kw_only=True):
    """One period's sums. Rows that are mostly zero keep only the rest."""

    values: Floats  # NaN where missing
    series: Integers | None  # whose values these are; None for all
    held: Integers  # the series that were in an alert
    level: float = 1.0  # the network-wide level, summed over the period's slices
    slices: int = 1

    @classmethod
    def of(cls, values: Floats, held: Flags, level: float = 1.0, slices: int = 1) -> Row:
        sparse = np.count_nonzero(values) < _SPARSE_SHARE * len(values)
        series = np.flatnonzero(values).astype(np.int32) if sparse else None
        kept = values if series is None else values[series]
        return cls(values=kept, series=series, held=np.flatnonzero(held).astype(np.int32), level=level, slices=slices)

    def full(self, size: int) -> Floats:
        if self.series is None:
            return self.values
        values = np.zeros(size, np.float32)
        values[self.series] = self.values
        return values

    def held_flags(self, size: int) -> Flags:
        flags = np.zeros(size, bool)
        flags[self.held] = True
        return flags

    def renumbered(self, size: int, sources: Integers) -> Row:
        """As `SeriesState.renumber`: a new series was missing in this period."""
        values = np.append(self.full(size), np.float32(np.nan))[sources]
        return Row.of(values, np.append(self.held_flags(size), False)[sources], self.level, self.slices)


class Window(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"open_levels": 0.0}

    size: int
    rows: dict[int, Row] = {}  # by period
    # Within the newest period: the level summed over the slices in which each series was present.
    open_levels: Floats

    @classmethod
    def empty(cls, size: int) -> Window:
        return cls(size=size, open_levels=np.zeros(size, np.float32))

    def add(self, period: int, values: Floats, held: Flags, level: float, length: int) -> None:
        """Take in one slice, and forget the periods more than `length` before it."""
        present = np.where(np.isnan(values), np.float32(0), np.float32(level))
        row = self.rows.get(period)
        if row is None:
            self.rows = {kept: row for kept, row in self.rows.items() if kept >= period - length}
            self.rows[period], self.open_levels = Row.of(values, held, level), present
            return
        # A series that missed some of the period's slices is scaled up, as if they had been like the rest.
        sums = np.nan_to_num(row.full(self.size)) * (self.open_levels / np.float32(row.level)) + np.nan_to_num(values)
        self.open_levels = self.open_levels + present
        scale = np.float32(row.level + level) / np.where(self.open_levels > 0, self.open_levels, np.float32(np.nan))
        self.rows[period] = Row.of(sums * scale, held | row.held_flags(self.size), row.level + level, row.slices + 1)

    def repair(self, period: int, before: Floats, after: Floats, level: float) -> None:
        """One slice's values changed. `level` stands in if its period was a gap."""
        row = self.rows.get(period)
        if row is None:
            self.rows[period] = Row.of(after, np.zeros(self.size, bool), level)
            return
        sums = row.full(self.size)
        if row.slices > 1:
            usual = sums / np.float32(row.slices)
            change = np.where(np.isnan(after), usual, after) - np.where(np.isnan(before), usual, before)
            after = np.where(np.isnan(sums), after * np.float32(row.slices), sums + change)
        self.rows[period] = Row.of(after, row.held_flags(self.size), row.level, row.slices)

    def stack(self, periods: list[int]) -> tuple[Floats, Flags]:
        """These periods' values and held marks, each of shape (periods, series)."""
        values, held = np.zeros((len(periods), self.size), np.float32), np.zeros((len(periods), self.size), bool)
        for index, period in enumerate(periods):
            row = self.rows[period]
            values[index, slice(None) if row.series is None else row.series] = row.values
            if len(row.held):
                held[index, row.held] = True
        return values, held

    def repeated_alerts(self, periods: list[int]) -> tuple[Integers, Floats]:
        """The series that were in an alert in two or more of these periods, and their mean rates then."""
        rows = [row for period in periods if (row := self.rows.get(period)) and len(row.held)]
        if len(rows) < 2:
            return np.empty(0, np.int32), np.empty(0, np.float32)
        series, places, times = np.unique(
            np.concatenate([row.held for row in rows]), return_inverse=True, return_counts=True
        )
        rates = np.bincount(places, np.concatenate([row.full(self.size)[row.held] / row.level for row in rows])) / times
        repeated = (times >= 2) & ~np.isnan(rates)
        return series[repeated], rates[repeated].astype(np.float32)

    def renumber(self, sources: Integers) -> None:
        super().renumber(sources)
        self.rows = {period: row.renumbered(self.size, sources) for period, row in self.rows.items()}
        self.size = len(sources)
