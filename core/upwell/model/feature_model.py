"""One feature of the nodes or the edges: a baseline for the series that are not zero, and figures for all."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import msgspec
import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.calendar import Calendar, Moment
from upwell.domain.counts import Feature
from upwell.domain.evidence import Needs
from upwell.model.adjusted import AdjustedBaseline
from upwell.model.judgement import Judgement
from upwell.model.literal import LiteralBaseline
from upwell.model.recent import Recent
from upwell.model.roster import Roster


class FeatureModel(msgspec.Struct, kw_only=True):
    on: Literal["node", "edge"]
    name: str
    counted: bool
    roster: Roster
    baseline: AdjustedBaseline | LiteralBaseline
    recent: Recent
    fractions: int = 0  # the values so far that were small fractions, less those that could be counts

    @classmethod
    def of(cls, feature: Feature, size: int, calendar: Calendar) -> FeatureModel:
        counted = feature.name not in calendar.settings.measurements
        adjusted = calendar.settings.baseline_method == "adjusted"
        baseline = AdjustedBaseline.of(calendar, counted) if adjusted else LiteralBaseline.of(counted)
        return cls(
            on=feature.on,
            name=feature.name,
            counted=counted,
            roster=Roster.of(size),
            baseline=baseline,
            recent=Recent(),
        )

    @property
    def feature(self) -> Feature:
        return Feature(self.on, self.name)

    @property
    def looks_measured(self) -> bool:
        return self.counted and self.fractions > 0

    def judge(self, moment: Moment, values: Floats, posted: Integers, types: Integers, needs: Needs) -> Judgement:
        """`values` and `types` have an entry for each node or edge, and `posted` are those that had a row."""
        roster = self.roster
        if self.counted and (kept := roster.drop_dormant(moment.calendar.window_slices)) is not None:
            self._keep(kept)
        self._admit(moment, values, posted)
        series = roster.series
        own = self.baseline.judge(moment, values[series].astype(np.float64), types[series])
        self.fractions += 2 * int(np.count_nonzero((own.values > 0) & (own.values < 1))) - int(
            np.count_nonzero(own.values > 0)
        )
        self.recent.add(moment.slice, own, needs)
        # A silent series is expected to stay so.
        nothing = np.where(roster.silent > 0, np.float32(0), np.float32(np.nan))

        def learn(alerted: Flags, all_alerted: bool) -> None:
            own.learn(alerted[series], all_alerted)
            roster.learn(values, posted)

        return Judgement(
            values,
            roster.spread(own.expected, nothing),
            roster.spread(own.scores, 0),
            roster.spread(own.p_values, nothing + values + 1),
            replace(own.spans, series=series),
            own.total,
            learn,
            lambda left_out: roster.spread(own.scores_apart_from(left_out[series]), 0),
        )

    def earlier(self, back: int, series: Integers) -> tuple[Floats, Floats]:
        """These series' values and expectations, `back` judged slices ago."""
        places = self.roster.places[series]
        values, expected = (np.append(rows[-1 - back], 0) for rows in (self.recent.values, self.recent.expected))
        places = np.where(places < len(values), places, -1)
        return values[places], expected[places]

    def repair(self, moment: Moment, before: Floats, after: Floats, posted: Integers) -> None:
        self._admit(moment, after, posted)
        self.baseline.repair(moment, *(row[self.roster.series].astype(np.float64) for row in (before, after)))

    def renumber(self, sources: Integers) -> None:
        """Series `i` is the former `sources[i]`, or is new where that is -1."""
        self._keep(self.roster.move(sources))

    def _admit(self, moment: Moment, values: Floats, posted: Integers) -> None:
        shown = values[posted]
        silent_slices = self.roster.admit(posted[shown > 0 if self.counted else ~np.isnan(shown)])
        if len(silent_slices):
            self.baseline.admit(moment, silent_slices)

    def _keep(self, places: Integers) -> None:
        self.baseline.renumber(places)
        self.recent.renumber(places)
