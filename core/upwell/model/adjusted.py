"""The default baseline of one feature: season and drift, network-wide level, shared factors, empirical tails."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtr

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.durations import DAY
from upwell.model.empirical import EmpiricalScores
from upwell.model.factors import Factors
from upwell.model.judgement import Judgement, Types
from upwell.model.level import LEAST_SERIES
from upwell.model.newcomers import Newcomers
from upwell.model.scales import CountScale, MeasurementScale, Scale
from upwell.model.seasons import WEEKDAYS, Moment, Seasons
from upwell.model.series_model import Fit, SeriesModel
from upwell.model.series_state import SeriesState
from upwell.model.total import NetworkTotal

# Unrest is read off this quantile of the absolute scores, low enough that a large region does not move it.
_UNREST_QUANTILE, _UNREST_WHEN_CALM = 0.35, 0.454


class AdjustedBaseline(SeriesState, kw_only=True, tag="adjusted"):
    counted: bool
    series: SeriesModel
    total: NetworkTotal
    factors: Factors
    empirical: EmpiricalScores
    newcomers: Newcomers
    slices: int = 0

    @classmethod
    def empty(cls, size: int, seasons: Seasons, counted: bool) -> AdjustedBaseline:
        return cls(
            counted=counted,
            series=SeriesModel.empty(size, seasons),
            total=NetworkTotal(model=SeriesModel.empty(1, seasons)),
            factors=Factors.empty(size),
            empirical=EmpiricalScores.empty(),
            newcomers=Newcomers.empty(size),
        )

    @property
    def scale(self) -> Scale:
        return CountScale() if self.counted else MeasurementScale()

    def judge(self, moment: Moment, values: Floats, types: Types) -> Judgement:
        prediction = self.series.predict(moment, self.scale)
        whole = self.total.judge(moment, values, self.series, prediction, self.slices) if self.counted else None
        level = whole.level if whole else self.series.level
        fit = self.series.fit(moment, values, prediction, level, self.scale)
        plain = fit.scores

        loadings = self.factors.loadings()
        shared = loadings.shared_part(plain, fit.judged)
        own = loadings.own_part(plain, shared) * fit.judged
        unrest = _unrest(own[fit.judged & (prediction.strata > 0)] if self.counted else own[fit.judged])
        own /= unrest
        scores = self.empirical.scores(own, prediction.strata)

        expected, judged = np.where(prediction.known, fit.expected, np.float32(np.nan)), fit.judged.copy()
        if self.counted and self.slices > 2 * WEEKDAYS:
            young, rates, young_scores = self.newcomers.judge(values / level, ~fit.judged, types)
            expected[young], scores[young], judged[young] = rates * level, young_scores, True

        def scores_apart_from(series: Integers) -> Floats:
            others = fit.judged.copy()
            others[series] = False
            apart = loadings.own_part(plain, loadings.shared_part(plain, others)) / unrest
            return np.where(fit.judged, self.empirical.scores(apart, prediction.strata), scores)

        def learn(alerted: Flags, all_alerted: bool) -> None:
            calm = fit.judged & ~alerted
            if calm.any():
                self.factors.learn(np.where(calm, plain, shared) / unrest**0.5, calm)
                self.empirical.learn(own, prediction.strata, calm, moment.seasons.settings.baseline_slices)
            if self.counted:
                self.newcomers.learn(values / level, types)
            # Daily slices can wait for every weekday before noise is learned. Shorter ones must alert sooner.
            with_noise = moment.seasons.slice_seconds != DAY or self.slices >= WEEKDAYS
            if whole:
                whole.learn(all_alerted, with_noise)
            self.series.learn(moment, fit, alerted, self.scale, with_noise)
            if not prediction.known.all():
                usual = self.series.forecast.usual_rates()
                self.total.series_changed(usual[prediction.known], usual)
            self.slices += 1

        p_values = np.where(judged, 2 * ndtr(-np.minimum(np.abs(scores), 12)), np.float32(np.nan))
        ramps = self.series.shifts.ramps(fit.distances) / unrest
        return Judgement(
            values,
            expected,
            scores,
            ramps,
            _impacts(fit),
            p_values,
            whole.total if whole else None,
            self.series.familiar,
            learn,
            scores_apart_from,
        )

    def repair(self, moment: Moment, before: Floats, after: Floats) -> None:
        self.series.repair(moment.period, before, after)

    def renumber(self, sources: Integers) -> None:
        before = self.series.forecast.usual_rates()
        for state in (self.series, self.factors, self.newcomers):
            state.renumber(sources)
        self.total.series_changed(before, self.series.forecast.usual_rates())


def _impacts(fit: Fit) -> Floats:
    spreads = fit.spread[fit.judged]
    usual = float(np.sqrt(np.square(spreads, dtype=np.float64).mean())) if len(spreads) else 1.0
    return np.where(fit.judged, (fit.values - fit.expected) / usual, np.float32(0))


def _unrest(scores: Floats) -> float:
    """How much wider than usual the scores are spread: on an unsettled day, it takes more to stand out."""
    if len(scores) < 2 * LEAST_SERIES:
        return 1.0
    spread = float(np.sort(np.abs(scores))[int(_UNREST_QUANTILE * len(scores))]) / _UNREST_WHEN_CALM
    return float(max(1.0, spread / (1 + len(scores) ** -0.5)))
