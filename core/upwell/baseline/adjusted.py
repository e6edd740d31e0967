"""The default baseline of one feature: season and drift, network-wide level, shared factors, empirical tails."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.special import ndtr

from upwell.arrays import Flags, Floats, Integers
from upwell.baseline.empirical import EmpiricalScores
from upwell.baseline.factors import Factors
from upwell.baseline.forecast import Prediction
from upwell.baseline.judgement import Judgement, Total, Types
from upwell.baseline.level import LEAST_SERIES, bounded, network_level, steadied
from upwell.baseline.newcomers import Newcomers
from upwell.baseline.scales import CountScale, MeasurementScale, Scale
from upwell.baseline.seasons import WEEKDAYS, Moment, Seasons
from upwell.baseline.series_model import Fit, SeriesModel
from upwell.baseline.series_state import SeriesState
from upwell.network.durations import DAY

# Unrest is read off this quantile of the absolute scores, low enough that a large region does not move it.
_UNREST_QUANTILE, _UNREST_WHEN_CALM = 0.35, 0.454
# The forecast of the level is believed up to this factor from the last level.
_LEVEL_STEP = 30.0
# Drift hides a slow slide of the whole network, so its distance from the season counts too. That spreads at least
# this wide, and wider on a network that is always sliding, which is learned over this many windows.
_SLIDE_SPREAD, _SLIDE_MEMORY = 1.5, 3
_SLIDE_CLIP = 3.0


class AdjustedBaseline(SeriesState, kw_only=True, tag="adjusted"):
    counted: bool
    series: SeriesModel
    total: SeriesModel  # of one series: the sum of all at the network-wide level
    factors: Factors
    empirical: EmpiricalScores
    newcomers: Newcomers
    total_scale: float = 1.0  # keeps the total comparable when series come and go
    slide_variance: float = _SLIDE_SPREAD**2
    slices: int = 0

    @classmethod
    def empty(cls, size: int, seasons: Seasons, counted: bool) -> AdjustedBaseline:
        return cls(
            counted=counted,
            series=SeriesModel.empty(size, seasons.parts),
            total=SeriesModel.empty(1, seasons.parts),
            factors=Factors.empty(size),
            empirical=EmpiricalScores.empty(),
            newcomers=Newcomers.empty(size),
        )

    @property
    def scale(self) -> Scale:
        return CountScale() if self.counted else MeasurementScale()

    def judge(self, moment: Moment, values: Floats, types: Types) -> Judgement:
        prediction = self.series.predict(moment, self.scale)
        level, total, learn_total = self._judge_total(moment, values, prediction)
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
            learn_total(all_alerted)
            self.series.learn(moment, fit, alerted, self.scale, self._knows_week(moment))
            if not prediction.known.all():
                self._rescale_total(self._usual_total(prediction.known), self._usual_total())
            self.slices += 1

        p_values = np.where(judged, 2 * ndtr(-np.minimum(np.abs(scores), 12)), np.float32(np.nan))
        ramps = self.series.shifts.ramps(fit.distances) / unrest
        return Judgement(
            values,
            expected,
            scores,
            ramps,
            _impacts(fit, self.scale),
            p_values,
            total,
            self.series.familiar,
            learn,
            scores_apart_from,
        )

    def repair(self, moment: Moment, before: Floats, after: Floats) -> None:
        self.series.repair(moment.period, before, after)

    def renumber(self, sources: Integers) -> None:
        before = self._usual_total()
        for state in (self.series, self.factors, self.newcomers):
            state.renumber(sources)
        self._rescale_total(before, self._usual_total())

    def _judge_total(
        self, moment: Moment, values: Floats, prediction: Prediction
    ) -> tuple[float, Total | None, Callable[[bool], None]]:
        """The network-wide level, the total against its forecast, and how to learn from that."""
        usable = prediction.known & ~np.isnan(values)
        rates = float(prediction.rate.sum(dtype=np.float64))
        if not self.counted or len(values) < LEAST_SERIES or not usable.any():
            return self.series.level, None, lambda _: None
        forecast = self.total.predict(moment, self.scale)
        size = rates * self.total_scale
        due = float(forecast.rate[0])
        level = prior = self.series.level
        if size > 0:
            if forecast.known[0]:
                prior = bounded(min(max(due / size, level / _LEVEL_STEP), level * _LEVEL_STEP))
            level = network_level(values, prediction.rate, self.series.noise.latest, usable, prior, self.scale)
        fit = self.total.fit(moment, np.array([level * size], np.float32), forecast, 1.0, self.scale)

        if fit.judged[0] and due > 0 and (precision := self._precision(prediction.rate * prior, usable)) > 0:
            level = steadied(level, prior, float(fit.deviation[0]) / due**0.5, precision**-0.5)

        spread = max(self.slide_variance**0.5, _SLIDE_SPREAD)
        score, slide = float(fit.scores[0]), float(fit.distances[0]) / spread

        def learn(alerted: bool) -> None:
            if fit.judged[0]:
                gain = 1 / min(self.slices / 2, _SLIDE_MEMORY * moment.seasons.settings.baseline_slices)
                self.slide_variance += gain * ((min(abs(slide), _SLIDE_CLIP) * spread) ** 2 - self.slide_variance)
            self.total.learn(moment, fit, np.array([alerted]), self.scale, self._knows_week(moment))

        share = float(prediction.rate[usable].sum(dtype=np.float64)) / size if size > 0 else 0.0
        if abs(slide) > abs(score):
            score, due = slide, float(forecast.seasonal[0])
        return level, Total(float(values[usable].sum(dtype=np.float64)), due * share, score), learn

    def _precision(self, expected: Floats, usable: Flags) -> float:
        """One over the relative variance of a typical series."""
        return float((expected / np.square(self.series.noise.latest))[usable].mean(dtype=np.float64))

    def _knows_week(self, moment: Moment) -> bool:
        """Daily slices can wait for every weekday before noise is learned. Shorter ones must alert sooner."""
        return moment.seasons.slice_seconds != DAY or self.slices >= WEEKDAYS

    def _usual_total(self, among: Flags | None = None) -> float:
        rates = self.series.forecast.usual_rates()
        return float((rates if among is None else rates[among]).sum(dtype=np.float64))

    def _rescale_total(self, before: float, after: float) -> None:
        if before > 0 and after > 0:
            self.total_scale *= before / after


def _impacts(fit: Fit, scale: Scale) -> Floats:
    spreads = (fit.deviation * scale.unit(fit.expected))[fit.judged]
    usual = float(np.sqrt(np.square(spreads, dtype=np.float64).mean())) if len(spreads) else 1.0
    return np.where(fit.judged, (fit.values - fit.expected) / usual, np.float32(0))


def _unrest(scores: Floats) -> float:
    """How much wider than usual the scores are spread: on an unsettled day, it takes more to stand out."""
    if len(scores) < 2 * LEAST_SERIES:
        return 1.0
    spread = float(np.sort(np.abs(scores))[int(_UNREST_QUANTILE * len(scores))]) / _UNREST_WHEN_CALM
    return float(max(1.0, spread / (1 + len(scores) ** -0.5)))
