"""A series' rate on the next slice, and how sure that is: the week's profile, the slow cycles and its own level."""

from __future__ import annotations

import math
from typing import ClassVar, NamedTuple

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel
from upwell.domain.calendar import YEAR_DAYS, Calendar, Moment
from upwell.domain.durations import DAY
from upwell.model.drift import DRIFTS, Drift, centre
from upwell.model.likelihood import TINY, moved
from upwell.model.noise import Scatter
from upwell.model.peers import pooled_rates
from upwell.model.profile import TIERS, Overall, cell_sums, overall_rates, overall_sums, profile
from upwell.model.series_state import SeriesState, table
from upwell.model.shrinkage import PRIOR_SPREAD
from upwell.model.slow_cycles import SlowCycle
from upwell.model.trust import TERMS, Trust
from upwell.model.window import Window
from upwell.model.yearly_wave import STATES, YearlyWave

_MONTH, _YEAR, _WAVE = range(TIERS + DRIFTS, TIERS + DRIFTS + 3)
_NONE: Floats = np.empty(0)


class Prediction(NamedTuple):
    """Per unit of exposure. Series without history are not `known`, and their figures mean nothing."""

    known: Flags
    rates: Floats
    variance: Floats  # of `rates`
    doubt: Floats  # the standard deviation of an error that the slices before share
    size: Floats  # of `rates`
    calendar_rates: Floats  # without the series' own level
    drift: Floats  # that, as a share of the size
    own_level: Floats  # all that the series' values have moved its forecast: a logarithm for counts
    ordinary_rates: Floats  # on a holiday, those of its weekday; otherwise empty
    strata: Integers
    trust: Floats  # by stratum and term
    slopes: Floats  # by term: how `rates` change with the trust in it
    noise: Scatter


