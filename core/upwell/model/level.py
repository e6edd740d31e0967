"""The network's level: the factor by which most series moved together on one slice.

It is forecast like any series. What it does beyond that forecast is the evidence of a network-wide event.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import msgspec
import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import formula, kernel
from upwell.domain.calendar import Calendar, Moment
from upwell.model.forecast import Prediction
from upwell.model.judgement import Total
from upwell.model.likelihood import LEAST_SERIES, MOST_FITTED, TINY, learning_weight, score_of
from upwell.model.noise import Scatter, variance_of
from upwell.model.numerics import select
from upwell.model.ordinary import restored_ratio
from upwell.model.series_model import SeriesModel
from upwell.model.shrinkage import plainness

# The search starts from the forecast, unless about two thirds of the busy series lie on one side of that.
_BUSY = 3.0
_MAJORITY = (0.35, 0.65)
_ROUNDS = 3
# However many series show a small move, a large and mild region could be behind it. So only this many are counted.
_MOST_WITNESSES = 12
# A series loses its say in the level this many times sooner than in its own forecast, so that a region pulls it less.
_STRICTER = 1.5
# Among pooled rates, a minority with scores above this has no say at all.
_WILD = 4.0
# A feed that is mostly silent would drive the level out of single precision.
_LOWEST = 1e-6

_WHOLE = np.zeros(1, np.int32)


class JudgedLevel(NamedTuple):
    level: float
    total: Total | None
    learn: Callable[[bool], None]  # takes whether the whole network is in an alert
    forecast: float | None = None


class NetworkLevel(msgspec.Struct, kw_only=True):
    model: SeriesModel  # of one series, whose rate is the level and whose exposure is the network's size
    size: float = 1.0  # on the latest slice

    @classmethod
    def of(cls, calendar: Calendar) -> NetworkLevel:
        model = SeriesModel.of(calendar, counted=True, whole=True)
        model.extend(1)
        model.recurrence.name_last(_WHOLE)
        return cls(model=model)

    def forecast(self, moment: Moment, series: SeriesModel) -> tuple[Prediction, float]:
        due = self.model.predict(moment, self.size)
        return due, _bounded(float(due.rates[0])) if due.known[0] else series.level

    def judge(
        self, moment: Moment, values: Floats, series: SeriesModel, offsets: Floats, heads: Floats | None
    ) -> tuple[Prediction, JudgedLevel]:
        """The series' prediction, and the level that they show against it."""
        due, forecast = self.forecast(moment, series)
        usable = series.forecast.known & (values == values)
        count = int(np.count_nonzero(usable))
        prediction = series.predict(moment, forecast * offsets + TINY, count >= LEAST_SERIES, heads)
        if count < LEAST_SERIES:
            return prediction, JudgedLevel(series.level, None, lambda _: None)

        chosen = _witnesses(usable, series.off_for)
        rates, variance, noise = prediction.rates, prediction.variance, prediction.noise
        shown = _robust_level(values, rates, variance, noise, offsets, chosen, forecast, heads is not None)
        shown = shown if due.known[0] else forecast  # The first slice only sets the scale.
        size = _size(rates, variance, noise, offsets, usable, forecast)
        fit = self.model.fit(moment, np.array([shown * size]), due, 1.0, size)
        expected, score = float(fit.expected[0]), float(fit.widened[0])
        plain = plainness((shown - forecast) ** 2 * size * min(_MOST_WITNESSES / count, 1) / max(shown, forecast))
        level = forecast + max(1 - expected / float(fit.variance[0]), float(plain)) * (shown - forecast)

        pooled = self.model.spans.pool(moment.slice, fit.addition(fit.excess), _WHOLE, True)
        pooled.spans.excess[0] = score

        def ordinary(sign: int, slices: int) -> float:
            return restored_ratio(self.model, moment, fit, _WHOLE, sign)

        sums = _totals(values, rates, offsets, series.largest, usable, expected / size)
        total = Total(*sums, score, pooled.spans, ordinary)

        def learn(alerted: bool) -> None:
            told = np.array([alerted])
            self.model.spans.learn(pooled, told, moment.calendar.slow_memory)
            self.model.learn(moment, fit, told)
            self.size = size

        return prediction, JudgedLevel(
            _bounded(level), total if fit.judged[0] else None, learn, float(fit.forecasts[0]) / size
        )


