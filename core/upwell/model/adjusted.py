"""The default baseline of one feature: each series' forecast, the network's level, shared factors and tails."""

from __future__ import annotations

import math

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel
from upwell.domain.calendar import Calendar, Moment
from upwell.model.exposure import Exposure
from upwell.model.factors import Factors
from upwell.model.fit import MOST_EXCESS, Fit
from upwell.model.forecast import Prediction
from upwell.model.judgement import Judgement, Total
from upwell.model.level import JudgedLevel, NetworkLevel
from upwell.model.likelihood import LEAST_SERIES, MOST_FITTED, TINY, clipped_gap
from upwell.model.numerics import select
from upwell.model.ordinary import furthest, recalled_ratio, restored_ratio
from upwell.model.series_model import SeriesModel
from upwell.model.series_state import SeriesState, for_each, table
from upwell.model.shrinkage import PRIOR_SPREAD
from upwell.model.tails import Tails

# Unrest is read off this quantile of the absolute scores, low enough that a large region does not move it.
_UNREST_QUANTILE, _UNREST_WHEN_CALM = 0.35, 0.454
# Chance widens that by up to this much, over the root of the number of series.
_UNREST_MARGIN = 2.5


class AdjustedBaseline(SeriesState, kw_only=True, tag="adjusted"):
    series: SeriesModel
    level: NetworkLevel | None  # only for counts
    factors: Factors
    tails: Tails

    @classmethod
    def of(cls, calendar: Calendar, counted: bool, of_rates: bool = False) -> AdjustedBaseline:
        series = SeriesModel.of(calendar, counted)
        series.noise.of_rates = of_rates
        return cls(
            series=series,
            level=NetworkLevel.of(calendar) if counted else None,
            factors=Factors.of(),
            tails=Tails.empty(reaches=table(2, 2)),
        )

    def admit(self, moment: Moment, series: Integers, silent_slices: Integers) -> None:
        self.series.admit(moment, series, silent_slices)
        self.factors.extend(len(series))
        self.tails.extend(len(series))

    def judge(self, moment: Moment, values: Floats, types: Integers, exposure: Exposure, woken: Integers) -> Judgement:
        """The `woken` series are here only because they have a count, so they are no fair sample of the others."""
        sample = values.copy()
        sample[woken] = np.nan
        series, memory, offsets = self.series, moment.calendar.slow_memory, for_each(exposure.offsets, len(values))
        if self.level:
            prediction, whole = self.level.judge(moment, sample, series, offsets, exposure.heads)
            prediction = _with_newcomers(prediction, types, 1.0 if exposure.heads is None else exposure.heads)
        else:
            prediction, whole = series.predict(moment, 1.0), JudgedLevel(1.0, None, lambda _: None)
        fit = series.fit(moment, values, prediction, whole.level, offsets, exposure.vagueness)

        gaps = np.where(fit.judged, values - fit.expected, 0)
        loadings = self.factors.loadings(series.noise.of_rates)
        shared = loadings.shared_part(fit.widened, fit.judged)
        own = loadings.own_part(fit.widened, shared) * fit.judged
        unrest = _unrest(own, fit.judged & (fit.strata > 0) if series.counted else fit.judged)
        own /= unrest
        scaled = self.tails.scale(own, gaps, fit.strata)
        excess = loadings.own_part(fit.excess, shared) * scaled.factors / unrest
        addition = fit.addition(excess)
        if exposure.by_age is not None:
            addition = addition._replace(by_age=_by_age(fit, excess, np.ascontiguousarray(exposure.by_age, np.float64)))
        pooled = series.spans.pool(moment.slice, addition, series.recurrence.names, series.counted)

        def scores_apart_from(left_out: Flags) -> Floats:
            apart = loadings.own_part(fit.widened, loadings.shared_part(fit.widened, fit.judged & ~left_out)) / unrest
            return self.tails.scale(apart, gaps, fit.strata).scores * fit.judged

        def learn(alerted: Flags, all_alerted: bool, planned: Flags | None) -> None:
            taught = fit if planned is None else fit.without(planned)
            if len(woken):
                taught = taught._replace(judged=taught.judged & ~np.isnan(sample))
            calm = taught.judged & ~alerted
            if np.count_nonzero(calm):
                self.factors.learn(np.where(calm, fit.widened, shared) / unrest**0.5, calm)
            fresh = calm | (taught.judged & (series.off_for == 0))
            self.tails.learn(own, scaled.own, gaps, fit.strata, calm, fresh, memory)
            whole.learn(all_alerted)
            series.spans.learn(pooled, alerted if planned is None else alerted | planned, memory)
            series.learn(moment, taught, alerted if planned is None else alerted & ~(planned & fit.judged))

        def ordinary(region: Integers, sign: int, slices: int) -> float:
            restored = restored_ratio(series, moment, fit, region, sign)
            recalled = recalled_ratio(series, moment, fit, region, sign, slices)
            # Moving less than the rest of the network is no event either.
            return furthest(sign, restored, recalled, (whole.forecast or whole.level) / whole.level)

        # What is expected of these is only a prior, which would mean nothing to a reader.
        always_zero = series.forecast.known & (series.largest == 0) & (series.counted and exposure.heads is None)
        shown = _shown(prediction.known, fit.judged, always_zero, fit.expected, fit.variance, scaled.scores)
        return Judgement(
            values,
            shown[0],
            scaled.scores,
            shown[1],
            pooled.spans._replace(has_offsets=series.noise.of_rates or exposure.by_age is not None),
            whole.total and _with_precedents(whole.total, series, moment, fit),
            learn,
            scores_apart_from,
            shown[2],
            ordinary=ordinary if series.counted else None,
        )

    def foresee(self, moment: Moment, exposure: Exposure) -> tuple[Floats, Floats]:
        """The forecasts per unit of offset, and their variances: for counts, over their means."""
        series = self.series
        level = self.level.forecast(moment, series)[1] if self.level else 1.0
        crowd = series.counted and int(np.count_nonzero(series.forecast.known)) >= LEAST_SERIES
        due = series.predict(moment, level * exposure.offsets + TINY, crowd, exposure.heads)
        rates = np.where(due.known, due.rates * level, np.nan)
        means = rates * exposure.offsets
        variances = series.noise.variance(means, moment.part) + due.variance * np.square(level * exposure.offsets)
        return rates, variances / (means + TINY) if series.counted else variances

    def repair(self, moment: Moment, before: Floats, after: Floats, offsets: Floats | None = None) -> None:
        self.series.repair(moment.period, before, after, offsets)


