"""The papers' baseline of one feature: z-scores and ranks of the raw values among all slices of the window."""

from __future__ import annotations

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.calendar import Moment
from upwell.model.exposure import Exposure
from upwell.model.judgement import Judgement
from upwell.model.likelihood import CLIP
from upwell.model.series_state import SeriesState
from upwell.model.spans import Addition, OpenSpans
from upwell.model.window import Window

_LEAST_SLICES = 5
# The standard deviation of a silent series is zero.
_LEAST_DEVIATION = {True: 0.5, False: 1e-6}
# Powers of scores must stay finite in single precision.
_LARGEST_SCORE = 1e4


class LiteralBaseline(SeriesState, kw_only=True, tag="literal"):
    counted: bool
    window: Window  # with a row per slice
    spans: OpenSpans

    @classmethod
    def of(cls, counted: bool) -> LiteralBaseline:
        return cls(counted=counted, window=Window.empty(), spans=OpenSpans())

    def admit(self, moment: Moment, series: Integers, silent_slices: Integers) -> None:
        size = len(self.window.since)
        self.extend(len(series))
        self.window.since[size:] = moment.slice - silent_slices

    def history(self, moment: Moment) -> Floats:
        """Of shape (slices, series)."""
        settings = moment.calendar.settings
        kept = (number for number in self.window.rows if number >= moment.slice - settings.baseline_slices)
        numbers = [number for number in kept if not any(number in part for part in settings.excluded_slices)]
        return np.array([self.window.values(number) for number in numbers]).reshape(
            len(numbers), len(self.window.since)
        )

    def judge(self, moment: Moment, values: Floats, types: Integers, exposure: Exposure, woken: Integers) -> Judgement:
        """The recipe has no use for the last three."""
        history = self.history(moment)
        slices = (~np.isnan(history)).sum(axis=0)
        mean = np.nansum(history, axis=0) / np.where(slices > 0, slices, np.nan)
        deviation = np.sqrt(np.nansum(np.square(history - mean), axis=0) / np.maximum(slices - 1, 1))
        judged = (slices >= _LEAST_SLICES) & ~np.isnan(values)
        scores = np.where(judged, (values - mean) / np.maximum(deviation, _LEAST_DEVIATION[self.counted]), 0)
        scores = np.clip(scores, -_LARGEST_SCORE, _LARGEST_SCORE)
        rank = np.minimum((history >= values).sum(axis=0), (history <= values).sum(axis=0)) + 1
        p_values = np.where(judged, np.minimum(2 * rank / (slices + 1), 1), np.nan)
        nothing = np.zeros(len(values))
        addition = Addition(scores.clip(-CLIP, CLIP), 1.0 * judged, nothing, nothing, nothing.astype(np.int32))
        pooled = self.spans.pool(moment.slice, addition, np.arange(len(values), dtype=np.int32), counted=False)

        def learn(alerted: Flags, all_alerted: bool, planned: Flags | None) -> None:
            kept = values if planned is None else np.where(planned, np.nan, values)
            self.spans.learn(pooled, alerted, moment.calendar.slow_memory)
            self.window.add(moment.slice, np.nan_to_num(kept), 1.0 - np.isnan(kept), 1.0, moment.calendar.window_slices)

        return Judgement(values, mean, scores, p_values, pooled.spans, None, learn, lambda _: scores, deviation)

    def repair(self, moment: Moment, before: Floats, after: Floats) -> None:
        self.window.repair(moment.slice, before, after, 1.0)