def _witnesses(usable: Flags, off_for: Integers) -> Integers:
    """Series that were off on the last slice may be in a local event, however many of the busy ones they are."""
    calm = usable & (off_for == 0)
    enough = 2 * np.count_nonzero(calm) >= max(int(np.count_nonzero(usable)), LEAST_SERIES)
    chosen = (calm if enough else usable).nonzero()[0]
    return np.ascontiguousarray(chosen[:: len(chosen) // MOST_FITTED + 1])


@kernel
def _robust_level(
    values: Floats,
    rates: Floats,
    uncertainty: Floats,
    noise: Scatter,
    offsets: Floats,
    chosen: Integers,
    forecast: float,
    pooled: bool,
) -> float:
    (factors, overdispersion, _), level, count = noise, forecast, len(chosen)
    ratios, heard = np.empty(count), np.ones(count)
    for _ in range(2):  # If the level has risen, more series are busy enough to bear that out.
        busy = 0
        for i in chosen:
            if rates[i] * offsets[i] * max(level, forecast) >= _BUSY:
                ratios[busy], busy = values[i] / (rates[i] * offsets[i]), busy + 1
        if busy >= LEAST_SERIES / 2:
            low = select(ratios[:busy], round(_MAJORITY[0] * (busy - 1)))
            level = _bounded(min(max(forecast, low), select(ratios[:busy], round(_MAJORITY[1] * (busy - 1)))))
        if level <= forecast:
            break
    # Pooled rates are sure and may be next to nothing. A strict fit of such skewed counts runs low, and yet the
    # least weight on a few wild ones would multiply the level. A first round finds those.
    shown = as_before = usual = 0.0
    for fitted in range(-1 if pooled else 0, _ROUNDS):
        observed = expected = as_before = usual = 0.0
        for place, i in enumerate(chosen):
            rate = rates[i] * offsets[i] + TINY
            mean, unsure = rate * level, uncertainty[i] * (offsets[i] * level) ** 2
            variance = variance_of(mean, factors[i], overdispersion, True) + unsure
            score = score_of(values[i], mean, variance, True)
            if fitted < 0:
                heard[place] = score <= _WILD
            stricter = _STRICTER - (_STRICTER - 1) / (1 + rate * forecast) * pooled
            weight = learning_weight(stricter * score) * heard[place] * mean / variance
            observed, expected = observed + weight * values[i], expected + weight * rate
            as_before, usual = as_before + min(values[i], rate * forecast), usual + rate
        if fitted >= 0:
            shown = observed / expected
            level = _bounded(shown)
        elif count - heard.sum() > _MAJORITY[0] * count:
            heard[:] = 1
    # While part of the network goes on as before, the level cannot vanish, however many small series do.
    return float(max(shown, as_before / usual / 2))


@kernel
def _size(rates: Floats, uncertainty: Floats, noise: Scatter, offsets: Floats, usable: Flags, level: float) -> float:
    """Each series counts by its precision, so the network is a count with about Poisson's sampling noise."""
    size = 0.0
    for i in range(len(usable)):
        if usable[i]:
            mean = (rates[i] * offsets[i] + TINY) * level
            variance = variance_of(mean, noise.factors[i], noise.overdispersion, True)
            size += mean * mean / (variance + uncertainty[i] * (offsets[i] * level) ** 2)
    return float(size / level)


@kernel
def _totals(
    values: Floats, rates: Floats, offsets: Floats, largest: Floats, usable: Flags, level: float
) -> tuple[float, float]:
    """Observed and expected."""
    observed = expected = 0.0
    for i in range(len(usable)):
        if usable[i]:
            observed += values[i]
            expected += min(rates[i] * offsets[i] * level, max(largest[i] * offsets[i], values[i]))
    return float(observed), float(expected)


@formula
def _bounded(level: float) -> float:
    return min(max(level, _LOWEST), 1 / _LOWEST)