class Forecast(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"usual": 0.0, "taught": 0.0}

    counted: bool
    window: Window
    usual: Floats  # fading sums of weighted counts and exposures, over every time of day
    taught: Floats  # how far the values so far have moved the window's mean
    drift: Drift
    month: SlowCycle
    year: SlowCycle
    wave: YearlyWave | None
    trust: Trust
    tiers_seen: int = 0  # by the window, at the last slice's time of the week

    @classmethod
    def of(cls, calendar: Calendar, counted: bool) -> Forecast:
        bends = counted and not calendar.has_hours and calendar.settings.baseline_seconds > YEAR_DAYS * DAY / 8
        return cls.empty(
            counted=counted,
            window=Window.empty(),
            usual=table(2),
            drift=Drift(gaps=table(DRIFTS), sizes=table(DRIFTS)),
            month=SlowCycle.empty(),
            year=SlowCycle.empty(),
            wave=YearlyWave(means=table(STATES), covariance=table(STATES, STATES)) if bends else None,
            trust=Trust(),
        )

    @property
    def known(self) -> Flags:
        """The series that have a past."""
        known: Flags = self.usual[1] > 0
        return known

    def predict(
        self, moment: Moment, exposure: Floats, noise: Scatter, relative: bool, heads: Floats | None = None
    ) -> Prediction:
        """`exposure` need only be about right.

        Rates that are `relative` to the network's level leave to it what most series have done lately. Over
        their `heads`, the series' rates may be alike.
        """
        calendar, cells, known, trust = moment.calendar, self._cells(moment), self.known, self.trust.weights()
        if calendar.pools_slices:
            self._hand_over(cells)
        sums = overall_sums(moment, cells, self.usual)
        pooled = None if heads is None else pooled_rates(*sums, heads, known)
        overall = Overall(pooled.rates, pooled.exposures) if pooled else overall_rates(*sums, self.usual, self.counted)
        slopes = np.zeros((TERMS, len(known)), np.float32)
        weekly = profile(moment, cells, overall, known, exposure, trust, noise, slopes)

        # The other terms' rows first hold their changes, as shares of the size.
        drifts = slopes[TIERS:_MONTH]
        self.drift.changes(weekly.dispersion, pooled.drift if pooled else PRIOR_SPREAD, self.counted, drifts)
        if relative:  # Otherwise the level and the series could each drift one way, without end.
            centre(drifts, known)
        self.month.change(moment.of_month, slopes[_MONTH])
        self.year.change(moment.of_year, slopes[_YEAR])
        if self.wave:
            rates = np.where(known, overall.rates, 1)
            slopes[_WAVE:] = self.wave.changes(moment.day, *self._window_days(moment), rates)
            timing = np.square(self.wave.timing_error(moment.day) * weekly.rates)
            weekly = weekly._replace(variance=weekly.variance + timing, doubt=weekly.doubt + timing)
        ordinary = _NONE
        if calendar.has_weekdays and calendar.holiday(moment.day):
            cells = cell_sums(self.window, calendar, moment.period, holidays=False)
            ordinary = profile(moment, cells, overall, known, exposure, trust, noise, slopes.copy()).rates
        rates, variance, doubt, size, _, strata = weekly
        more = np.empty((3, len(known)))
        due = Prediction(
            known, rates, variance, doubt, size, more[0], more[1], more[2], ordinary, strata, trust, slopes, noise
        )
        _add_terms(due, self.taught)
        return due

    def remember(
        self, moment: Moment, values: Floats, means: Floats, weights: Floats, offsets: Floats, level: float
    ) -> None:
        """A slice joins the window, which had expected `means`. A series' exposure is its offset times the level."""
        calendar = moment.calendar
        _fade(self.usual, self.taught, values, means, weights, offsets, level, calendar.window_slices, self.counted)
        # One period more than the window, as slices shorter than a period also look at the period before theirs.
        self.window.add(moment.period, weights * values, weights * offsets, level, calendar.window_periods + 1)

    def learn(
        self, moment: Moment, due: Prediction, gaps: Floats, weights: Floats, exposure: Floats, variance: Floats
    ) -> None:
        """The terms' trust and the slow cycles learn from `gaps`, which are clipped, and have this `variance`."""
        deviation = np.sqrt(variance)
        memory = moment.calendar.slow_memory
        self.trust.learn(due.trust, due.slopes, exposure / deviation, gaps / deviation, weights, due.strata, memory)
        lessons = _cycle_lessons(due.trust, due.strata, due.slopes, due.size, gaps, weights, exposure, variance)
        self.month.learn(moment.of_month, lessons[0], lessons[2], lessons[3])
        self.year.learn(moment.of_year, lessons[1], lessons[2], lessons[3])

    def restate(self, series: Integers, since: Integers, factors: Floats, shifts: Floats, offsets: Floats) -> None:
        """These series' rates have moved for good, to so many times what they were, plus a shift."""
        self.window.restate(series, since, factors, shifts, offsets)
        counts, exposures = self.usual[:, series]
        self.usual[:, series] = np.array([counts * factors + shifts * exposures, exposures]) / np.maximum(factors, 1)
        self.drift.gaps[:, series] = 0
        self.forget_cells()

    def extend(self, count: int) -> None:
        super().extend(count)
        self.forget_cells()

    def renumber(self, sources: Integers) -> None:
        super().renumber(sources)
        self.forget_cells()

    def forget_cells(self) -> None:
        """To be called when the window has changed in an earlier period."""
        self.__dict__.pop("kept_cells", None)

    def _cells(self, moment: Moment) -> Floats:
        """Slices shorter than a period lie between their period's sums and those of the next or the last."""
        if not moment.calendar.pools_slices:
            return cell_sums(self.window, moment.calendar, moment.period)
        kept: dict[int, Floats] = self.__dict__.get("kept_cells", {})
        periods = moment.period, moment.period + (1 if moment.position > 0 else -1)
        now, side = (kept[each] if each in kept else cell_sums(self.window, moment.calendar, each) for each in periods)
        self.__dict__["kept_cells"] = dict(zip(periods, (now, side), strict=True))
        cells: Floats = now + abs(moment.position) * (side - now)
        return cells

    def _hand_over(self, cells: Floats) -> None:
        """Drift does the profile's work on the first day and the first weekend, and must stop when the profile can."""
        seen = int(np.count_nonzero(cells[:2, 1].max(axis=1, initial=0) > TINY))
        if seen > self.tiers_seen:
            self.drift.gaps[:] = 0
        self.tiers_seen = seen

    def _window_days(self, moment: Moment) -> tuple[list[int], list[float]]:
        """With their exposures."""
        calendar, rows = moment.calendar, self.window.rows
        periods = [period for period in calendar.same_time_of_day(moment.period) if period in rows]
        days = [period * calendar.period_seconds // DAY for period in periods]
        return days, [rows[period].exposure for period in periods]


@kernel
def _add_terms(due: Prediction, taught: Floats) -> None:
    """Takes the week's profile, with its doubt as a variance, and moves it by the trusted share of the other terms."""
    counted, slopes = due.noise.counted, due.slopes
    growths = np.empty(len(taught))
    for i in range(len(taught)):
        drift = slow = 0.0
        for term in range(TIERS, _MONTH):
            drift += due.trust[due.strata[i], term] * slopes[term, i]
        for term in range(_MONTH, TERMS):
            slow += due.trust[due.strata[i], term] * slopes[term, i]
        weekly, size = due.rates[i], due.size[i]
        due.calendar_rates[i] = moved(weekly, slow, size, counted)
        due.rates[i] = moved(due.calendar_rates[i], drift, size, counted)
        if len(due.ordinary_rates):
            due.ordinary_rates[i] = moved(due.ordinary_rates[i], drift, size, counted)
        growths[i] = growth = due.rates[i] / weekly if counted else 1.0
        due.drift[i], due.own_level[i] = drift, taught[i] + (drift if counted else drift * size)
        due.variance[i] *= growth**2
        due.doubt[i], due.size[i] = math.sqrt(due.doubt[i]) * growth, size * growth
    for term in range(TERMS):
        factors = growths if term < TIERS else due.size
        for i in range(len(taught)):
            slopes[term, i] *= factors[i]


@kernel
def _fade(
    usual: Floats,
    taught: Floats,
    values: Floats,
    means: Floats,
    weights: Floats,
    offsets: Floats,
    level: float,
    window_slices: int,
    counted: bool,
) -> None:
    """The fading sums span half a window. Counts move its mean by a share, and measurements by an amount."""
    fading = 2 / window_slices
    for i in range(len(values)):
        weight, exposure = weights[i], offsets[i] * level
        if usual[1, i] > 0:
            before, now = (usual[0, i] + 1.0, values[i]) if counted else (usual[1, i] + 0.0, exposure)
            taught[i] += weight * (values[i] - means[i]) / (2 * before + weight * now + TINY)
        usual[0, i] += weight * (values[i] - fading * usual[0, i])
        usual[1, i] += weight * (exposure - fading * usual[1, i])


@kernel
def _cycle_lessons(
    trust: Floats,
    strata: Integers,
    slopes: Floats,
    size: Floats,
    gaps: Floats,
    weights: Floats,
    exposure: Floats,
    variance: Floats,
) -> Floats:
    """Weighted: the gaps without the month's term and without the year's, the sizes and the variances."""
    lessons = np.empty((4, len(gaps)), np.float32)
    for i in range(len(gaps)):
        for row in range(2):
            trusted = trust[strata[i], _MONTH + row] * slopes[_MONTH + row, i] * exposure[i]
            lessons[row, i] = weights[i] * (gaps[i] + trusted)
        lessons[2, i], lessons[3, i] = weights[i] * size[i] * exposure[i], min(weights[i] * variance[i], 1e37)
    return lessons
