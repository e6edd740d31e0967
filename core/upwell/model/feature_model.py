"""One feature of the nodes or the edges: a baseline for the series that are not zero, and figures for all."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import msgspec
import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.calendar import Calendar, Moment
from upwell.domain.counts import Feature
from upwell.domain.evidence import Needs
from upwell.model.adjusted import AdjustedBaseline
from upwell.model.exposure import Exposure, vagueness_of
from upwell.model.judgement import Judgement
from upwell.model.literal import LiteralBaseline
from upwell.model.recent import Recent
from upwell.model.roster import Roster, spread_figures
from upwell.model.series_state import renumbered


@dataclass(frozen=True, eq=False)
class Observed:
    """One feature on one slice. The arrays have an entry for each node or edge."""

    values: Floats  # NaN where missing
    posted: Integers  # those that had a row
    denominators: Floats | None = None
    # With a reporting delay, the values are what has just come in. This many slices' worth was due, of these ages.
    due: Floats | None = None
    by_age: Floats | None = None  # as in `Exposure`

    @property
    def judged(self) -> Floats:
        """The values, without those that are out of nothing."""
        return self.values if self.denominators is None else np.where(self.denominators > 0, self.values, np.nan)


class FeatureModel(msgspec.Struct, kw_only=True):
    on: Literal["node", "edge"]
    name: str
    counted: bool
    roster: Roster
    baseline: AdjustedBaseline | LiteralBaseline
    recent: Recent
    fractions: int = 0  # the values so far that were not whole numbers, less those that were
    per: str | None = None  # the name of its denominator
    usual_denominators: Floats | None = None  # of a measurement, for each node or edge

    @classmethod
    def of(cls, feature: Feature, size: int, calendar: Calendar) -> FeatureModel:
        counted = feature.name not in calendar.settings.measurements
        adjusted = calendar.settings.baseline_method == "adjusted"
        per = calendar.settings.denominators.get(feature.name)
        baseline = (
            AdjustedBaseline.of(calendar, counted, counted and bool(per)) if adjusted else LiteralBaseline.of(counted)
        )
        return cls(
            on=feature.on,
            name=feature.name,
            counted=counted,
            roster=Roster.of(size),
            baseline=baseline,
            recent=Recent(),
            per=per,
            usual_denominators=np.zeros(size, np.float32) if per and not counted else None,
        )

    @property
    def feature(self) -> Feature:
        return Feature(self.on, self.name)

    @property
    def is_rate(self) -> bool:
        return self.counted and self.per is not None

    @property
    def looks_measured(self) -> bool:
        return self.counted and not self.per and self.fractions > 0

    def judge(
        self, moment: Moment, observed: Observed, types: Integers, needs: Needs, heads: Floats | None = None
    ) -> Judgement:
        """`types` and `heads`, the populations, have an entry for each node or edge."""
        roster, values, denominators = self.roster, observed.judged, observed.denominators
        if self.counted and (kept := roster.drop_dormant(moment.calendar, self._usual)) is not None:
            self._keep(kept)
        woken = self._admit(moment, observed)
        series, exposure = roster.series, self._exposure(observed, heads)
        own = self.baseline.judge(moment, values[series].astype(np.float64), types[series], exposure, woken)
        if denominators is not None:
            out_of = denominators[series]
            own = own._replace(expected=np.where(out_of > 0, own.expected, np.nan), denominators=out_of)
        shown = own.values[own.values > 0]
        self.fractions += 2 * int(np.count_nonzero(shown != np.rint(shown))) - len(shown)
        self.recent.add(moment.slice, own, needs)
        rows = np.array([own.expected, own.deviations, own.p_values, own.scores], np.float32)
        figures = spread_figures(series, rows, values, roster.silent, not self.is_rate)

        def learn(alerted: Flags, all_alerted: bool, planned: Flags | None) -> None:
            own.learn(alerted[series], all_alerted, None if planned is None else planned[series])
            roster.learn(denominators if denominators is not None and self.counted else values, observed.posted)
            if denominators is not None and (usual := self.usual_denominators) is not None:
                gains = np.where(usual > 0, 2 / moment.calendar.window_slices, 1)
                usual += np.where(denominators > 0, gains * (denominators - usual), 0).astype(np.float32)

        def ordinary(region: Integers, sign: int, slices: int) -> float:
            places = roster.places[region]
            return own.ordinary(places[places >= 0], sign, slices) if own.ordinary else 1.0

        return Judgement(
            values,
            figures[0],
            figures[3],
            figures[2],
            own.spans._replace(series=series),
            own.total,
            learn,
            lambda left_out: roster.spread(own.scores_apart_from(left_out[series]), 0),
            figures[1],
            denominators,
            ordinary,
            None if denominators is None else observed.values,
        )

    def foresee(self, moment: Moment, denominators: Floats | None, heads: Floats | None) -> tuple[Floats, Floats]:
        """Each series' forecast per unit of offset, and its dispersion, before the slice is seen. NaN if unknown."""
        assert isinstance(self.baseline, AdjustedBaseline)
        exposure = self._exposure(Observed(np.empty(0), self.roster.series, denominators), heads)
        rates, dispersions = self.baseline.foresee(moment, exposure)
        silent = np.where((self.roster.silent > 0) & (not self.is_rate), np.float32(0), np.float32(np.nan))
        return self.roster.spread(rates, silent), self.roster.spread(dispersions, np.nan)

    def earlier(self, back: int, series: Integers) -> tuple[Floats, Floats]:
        """These series' values and expectations, `back` judged slices ago."""
        return self._recall(self.recent.values, back, series), self._recall(self.recent.expected, back, series)

    def earlier_denominators(self, back: int, series: Integers) -> Floats | None:
        return self._recall(self.recent.denominators, back, series) if self.per else None

    def repair(self, moment: Moment, before: Observed, after: Observed) -> None:
        self._admit(moment, after)
        old, new = (each.judged[self.roster.series].astype(np.float64) for each in (before, after))
        if self.is_rate and isinstance(self.baseline, AdjustedBaseline):
            offsets = np.array([self._exposure(each, None).offsets for each in (before, after)])
            self.baseline.repair(moment, old, new, offsets)
        else:
            self.baseline.repair(moment, old, new)

    def renumber(self, sources: Integers) -> None:
        """Series `i` is the former `sources[i]`, or is new where that is -1."""
        numbers = np.full(len(self.roster.silent) + 1, -1)
        numbers[sources] = np.arange(len(sources))
        self._keep(self.roster.move(sources, numbers))
        if isinstance(self.baseline, AdjustedBaseline):
            self.baseline.series.recurrence.rename(numbers)
        if self.usual_denominators is not None:
            self.usual_denominators = renumbered(self.usual_denominators, sources, 0)

    def _exposure(self, observed: Observed, heads: Floats | None) -> Exposure:
        series = self.roster.series
        by_age = None if observed.by_age is None else observed.by_age[:, :, series]
        if observed.denominators is None:
            due = 1.0 if observed.due is None else np.where(observed.due[series] > 0, observed.due[series], 1)
            return Exposure(due, heads=heads[series] if heads is not None and self.counted else None, by_age=by_age)
        out_of = np.where(observed.denominators[series] > 0, observed.denominators[series], 1).astype(np.float64)
        if self.usual_denominators is not None:
            return Exposure(vagueness=vagueness_of(out_of, self.usual_denominators[series]))
        return Exposure(out_of, heads=np.ones(len(series)), by_age=by_age)

    def _recall(self, rows: list[Floats], back: int, series: Integers) -> Floats:
        row, places = rows[-1 - back], self.roster.places[series]
        recalled, kept = np.zeros(len(series)), (places >= 0) & (places < len(row))
        recalled[kept] = row[places[kept]]
        return recalled

    @property
    def _usual(self) -> Floats | None:
        """The series' fading counts and exposures, if those are all that a rare series needs to keep."""
        baseline = self.baseline
        return baseline.series.forecast.usual if isinstance(baseline, AdjustedBaseline) and not self.per else None

    def _admit(self, moment: Moment, observed: Observed) -> Integers:
        """Returns the places of the rare series that were dormant."""
        if self.is_rate:  # No errors in a thousand calls is worth knowing, and a slice without calls is no zero.
            new, silent_slices = self.roster.admit(np.flatnonzero(~np.isnan(observed.judged)))
            silent_slices = 0 * silent_slices
        else:
            shown = observed.judged[observed.posted]
            new, silent_slices = self.roster.admit(observed.posted[shown > 0 if self.counted else ~np.isnan(shown)])
        if not len(new):
            return new
        former, window = self.roster.former_counts(moment.calendar, new), moment.calendar.window_slices
        self.baseline.admit(moment, new, np.where(former > 0, window, silent_slices))
        woken = self.roster.places[new[former > 0]]
        if (usual := self._usual) is not None:
            usual[0, woken] = former[former > 0]
        return woken

    def _keep(self, places: Integers) -> None:
        self.baseline.renumber(places)
        self.recent.renumber(places)