@kernel
def _shown(
    known: Flags, judged: Flags, always_zero: Flags, expected: Floats, variance: Floats, scores: Floats
) -> Floats:
    """The expected values, the p-values and the deviations."""
    rows = np.empty((3, len(scores)), np.float32)
    for i in range(len(scores)):
        rows[0, i] = (0.0 if always_zero[i] else expected[i]) if known[i] else np.nan
        rows[1, i] = math.erfc(min(abs(scores[i]), 12.0) * 0.5**0.5) if judged[i] else np.nan
        rows[2, i] = math.sqrt(variance[i]) if known[i] else np.nan
    return rows


@kernel
def _by_age(fit: Fit, excess: Floats, shares: Floats) -> Floats:
    """The excess among the reports about the last 1, 2, ... slices, and their share of all that was due."""
    parts = shares.copy()
    for age in range(shares.shape[1]):
        for i in range(len(excess)):
            came = 0.0 if math.isnan(fit.values[i]) else shares[0, age, i] * fit.values[i]
            due = max(shares[1, age, i], TINY)
            gap = clipped_gap(came, due * fit.expected[i], due * fit.variance[i], MOST_EXCESS, True)
            # Whatever was taken off the whole, for shared factors and tails, is taken off each part.
            taken_off = math.sqrt(due) * (fit.excess[i] - excess[i])
            parts[0, age, i] = gap / math.sqrt(due * fit.variance[i] + TINY) - taken_off
    return parts


def _with_precedents(total: Total, series: SeriesModel, moment: Moment, fit: Fit) -> Total:
    """The level's own model knows only levels, and the counts behind them are in the series' window."""

    def ordinary(sign: int, slices: int) -> float:
        scale = total.expected / (float(fit.expected[fit.judged].sum()) + TINY)
        recalled = recalled_ratio(series, moment, fit, np.flatnonzero(fit.judged), sign, slices, scale)
        return furthest(sign, total.ordinary(sign, slices), recalled)

    return total._replace(ordinary=ordinary)


def _with_newcomers(due: Prediction, types: Integers, heads: Floats | float) -> Prediction:
    """A series with no past is expected to be like the others of its type, per head."""
    if np.count_nonzero(due.known) == len(types):
        return due
    logs = np.log((due.rates / heads)[due.known])
    peers, sums, squares = (np.bincount(types[due.known], logs**power, types.max() + 1) for power in range(3))
    means = sums / np.maximum(peers, 1)
    spreads = np.minimum(squares / np.maximum(peers, 1) - np.square(means) + PRIOR_SPREAD**2 / 2, 9)
    new = ~due.known & (peers[types] >= LEAST_SERIES)
    rates = np.where(new, np.exp(means + spreads / 2)[types] * heads, due.rates)
    return due._replace(
        known=due.known | new,
        rates=rates,
        calendar_rates=np.where(new, rates, due.calendar_rates),
        variance=np.where(new, np.expm1(spreads)[types] * np.square(rates), due.variance),
    )


@kernel
def _unrest(scores: Floats, usable: Flags) -> float:
    """How much wider than usual the scores are spread: on an unsettled day, it takes more to stand out."""
    series = np.flatnonzero(usable)
    if len(series) < 2 * LEAST_SERIES:
        return 1.0
    step = len(series) // MOST_FITTED + 1
    sizes = np.empty(len(series) // step)
    for place in range(len(sizes)):
        sizes[place] = abs(scores[series[place * step]])
    spread = select(sizes, int(_UNREST_QUANTILE * len(sizes))) / _UNREST_WHEN_CALM
    return max(1.0, spread / (1 + _UNREST_MARGIN / math.sqrt(len(sizes))))
