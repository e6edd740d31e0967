"""The whole network as one series. Its forecast guides the level, and its score finds network-wide events."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import msgspec
import numpy as np

from upwell.arrays import Floats
from upwell.model.forecast import Prediction
from upwell.model.judgement import Total
from upwell.model.level import LEAST_SERIES, bounded, network_level, steadied
from upwell.model.scales import CountScale
from upwell.model.seasons import Moment
from upwell.model.series_model import SeriesModel

# The forecast of the level is believed up to this factor from the last level.
_LEVEL_STEP = 30.0
# Drift hides a slow slide of the whole network, so its distance from the season counts too. That spreads at least
# this wide, and wider on a network that is always sliding, which is learned over this many windows.
_SLIDE_SPREAD, _SLIDE_MEMORY = 1.5, 3
_SLIDE_CLIP = 3.0

_SCALE = CountScale()


@dataclass(frozen=True, eq=False)
class JudgedTotal:
    level: float
    total: Total
    # Takes whether the whole network is in an alert, and whether noise may be learned yet.
    learn: Callable[[bool, bool], None]


class NetworkTotal(msgspec.Struct, kw_only=True):
    model: SeriesModel  # of one series: the sum of all rates, at the network-wide level
    rescale: float = 1.0  # keeps that sum comparable when series come and go
    slide_variance: float = _SLIDE_SPREAD**2

    def judge(
        self, moment: Moment, values: Floats, series: SeriesModel, prediction: Prediction, age: int
    ) -> JudgedTotal | None:
        """None if too few series say anything. `age` is the number of slices learned so far."""
        usable = prediction.known & ~np.isnan(values)
        if len(values) < LEAST_SERIES or not usable.any():
            return None
        forecast = self.model.predict(moment, _SCALE)
        size, due = float(prediction.rate.sum(dtype=np.float64)) * self.rescale, float(forecast.rate[0])
        level = prior = series.level
        if size > 0:
            if forecast.known[0]:
                prior = bounded(min(max(due / size, level / _LEVEL_STEP), level * _LEVEL_STEP))
            level = network_level(values, prediction.rate, series.noise.latest, usable, prior, _SCALE)
        fit = self.model.fit(moment, np.array([level * size], np.float32), forecast, 1.0, _SCALE)

        # One over the relative variance of a typical series.
        precision = float((prediction.rate * prior / np.square(series.noise.latest))[usable].mean(dtype=np.float64))
        if fit.judged[0] and due > 0 and precision > 0:
            level = steadied(level, prior, float(fit.deviation[0]) / due**0.5, precision**-0.5)

        spread = max(self.slide_variance**0.5, _SLIDE_SPREAD)
        score, slide = float(fit.scores[0]), float(fit.distances[0]) / spread
        if abs(slide) > abs(score):
            score, due = slide, float(forecast.seasonal[0])
        share = float(prediction.rate[usable].sum(dtype=np.float64)) / size if size > 0 else 0.0

        def learn(alerted: bool, with_noise: bool) -> None:
            if fit.judged[0]:
                gain = 1 / min(age / 2, _SLIDE_MEMORY * moment.seasons.settings.baseline_slices)
                self.slide_variance += gain * ((min(abs(slide), _SLIDE_CLIP) * spread) ** 2 - self.slide_variance)
            self.model.learn(moment, fit, np.array([alerted]), _SCALE, with_noise)

        return JudgedTotal(level, Total(float(values[usable].sum(dtype=np.float64)), due * share, score), learn)

    def series_changed(self, rates_before: Floats, rates_after: Floats) -> None:
        """Series that join or leave are no burst or lull."""
        before, after = (float(rates.sum(dtype=np.float64)) for rates in (rates_before, rates_after))
        if before > 0 and after > 0:
            self.rescale *= before / after
