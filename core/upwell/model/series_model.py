"""A feature's series, each against its own forecast. The whole network is one more series of the same model."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.calendar import Calendar, Moment
from upwell.domain.cycles import longest_cycle
from upwell.model.fit import Fit, Memory, fit_slice
from upwell.model.forecast import Forecast, Prediction
from upwell.model.lasting import Runs, settled_support
from upwell.model.lessons import Course, Lessons, draw_lessons
from upwell.model.likelihood import TINY
from upwell.model.noise import Noise
from upwell.model.recurrence import Recurrence
from upwell.model.series_state import SeriesState, for_each, table
from upwell.model.spans import OpenSpans


class SeriesModel(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"largest": 0.0, "off_for": 0, "calm_drift": 0.0}

    counted: bool
    forecast: Forecast
    noise: Noise
    recurrence: Recurrence
    runs: Runs
    spans: OpenSpans
    largest: Floats  # of the values so far, per unit of offset
    off_for: Integers  # about how many slices the series has been surprising or in an alert
    calm_drift: Floats  # its drift before that
    level: float = 1.0  # on the latest slice
    mean_level: float = 0.0  # over about the window
    slices: int = 0

    @classmethod
    def of(cls, calendar: Calendar, counted: bool, whole: bool = False) -> SeriesModel:
        # A parade is an event in its streets every year. What a whole network or a whole week does then is a season.
        longest = longest_cycle(calendar, yearly=whole or not calendar.has_weekdays)
        return cls.empty(
            counted=counted,
            forecast=Forecast.of(calendar, counted),
            noise=Noise.of(calendar.parts, counted, whole),
            recurrence=Recurrence.empty(longest=longest),
            runs=Runs.empty(sums=table(3)),
            spans=OpenSpans(),
        )

    def admit(self, moment: Moment, series: Integers, silent_slices: Integers) -> None:
        """The series of these nodes or edges follow the others. Each has shown zero for so many slices."""
        calendar, size = moment.calendar, len(self.largest)
        self.extend(len(series))
        self.recurrence.name_last(series)
        silent = np.minimum(silent_slices, calendar.window_slices)
        if np.count_nonzero(silent):
            level = self.mean_level or self.level
            self.forecast.usual[1, size:] = level * np.minimum(silent, calendar.window_slices / 2)
            first_periods = (moment.second - silent * np.int64(calendar.slice_seconds)) // calendar.period_seconds
            self.forecast.window.since[size:][silent > 0] = first_periods[silent > 0]
        self.noise.shrink()

    def predict(
        self, moment: Moment, exposure: Floats | float, relative: bool = False, heads: Floats | None = None
    ) -> Prediction:
        exposure = for_each(exposure, len(self.largest))
        return self.forecast.predict(moment, exposure, self.noise.at(moment.part), relative, heads)

    def fit(
        self,
        moment: Moment,
        values: Floats,
        due: Prediction,
        level: float,
        offsets: Floats | float = 1.0,
        vagueness: Floats | float = 1.0,
    ) -> Fit:
        """A series' exposure is the network's `level` times its offset: its denominator, and the share reported."""
        past = Memory(
            self.largest,
            self.off_for,
            self.calm_drift,
            self.recurrence.due(moment),
            self.runs.support,
            self.runs.sums,
            settled_support(moment.calendar),
            self.noise.seen,
            self.noise.other_freedom,
        )
        return fit_slice(values, due, level, for_each(offsets, len(values)), for_each(vagueness, len(values)), past)

    def learn(self, moment: Moment, fit: Fit, alerted: Flags) -> None:
        forecast, known, exposure = self.forecast, self.forecast.known, fit.exposure
        course = Course(self.off_for, self.calm_drift, self.largest, known, self.runs.support)
        lessons = draw_lessons(moment.calendar, fit, alerted, course)
        self.noise.learn(lessons.squares, fit.expected, lessons.noise_weights, moment.part, moment.calendar.slow_memory)
        forecast.learn(moment, fit.prediction, lessons.gaps, lessons.term_weights, exposure, fit.variance)
        if forecast.wave:
            due, values = fit.prediction, lessons.values
            worth = lessons.weights * np.where(due.known, (fit.expected + TINY) / fit.noise, 1 / (1 + values))
            first_rates = np.where(known, due.rates, (values + 0.5) / (exposure + TINY))
            forecast.wave.learn(moment, worth * values, worth * exposure, first_rates)
        forecast.drift.learn(lessons.values - lessons.means, lessons.sizes, lessons.drift_weights)
        forecast.remember(moment, lessons.values, lessons.means, lessons.window_weights, fit.offsets, fit.level)
        if len(series := lessons.surprising.nonzero()[0]):
            lasted, forecasts = self.off_for[series] * float(moment.calendar.slice_seconds), fit.forecasts[series]
            gaps = lessons.values[series] - forecasts
            self.recurrence.learn(moment, series, gaps, lasted, forecasts / (exposure[series] + TINY))
        self._absorb_lasting_changes(moment, fit, lessons)
        self.level, self.slices = fit.level, self.slices + 1
        self.mean_level += (fit.level - self.mean_level) / min(self.slices, moment.calendar.window_slices / 2)

    def repair(self, period: int, before: Floats, after: Floats, offsets: Floats | None = None) -> None:
        self.forecast.window.repair(period, before, after, self.level, offsets)
        self.forecast.forget_cells()
        self.largest = np.fmax(self.largest, after if offsets is None else after / offsets[1], dtype=np.float32)

    def _absorb_lasting_changes(self, moment: Moment, fit: Fit, lessons: Lessons) -> None:
        values, noise = lessons.judged_values, self.noise.at(moment.part)
        if changes := self.runs.learn(moment, values, lessons.means, fit.vagueness, lessons.off, noise):
            series = changes.series
            self.forecast.restate(series, changes.since, changes.factors, changes.shifts, fit.offsets[series])
            self.spans.sums[:, :, series] = self.calm_drift[series] = 0
