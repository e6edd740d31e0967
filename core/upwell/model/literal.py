"""The papers' baseline of one feature: z-scores and ranks of the raw values among all slices of the window."""

from __future__ import annotations

import numpy as np

from upwell.arrays import Flags, Floats
from upwell.model.judgement import LARGEST_SCORE, Judgement, Types
from upwell.model.seasons import Moment
from upwell.model.series_state import SeriesState
from upwell.model.window import Window

_LEAST_SLICES = 5
# The standard deviation of a silent series is zero.
_LEAST_DEVIATION = {True: 0.5, False: 1e-6}


class LiteralBaseline(SeriesState, kw_only=True, tag="literal"):
    counted: bool
    window: Window  # with a row per slice

    def history(self, moment: Moment) -> Floats:
        """Of shape (slices, series)."""
        settings = moment.seasons.settings
        kept = [number for number in sorted(self.window.rows) if number >= moment.slice - settings.baseline_slices]
        return self.window.stack([n for n in kept if not any(n in part for part in settings.excluded_slices)])[0]

    def judge(self, moment: Moment, values: Floats, types: Types) -> Judgement:
        history = self.history(moment)
        slices = (~np.isnan(history)).sum(axis=0, dtype=np.float32)
        mean = np.nansum(history, axis=0) / np.where(slices > 0, slices, np.float32(np.nan))
        deviation = np.sqrt(np.nansum(np.square(history - mean), axis=0) / np.maximum(slices - 1, 1))
        judged = (slices >= _LEAST_SLICES) & ~np.isnan(values)
        scores = np.where(judged, (values - mean) / np.maximum(deviation, _LEAST_DEVIATION[self.counted]), 0)
        scores = np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE).astype(np.float32)
        rank = np.minimum((history >= values).sum(axis=0), (history <= values).sum(axis=0)) + 1
        p_values = np.where(judged, np.minimum(2 * rank / (slices + 1), 1), np.nan).astype(np.float32)

        def learn(alerted: Flags, all_alerted: bool) -> None:
            self.window.add(moment.slice, values, np.zeros_like(alerted), 1.0, moment.seasons.settings.baseline_slices)

        return Judgement(values, mean, scores, None, None, p_values, None, True, learn, lambda _: scores)

    def repair(self, moment: Moment, before: Floats, after: Floats) -> None:
        self.window.repair(moment.slice, before, after, 1.0)
