"""One feature's series, each forecast from its own window."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.model.forecast import Forecast, Prediction
from upwell.model.judgement import LARGEST_SCORE
from upwell.model.noise import Noise
from upwell.model.profile import SAME_KIND, profile
from upwell.model.routines import Routines
from upwell.model.scales import Scale
from upwell.model.seasons import Moment, Seasons
from upwell.model.series_state import SeriesState
from upwell.model.shifts import Shifts
from upwell.model.window import Window

_ALWAYS = np.iinfo(np.int32).min
# A series is judged once its noise rests on this many slices.
_LEAST_RESIDUALS = 5
# After this many slices in an alert, drift starts to follow a series, so that a mild shift does not alert for weeks.
_DRIFT_HOLD = 3


@dataclass(frozen=True, eq=False)
class Fit:
    """A slice against the forecast. `scores` are standardised residuals, 0 where the series is not `judged`."""

    values: Floats
    level: float
    prediction: Prediction
    expected: Floats
    residuals: Floats
    deviation: Floats  # of the residuals
    spread: Floats  # the same, in units of the values
    judged: Flags
    scores: Floats
    distances: Floats  # like `scores`, but from the season alone
    habitual: Integers  # the series that did again what alerted in earlier weeks
    routine: Integers  # the series that did again what they briefly do at this time of the hour or day
    forecasts: Floats  # `expected` before routines were allowed for


class SeriesModel(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"since": _ALWAYS, "held_for": 0, "stand_ins": np.nan}

    window: Window
    forecast: Forecast
    noise: Noise
    since: Integers  # the first period that describes the series
    held_for: Integers
    shifts: Shifts
    routines: Routines | None  # only for slices shorter than a day
    stand_ins: Floats  # the last undrifted rate, where the window did not hold that time of day; else NaN
    level: float = 1.0  # on the latest slice
    # Slices shorter than a period share three profiles: of their period and of those on either side.
    profiles: Floats | None = None
    profiles_period: int = 0
    familiar: bool = False  # whether the window holds this time of day on this kind of day

    @classmethod
    def empty(cls, size: int, seasons: Seasons) -> SeriesModel:
        return cls(
            window=Window.empty(size),
            forecast=Forecast.empty(size),
            noise=Noise.empty(size, seasons.parts),
            since=np.full(size, _ALWAYS, np.int32),
            held_for=np.zeros(size, np.int32),
            shifts=Shifts.empty(size),
            routines=Routines.empty(size) if seasons.has_hours else None,
            stand_ins=np.full(size, np.nan, np.float32),
        )

    def predict(self, moment: Moment, scale: Scale) -> Prediction:
        means, hourly = self._profile(moment, scale), moment.seasons.has_hours
        prediction = self.forecast.predict(means, self.level, self.noise.latest, scale, hourly)
        if not hourly:
            return prediction
        # On the first day and the first Saturday, drift does the season's work. It must stop when the season can.
        unseen = np.isnan(means[SAME_KIND])
        if len(relieved := np.flatnonzero(~unseen & ~np.isnan(self.stand_ins))):
            before, after = self.stand_ins[relieved] * self.level, prediction.undrifted[relieved] * self.level
            self.forecast.rebase(relieved, before, after, scale)
            prediction = self.forecast.predict(means, self.level, self.noise.latest, scale, hourly)
        self.stand_ins = np.where(unseen & prediction.known, prediction.undrifted, np.float32(np.nan))
        return prediction

    def fit(self, moment: Moment, values: Floats, prediction: Prediction, level: float, scale: Scale) -> Fit:
        expected = prediction.rate * level
        # Drift may have followed an alert. Coming back from it to the season is no new event.
        if len(recovering := np.flatnonzero(self.held_for)):
            _also_accept(prediction.seasonal[recovering] * level, recovering, values, expected)
        # Nor is what has happened twice at this time of the week, such as an office that reports nothing on Saturdays.
        habitual, rates = self.window.repeated_alerts(moment.seasons.same_time_of_week(moment.period))
        if len(habitual):
            closer = np.abs(values[habitual] - rates * level) < np.abs(values[habitual] - expected[habitual])
            habitual = habitual[closer]
            _also_accept(rates[closer] * level, habitual, values, expected)
        forecasts = expected
        routine: Integers = np.empty(0, np.intp)
        if self.routines:
            routine, gaps = self.routines.due(moment, values - forecasts)
            expected = forecasts.copy()
            _also_accept(forecasts[routine] + gaps, routine, values, expected)
        residuals = scale.residual(values, expected)
        deviation = self.noise.deviation(expected, moment.part, scale)
        scores = residuals / deviation
        judged = np.isfinite(scores) & (self.noise.seen >= _LEAST_RESIDUALS)
        seasonal = prediction.seasonal * level
        distances = scale.residual(values, seasonal) / self.noise.deviation(seasonal, moment.part, scale)
        distances[routine] = scores[routine]
        return Fit(
            values=values,
            level=level,
            prediction=prediction,
            expected=expected,
            residuals=residuals,
            deviation=deviation,
            spread=deviation * scale.unit(expected),
            judged=judged,
            scores=_bounded(scores, judged),
            distances=_bounded(distances, judged & np.isfinite(distances)),
            habitual=habitual,
            routine=routine,
            forecasts=forecasts,
        )

    def learn(self, moment: Moment, fit: Fit, alerted: Flags, scale: Scale, with_noise: bool) -> None:
        seasons, present = moment.seasons, ~np.isnan(fit.values)
        self.held_for = np.where(alerted, self.held_for + 1, self.held_for * 3 // 4)
        following = present & ~(alerted & (self.held_for <= _DRIFT_HOLD))
        memory = seasons.settings.baseline_slices
        values = self._learn_routines(self.routines, moment, fit, scale) if self.routines else fit.values

        spread = np.where(self.noise.settled, fit.spread, np.float32(np.inf))
        self.forecast.learn(values, fit.level, fit.prediction, spread, following, scale, memory)
        if with_noise:
            teaching = present & fit.prediction.known & ~(alerted & (self.held_for <= seasons.lasting_slices))
            # A climb must not pass for noise, or it would raise its own bar. Past its limit, it is a lasting change.
            teaching &= ~(self.shifts.climbing(fit.distances) & (self.shifts.lasted < seasons.lasting_slices))
            self.noise.learn(fit.residuals, fit.deviation, fit.expected, teaching, moment.part, scale, memory)
        held = alerted.copy()
        held[fit.habitual] = True
        self.window.add(moment.period, values, held, fit.level, seasons.window_periods)
        self._absorb_lasting_changes(moment, fit, alerted)
        self.level = fit.level

    def repair(self, period: int, before: Floats, after: Floats) -> None:
        self.window.repair(period, before, after, self.level)
        self.profiles = None

    def renumber(self, sources: Integers) -> None:
        super().renumber(sources)
        self.profiles = None

    def _profile(self, moment: Moment, scale: Scale) -> Floats:
        def of(period: int) -> Floats:
            means = profile(self.window, moment.seasons, period, self.noise.latest, self.since, scale.counted)
            if period == moment.period:
                self.familiar = not np.isnan(means[SAME_KIND]).all()
            return means

        if not moment.seasons.pools_slices:
            return of(moment.period)
        if self.profiles is None or self.profiles_period != moment.period:
            before, now, after = (of(moment.period + step) for step in (-1, 0, 1))
            self.profiles = np.array([np.where(np.isnan(side), now, side) for side in (before, now, after)])
            self.profiles_period = moment.period
        now, side = self.profiles[1], self.profiles[2 if moment.position > 0 else 0]
        means: Floats = now + abs(moment.position) * (side - now)
        return means

    def _learn_routines(self, routines: Routines, moment: Moment, fit: Fit, scale: Scale) -> Floats:
        """Returns the values to learn from. A pooled hour must not take in a spike, which would move all of it."""
        scores = scale.residual(fit.values, fit.forecasts) / self.noise.deviation(fit.forecasts, moment.part, scale)
        plain_spikes = routines.learn(moment, fit.values - fit.forecasts, _bounded(scores, fit.judged))
        if not moment.seasons.pools_slices:
            return fit.values
        values = fit.values.copy()
        values[fit.routine] -= (fit.expected - fit.forecasts)[fit.routine]
        values[plain_spikes] = fit.forecasts[plain_spikes]
        return values

    def _absorb_lasting_changes(self, moment: Moment, fit: Fit, alerted: Flags) -> None:
        seasons = moment.seasons
        moved = self.shifts.learn(fit.distances, fit.judged, alerted, seasons.lasting_slices)
        if len(moved):
            lasting_periods = seasons.lasting_slices * seasons.slice_seconds // seasons.period_seconds
            self.since[moved], self.profiles = moment.period + 1 - lasting_periods, None
            self.forecast.restart(moved, fit.values[moved] / fit.level, fit.level)


def _bounded(scores: Floats, judged: Flags) -> Floats:
    return np.where(judged, np.clip(scores, -LARGEST_SCORE, LARGEST_SCORE), np.float32(0))


def _also_accept(others: Floats, series: Integers, values: Floats, expected: Floats) -> None:
    """Anything from these series' forecasts to `others` is normal, so `expected` moves that far towards the values."""
    lower, upper = np.minimum(expected[series], others), np.maximum(expected[series], others)
    expected[series] = np.fmin(np.fmax(values[series], lower), upper)
