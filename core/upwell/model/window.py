"""The rolling window: one row of weighted counts per period."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.model.series_state import SeriesState

_NEVER = np.iinfo(np.int32).max
_ALL = np.empty(0, np.int32)


class Row(msgspec.Struct, kw_only=True):
    """One period. A series that it does not name had a count of zero, with a weight of 1."""

    counts: Floats  # times their weights
    series: Integers | None  # whose counts these are; None for the first so many
    weighed: Integers  # the series whose weight is not 1
    weights: Floats  # 0 where missing
    exposure: float  # the network's level, summed over the period's slices
    slices: int = 1

    @classmethod
    def of(cls, counts: Floats, weights: Floats, exposure: float, slices: int = 1) -> Row:
        kept, series, weighed, unusual = _packed(counts, weights)
        return cls(
            counts=kept,
            series=None if len(kept) == len(counts) else series,
            weighed=weighed,
            weights=unusual,
            exposure=float(exposure),
            slices=slices,
        )

    def moved(self, places: Integers) -> Row:
        """With each series at its new place, or left out where that is -1."""
        series, counts = _moved(_ALL if self.series is None else self.series, self.counts, places)
        weighed, weights = _moved(self.weighed, self.weights, places)
        if self.series is None and np.array_equal(series, np.arange(len(series))):
            return msgspec.structs.replace(self, counts=counts, weighed=weighed, weights=weights)
        return msgspec.structs.replace(self, counts=counts, series=series, weighed=weighed, weights=weights)

    def unpacked(self, size: int) -> tuple[Floats, Floats]:
        """Every series' weighted count, and its weight."""
        counts, weights = np.zeros(size), np.ones(size)
        counts[slice(len(self.counts)) if self.series is None else self.series] = self.counts
        weights[self.weighed] = self.weights
        return counts, weights


class Window(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"since": _NEVER}

    since: Integers  # the first period in which the series was there
    rows: dict[int, Row] = {}  # by period

    def add(self, period: int, counts: Floats, weights: Floats, exposure: float, length: int) -> None:
        """Take in one slice's weighted counts, and forget the periods more than `length` before it."""
        np.minimum(self.since, period, out=self.since)
        if (row := self.rows.get(period)) is None:
            self.rows[period] = Row.of(counts, weights, exposure)
            while (oldest := next(iter(self.rows))) < period - length:
                del self.rows[oldest]
            return
        old_counts, old_weights = row.unpacked(len(counts))
        total = row.exposure + exposure
        weights = 1 - ((1 - old_weights) * row.exposure + (1 - weights) * exposure) / total
        self.rows[period] = Row.of(old_counts + counts, weights, total, row.slices + 1)

    def sums(self, periods: Sequence[tuple[int, int]], tiers: int) -> Floats:
        """Of shape (tiers, 3, series): weighted counts, exposures and squared exposures.

        `periods` rise, and each comes with the last tier that holds it.
        """
        sums, rows, listed = np.zeros((tiers, 3, len(self.since))), self.rows, list[float]()
        for period, tier in periods:
            if (row := rows.get(period)) is not None:
                series = _ALL if row.series is None else row.series
                _add_row(sums, tier, row.counts, series, row.weighed, row.weights, row.exposure)
                listed += (period, tier, row.exposure)
        _complete(sums, np.array(listed, np.float64), self.since)
        return sums

    def values(self, period: int) -> Floats:
        """As they were before weighting; NaN where missing."""
        counts, weights = self.rows[period].unpacked(len(self.since))
        values: Floats = counts / np.where((weights > 0) & (self.since <= period), weights, np.nan)
        return values

    def repair(
        self, period: int, before: Floats, after: Floats, exposure: float, offsets: Floats | None = None
    ) -> None:
        """One slice's values changed. Each keeps its weight. `exposure` stands in if its period was a gap.

        `offsets` has a row for before and one for after.
        """
        size = len(self.since)
        if period not in self.rows:
            if self.rows and period > min(self.rows):
                self.rows[period] = Row.of(np.zeros(size), np.where(self.since <= period, 0.0, 1.0), exposure)
                self.rows = dict(sorted(self.rows.items()))
                before = np.full(size, np.nan)
            else:
                return
        row, there = self.rows[period], self.since <= period
        counts, weights = row.unpacked(size)
        had, has = ~np.isnan(before) & there, ~np.isnan(after) & there
        old, new = np.ones((2, 1)) if offsets is None else np.where([had, has], offsets, 1)
        # A period of many slices keeps only the mean of their weights times their offsets.
        say = np.where(had, weights if offsets is None else np.minimum(weights / old, 1), 1)
        gained = say * (has * new - had * old) / row.slices
        counts += say * (np.where(has, after, 0) - np.where(had, before, 0))
        counts = counts if offsets is None else np.maximum(counts, 0)
        self.rows[period] = Row.of(counts, np.maximum(weights + gained, 0), row.exposure, row.slices)

    def restate(self, series: Integers, since: Integers, factors: Floats, shifts: Floats, offsets: Floats) -> None:
        """These series moved for good in the periods `since`. Earlier values follow, and later ones count in full.

        That is with `offsets`, their present ones.
        """
        for period, row in self.rows.items():
            counts, weights = row.unpacked(len(self.since))
            old, there = weights[series], (weights[series] > 0) & (self.since[series] <= period)
            values = counts[series] / np.where(there, old, np.inf)
            earlier = period < since
            # A count that is multiplied knows no more than it did.
            new = np.where(earlier, old / np.maximum(factors, 1), np.maximum(old, offsets))
            weights[series] = np.where(there, new, old)
            counts[series] = there * new * np.where(earlier, values * factors + shifts * row.exposure, values)
            self.rows[period] = Row.of(counts, weights, row.exposure, row.slices)

    def renumber(self, sources: Integers) -> None:
        places = np.full(len(self.since) + 1, -1, np.int32)
        places[sources] = np.arange(len(sources))
        super().renumber(sources)
        self.rows = {period: row.moved(places) for period, row in self.rows.items()}


