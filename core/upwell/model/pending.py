"""One feature's slices that are still being reported: what has come of each, and what was due."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np
from scipy.special import ndtr

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.calendar import WEEKDAYS, Calendar
from upwell.domain.counts import LARGEST_COUNT, OVERDUE, RESTATED, Column, Feature
from upwell.domain.tick import JudgedColumn
from upwell.model.delays import Delays, usual_total
from upwell.model.likelihood import TINY, scores_of
from upwell.model.series_state import SeriesState
from upwell.model.shrinkage import PRIOR_SPREAD

# A weekday's own volume fades over this many weeks, and starts as the others' with the weight of this many counts.
_WEEKS, _USUAL_VOLUME = 8, 100.0
# Reporting has stalled if a tick brings less than the first share of what is due, even with so many deviations added.
_STALLED, _CHANCE = 0.6, 2.0


class Pending(SeriesState, kw_only=True):
    """The tables have a row for each age, the latest slice first, and a column for each node or edge."""

    PER_SERIES: ClassVar = {"counts": np.nan, "due": 0.0, "rates": np.nan}

    on: Literal["node", "edge"]
    name: str
    counts: Floats  # so far; NaN until the first row
    due: Floats  # the offsets that they have been judged against, summed
    rates: Floats  # the forecast per unit of offset, from when the slice was the latest
    delays: Delays
    volumes: Floats  # by weekday: the counts of complete slices, and their forecasts
    behind: bool = False  # reports that were due have been put off

    @classmethod
    def of(cls, feature: Feature, size: int, calendar: Calendar) -> Pending:
        shape = calendar.settings.delay_slices + 1, size
        tables: dict[str, Any] = {name: np.full(shape, fill, np.float32) for name, fill in cls.PER_SERIES.items()}
        return cls(
            on=feature.on, name=feature.name, delays=Delays.of(calendar), volumes=np.zeros((2, WEEKDAYS)), **tables
        )

    @property
    def feature(self) -> Feature:
        return Feature(self.on, self.name)

    def move_on(self, slices: int, ages: int) -> None:
        """Everything is so many slices older, and the tables have a row for each of `ages`."""
        for name, fill in self.PER_SERIES.items():
            old, moved = getattr(self, name), np.full((ages, self.counts.shape[1]), fill, np.float32)
            kept = old[: max(ages - slices, 0)]
            moved[slices : slices + len(kept)] = kept
            setattr(self, name, moved)

    def take(self, rows: Column, counted: bool) -> tuple[Floats, Floats]:
        """Adds a slice's rows. Returns by how much they changed the counts, and the counts with overdue rows too."""
        ages, marks = rows.age_of_rows, rows.mark_of_rows
        before, within = np.nan_to_num(self.counts), (ages < len(self.counts)) & ~np.isnan(rows.values)
        self.counts = _with_rows(self.counts, rows.take(within & (marks & OVERDUE == 0)), counted)
        overdue = rows.take(within & (marks & OVERDUE > 0))
        return np.nan_to_num(self.counts) - before, _with_rows(self.counts, overdue, counted)

    def weekday_factors(self, weekdays: Integers) -> Floats:
        """The forecast is of what is reported on a day. These say how many cases a day itself has, against that."""
        factors = (self.volumes[0] + _USUAL_VOLUME) / (self.volumes[1] + _USUAL_VOLUME)
        chosen: Floats = (factors / factors.mean())[weekdays]
        return chosen

    def learn_volume(self, weekday: int, age: int) -> None:
        """From the slice of this age, which is complete."""
        known = ~np.isnan(self.rates[age]) & (self.due[age] > 0)
        forecast = float(self.rates[age, known].sum(dtype=np.float64))
        count = min(float(np.nansum(self.counts[age, known], dtype=np.float64)), 3 * forecast)
        self.volumes[:, weekday] = self.volumes[:, weekday] * (1 - 1 / _WEEKS) + (count, forecast)

    def shares(self, usual: Floats, factors: Floats, dispersions: Floats, expected: Flags) -> Floats:
        """Of each `expected` cell, the share that is in: the `usual`, revised for the network and for the series."""
        means = np.where(expected, np.nan_to_num(self.rates), 0) * factors[:, None]
        counts = np.where(means > 0, np.nan_to_num(self.counts), 0).astype(np.float64)
        return self.delays.revised(usual, counts, means, dispersions)

    def share_at_work(self, came: Floats, due: Floats, dispersions: Floats) -> float:
        """Below 1 from when far less comes than is due, as on a holiday, until reports have caught up.

        Slices that are now complete have no part in it.
        """
        means = (due * np.nan_to_num(self.rates))[:-1].sum(axis=0, keepdims=True, dtype=np.float64)
        total = usual_total(np.maximum(came[:-1], 0).sum(axis=0, keepdims=True), means, dispersions).item()
        share = float((total + _CHANCE * (total + 1) ** 0.5) / (means.sum() + TINY))
        self.behind = share < (1 if self.behind else _STALLED)
        return share if self.behind else 1.0


@dataclass(frozen=True, eq=False)
class SoFar:
    """A feature's incomplete slices as a reader sees them. The tables are by age and series."""

    counted: bool
    counts: Floats
    rates: Floats
    due: Floats  # the offsets so far
    complete: Floats  # and in the end
    dispersions: Floats  # by series: a whole slice's variance, over its mean if it is a count
    denominators: Floats | None

    @property
    def estimates(self) -> Floats:
        """What is still to come follows the slice's own counts, as far as they outweigh the forecast."""
        prior, rates = PRIOR_SPREAD**-2, np.nan_to_num(self.rates)
        weight = (np.nan_to_num(self.counts) + prior) / (rates * self.due + prior)
        so_far = self.counts / np.where(self.due > 0, self.due, np.inf).astype(np.float64)
        to_come = np.where(np.isnan(self.rates), so_far, weight * rates) * np.maximum(self.complete - self.due, 0)
        estimates: Floats = self.counts + np.minimum(to_come, LARGEST_COUNT)
        return estimates

    def column(self, age: int, order: Integers) -> JudgedColumn:
        """With the series in this order."""
        counts, rates, due, complete = (
            table[age, order] for table in (self.counts, self.rates, self.due, self.complete)
        )
        one = SoFar(self.counted, counts, rates, due, complete, self.dispersions[order], None)
        denominators = None if self.denominators is None else self.denominators[age, order]
        shares = np.minimum(one.due / (one.complete + TINY), 1)
        expected = (one.rates * one.due if self.counted else one.rates).astype(np.float64)
        variance = expected * (1 + (one.dispersions - 1) * shares) if self.counted else one.dispersions
        judged = ~np.isnan(one.counts + expected + variance) & (variance > 0)
        seen, mean, spread = (np.where(judged, row, 1).astype(np.float64) for row in (one.counts, expected, variance))
        scores = scores_of(seen, mean, spread, self.counted)
        p_values = np.where(judged, 2 * ndtr(-np.minimum(np.abs(scores), 12)), np.nan)
        estimates = one.estimates if self.counted else one.counts
        return JudgedColumn(
            one.counts, expected, p_values, np.sqrt(variance), denominators, shares if self.counted else None, estimates
        )


def _with_rows(counts: Floats, rows: Column, counted: bool) -> Floats:
    """No two of the rows are about one cell."""
    cells, changed = (rows.age_of_rows, rows.series), counts.copy()
    earlier = np.nan_to_num(counts[cells]) * (counted & (rows.mark_of_rows & RESTATED == 0))
    changed[cells] = np.clip(earlier + rows.values, -LARGEST_COUNT, LARGEST_COUNT)
    return changed
