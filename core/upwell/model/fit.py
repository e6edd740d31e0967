"""A slice against the forecast: how far each value stands out, once what is no news is allowed for."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import formula, kernel
from upwell.model.forecast import Prediction
from upwell.model.lasting import run_change
from upwell.model.likelihood import TINY, clipped_gap, moved, score_of, stratum_of
from upwell.model.noise import variance_of
from upwell.model.spans import Addition

# No one slice adds more than this many standard deviations to a span.
MOST_EXCESS = 4.5
# A measurement has no natural scale, so it is judged only once its noise rests on this many slices.
_LEAST_RESIDUALS = 4


class Fit(NamedTuple):
    """The scores and gaps are 0 where the series is not `judged`."""

    values: Floats
    level: float
    offsets: Floats
    vagueness: Floats
    prediction: Prediction
    judged: Flags
    weekly: Flags  # the series that did again what they do every day or week
    strata: Integers  # of `expected`
    forecasts: Floats
    expected: Floats  # `forecasts`, moved towards the values by what is no news
    noise: Floats  # the variance around the true mean
    variance: Floats  # around `expected`
    scores: Floats
    one_off: Floats  # `scores` with no allowance for what recurs or lasts, or for a holiday
    widened: Floats  # `scores` as they stand under Student's t, since the noise is only estimated
    excess: Floats  # observed less expected in standard deviations, up to `MOST_EXCESS`

    @property
    def exposure(self) -> Floats:
        return self.level * self.offsets

    def without(self, series: Flags) -> Fit:
        """As if these were missing."""
        kept = ~series
        values = np.where(series, np.nan, self.values)
        return self._replace(
            values=values, judged=self.judged & kept, scores=self.scores * kept, one_off=self.one_off * kept
        )

    def addition(self, excess: Floats) -> Addition:
        due = self.prediction
        fitted = self.judged, self.forecasts, self.expected, self.variance
        rows = _for_spans(*fitted, due.rates, due.own_level, due.doubt, due.noise.counted)
        return Addition(excess, rows[0], rows[1], rows[2], due.strata)


class Memory(NamedTuple):
    """What the series have done before, from `SeriesModel`."""

    largest: Floats
    off_for: Integers
    calm_drift: Floats
    recurring: Floats  # as `Recurrence.due` gives it
    support: Floats  # of each one's run, and its sums
    run_sums: Floats
    settled_support: int
    seen: Floats  # the slices that its noise rests on
    other_freedom: float


def fit_slice(values: Floats, due: Prediction, level: float, offsets: Floats, vagueness: Floats, past: Memory) -> Fit:
    size = len(values)
    flags, strata, rows = np.empty((2, size), bool), np.empty(size, np.int32), np.empty((8, size))
    fit = Fit(values, float(level), offsets, vagueness, due, flags[0], flags[1], strata, *rows)
    _fill(fit, past)
    return fit


@formula
def _towards(value: float, expected: float, other: float) -> float:
    """Anything from `expected` to `other` is normal, so the expectation moves that far towards the value."""
    return min(max(value, min(expected, other)), max(expected, other))


@kernel
def _fill(fit: Fit, past: Memory) -> None:
    due = fit.prediction
    factors, overdispersion, counted = due.noise
    for i in range(len(fit.values)):
        exposure = fit.level * fit.offsets[i]
        judged = due.known[i] and not math.isnan(fit.values[i]) and (counted or past.seen[i] >= _LEAST_RESIDUALS)
        forecast, reach = due.rates[i] * exposure, past.largest[i] * fit.offsets[i] + TINY if counted else np.inf
        value, expected = fit.values[i] if judged else min(forecast, reach), forecast
        if past.off_for[i] > 0:  # Its own level may have followed an event, and coming back from that is no news.
            before = moved(due.calendar_rates[i], past.calm_drift[i], due.size[i], counted) * exposure
            expected = _towards(value, expected, before)
        # Nor is it news to fall short of a count that the series has never reached.
        plain = expected = _towards(value, expected, min(expected, reach))

        if len(due.ordinary_rates):  # Not everyone keeps a holiday.
            expected = _towards(value, expected, due.ordinary_rates[i] * exposure)
        fit.weekly[i] = False
        if past.recurring.shape[2]:
            falls = int(value < plain)
            fit.weekly[i] = past.recurring[1, falls, i] > abs(value - plain)
            expected = _towards(value, expected, expected + math.copysign(past.recurring[0, falls, i], value - plain))
        if past.support[i] >= past.settled_support:
            factor, shift = run_change(past.run_sums[0, i], past.run_sums[1, i], past.run_sums[2, i], counted)
            expected = _towards(value, expected, due.calendar_rates[i] * exposure * factor + shift)

        uncertainty = due.variance[i] * exposure**2
        noise = variance_of(expected, factors[i], overdispersion, counted) * fit.vagueness[i]
        fit.judged[i], fit.strata[i] = judged, stratum_of(expected, counted)
        fit.forecasts[i], fit.expected[i], fit.noise[i], fit.variance[i] = (
            forecast,
            expected,
            noise,
            noise + uncertainty,
        )
        fit.one_off[i] = plain
    for i in range(len(fit.values)):
        value, plain, expected, variance = fit.values[i], fit.one_off[i], fit.expected[i], fit.variance[i]
        fit.scores[i] = fit.one_off[i] = score_of(value, expected, variance, counted) if fit.judged[i] else 0.0
        if fit.judged[i] and plain != expected:
            noise = variance_of(plain, factors[i], overdispersion, counted) * fit.vagueness[i]
            fit.one_off[i] = score_of(
                value, plain, noise + due.variance[i] * (fit.level * fit.offsets[i]) ** 2, counted
            )
    for i in range(len(fit.values)):
        score, variance = fit.scores[i], fit.variance[i]
        freedom = (past.seen[i] + past.other_freedom) * min(variance / fit.noise[i], 1e3) ** 2
        fit.widened[i] = math.copysign(math.sqrt((freedom - 0.5) * math.log(1 + score * score / freedom)), score)
        gap = clipped_gap(fit.values[i], fit.expected[i], variance, MOST_EXCESS, counted) if fit.judged[i] else 0.0
        fit.excess[i] = gap / math.sqrt(variance)


@kernel
def _for_spans(
    judged: Flags,
    forecasts: Floats,
    expected: Floats,
    variance: Floats,
    rates: Floats,
    own_level: Floats,
    doubt: Floats,
    counted: bool,
) -> Floats:
    rows = np.empty((3, len(judged)))
    for i in range(len(judged)):
        rows[0, i] = min((expected[i] ** 2 if counted else 1.0) / variance[i], 1e30) * judged[i]
        rows[1, i] = own_level[i] if expected[i] == forecasts[i] else np.nan
        rows[2, i] = doubt[i] / (rates[i] + TINY) if counted else doubt[i]
    return rows