@kernel
def _packed(counts: Floats, weights: Floats) -> tuple[Floats, Integers, Integers, Floats]:
    shown = unusual = 0
    for i in range(len(counts)):
        shown, unusual = shown + (counts[i] != 0), unusual + (weights[i] != 1)
    sparse = 2 * shown < len(counts)  # Numbers and counts together take twice the room of counts alone.
    kept, series = np.empty(shown if sparse else len(counts), np.float32), np.empty(shown * sparse, np.int32)
    weighed, kept_weights = np.empty(unusual, np.int32), np.empty(unusual, np.float32)
    shown = unusual = 0
    for i in range(len(counts)):
        if not sparse:
            kept[i] = counts[i]
        elif counts[i] != 0:
            kept[shown], series[shown], shown = counts[i], i, shown + 1
        if weights[i] != 1:
            weighed[unusual], kept_weights[unusual], unusual = i, weights[i], unusual + 1
    return kept, series, weighed, kept_weights


@kernel
def _moved(series: Integers, values: Floats, places: Integers) -> tuple[Integers, Floats]:
    new_series, new_values, count = np.empty(len(values), np.int32), np.empty(len(values), np.float32), 0
    for entry in range(len(values)):
        place = places[series[entry] if len(series) else entry]
        if place >= 0:
            new_series[count], new_values[count], count = place, values[entry], count + 1
    return new_series[:count].copy(), new_values[:count].copy()


@kernel
def _add_row(
    sums: Floats, tier: int, counts: Floats, series: Integers, weighed: Integers, weights: Floats, exposure: float
) -> None:
    """Adds the counts, and how far the weights differ from 1."""
    if len(series):
        for entry in range(len(series)):
            sums[tier, 0, series[entry]] += counts[entry]
    else:
        for entry in range(len(counts)):
            sums[tier, 0, entry] += counts[entry]
    for entry in range(len(weighed)):
        sums[tier, 1, weighed[entry]] += (np.float64(weights[entry]) - 1) * exposure
        sums[tier, 2, weighed[entry]] += (np.float64(weights[entry]) ** 2 - 1) * exposure**2


@kernel
def _complete(sums: Floats, listed: Floats, since: Integers) -> None:
    """Adds the exposures since each series came, and each tier to the one before.

    `listed` has each row's period, tier and exposure in turn.
    """
    rows, tiers = len(listed) // 3, len(sums)
    from_here_on = np.zeros((rows + 1, tiers, 2))
    for row in range(rows - 1, -1, -1):
        for tier in range(tiers):
            exposure = listed[3 * row + 2] * (tier == listed[3 * row + 1])
            from_here_on[row, tier, 0] = from_here_on[row + 1, tier, 0] + exposure
            from_here_on[row, tier, 1] = from_here_on[row + 1, tier, 1] + exposure**2
    first = 0
    for i in range(len(since)):
        if i == 0 or since[i] != since[i - 1]:
            first = 0
            while first < rows and listed[3 * first] < since[i]:
                first += 1
        counts = exposures = squares = 0.0
        for tier in range(tiers - 1, -1, -1):
            counts += sums[tier, 0, i]
            exposures += max(sums[tier, 1, i] + from_here_on[first, tier, 0], 0.0)
            squares += max(sums[tier, 2, i] + from_here_on[first, tier, 1], 0.0)
            sums[tier, 0, i], sums[tier, 1, i], sums[tier, 2, i] = counts, exposures, squares
