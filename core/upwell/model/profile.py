"""The week's profile: a series' rate at this time of day, on this kind of day, on this weekday.

Each is the window's mean over fewer periods than the one before, and is shrunk towards it.
"""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel, vector_kernel
from upwell.domain.calendar import WEEKDAYS, Calendar, Moment
from upwell.domain.durations import HOUR
from upwell.model.likelihood import TINY, size_of, stratum_of
from upwell.model.noise import Scatter, variance_of
from upwell.model.numerics import small_exp
from upwell.model.shrinkage import PRIOR_SPREAD, plainness
from upwell.model.window import Window

TIERS = 3  # time of day, kind of day, weekday

# However long a series has been silent, it is expected to show this many counts in as long again.
PRIOR_COUNT = 0.3
# The share of a difference that is in doubt when one period shows it.
_LONE_DOUBT = 0.5
# Within an hour, a day's shape moves between a random walk (1) and a straight line (2).
_SMOOTH = 1.5


class Overall(NamedTuple):
    """Each series' rate over all times."""

    rates: Floats
    exposures: Floats  # that they rest on


class Profile(NamedTuple):
    """Per unit of exposure."""

    rates: Floats
    variance: Floats  # of `rates`
    doubt: Floats  # the variance of what the window cannot tell, which errs alike on neighbouring slices
    size: Floats
    dispersion: Floats  # a slice's variance over its size
    strata: Integers


def cell_sums(window: Window, calendar: Calendar, period: int, holidays: bool = True) -> Floats:
    """Of shape (tiers, 3, series): each tier's sums. Without `holidays`, as if this day were none."""
    return window.sums(_tiers(calendar, period, holidays), TIERS)


@lru_cache(maxsize=16)
def _tiers(calendar: Calendar, period: int, holidays: bool) -> list[tuple[int, int]]:
    """The window's periods at this time of day, each with the last tier that holds it."""
    step = calendar.periods_per_day
    by_day = _tiers_by_day(calendar, period // step, holidays)
    return [(earlier, by_day[(period - earlier) // step]) for earlier in calendar.same_time_of_day(period)]


@lru_cache(maxsize=16)
def _tiers_by_day(calendar: Calendar, today: int, holidays: bool) -> list[int]:
    """Of today, yesterday and so on."""
    days = range(today, today - calendar.window_periods // calendar.periods_per_day - 1, -1)
    if not calendar.has_weekdays:
        return [TIERS - 1] * len(days)
    weekday, weekend = calendar.weekday(today) if holidays else today % WEEKDAYS, calendar.weekend
    return [((other in weekend) == (weekday in weekend)) + (other == weekday) for other in map(calendar.weekday, days)]


def overall_sums(moment: Moment, cells: Floats, usual: Floats) -> tuple[Floats, Floats]:
    """The counts and exposures over all times. `usual` are fading sums like a tier's."""
    sums = usual.astype(np.float64)
    if not moment.calendar.has_hours:  # The window then holds it all, unless a long gap has emptied it.
        sums = cells[0, :2] + sums / moment.calendar.window_slices
    return sums[0], sums[1] + TINY


def overall_rates(counts: Floats, exposures: Floats, usual: Floats, counted: bool) -> Overall:
    rates = counts / exposures
    return Overall(np.maximum(rates, PRIOR_COUNT / np.maximum(exposures, usual[1])) if counted else rates, exposures)


def profile(
    moment: Moment,
    cells: Floats,
    overall: Overall,
    known: Flags,
    exposure: Floats,
    trust: Floats,
    noise: Scatter,
    slopes: Floats,
) -> Profile:
    """Fills the tiers' rows of `slopes`: how the rates change with the trust in each."""
    calendar, size = moment.calendar, len(known)
    tiers = 0 if calendar.has_hours else 1, TIERS if calendar.has_weekdays else 0
    # A holiday is only roughly like a day off.
    holiday = calendar.holiday_share(moment) * (PRIOR_SPREAD / 2) ** 2
    # Short slices are forecast from the ones just before, so only a part of what is unknown about the hour is news.
    news = min(calendar.slice_seconds / HOUR, 1.0) ** _SMOOTH
    out = Profile(*np.empty((5, size)), np.empty(size, np.int32))  # type: ignore[call-arg]
    _fill(out, slopes, cells, overall, known, exposure, trust, noise, tiers, holiday, news)
    return out


@kernel
def _fill(
    out: Profile,
    slopes: Floats,
    cells: Floats,
    overall: Overall,
    known: Flags,
    exposure: Floats,
    trust: Floats,
    noise: Scatter,
    tiers: tuple[int, int],
    holiday: float,
    news: float,
) -> None:
    factors, overdispersion, counted = noise
    for i in range(len(known)):
        rate, exposures = (overall.rates[i], overall.exposures[i]) if known[i] else (1.0, 1.0)
        out.rates[i], out.doubt[i], out.strata[i] = rate, 0.0, stratum_of(rate * exposure[i], counted)
        variance = variance_of(rate * exposure[i], factors[i], overdispersion, counted)
        out.variance[i] = variance / (exposure[i] * exposures)
    believed, gains, everything = np.empty(len(known)), np.empty(len(known)), np.full(len(known), np.inf)
    for tier in range(tiers[0], tiers[1]):
        for i in range(len(known)):
            believed[i] = trust[out.strata[i], tier]
        wider = cells[tier - 1, 1] if tier else everything
        _refine(out, slopes[tier], gains, cells[tier], wider, exposure, believed, noise)
        for earlier in range(tier):
            for i in range(len(known)):
                slopes[earlier, i] *= 1 - gains[i]
    for i in range(len(known)):
        sampling = variance_of(out.rates[i] * exposure[i], factors[i], overdispersion, counted) / exposure[i]
        out.size[i] = size = size_of(out.rates[i], sampling, counted)
        out.dispersion[i] = sampling / size
        out.doubt[i] += holiday * size**2
        out.variance[i] += out.doubt[i] * news


@vector_kernel
def _refine(
    out: Profile,
    slopes: Floats,
    gains: Floats,
    sums: Floats,
    wider_exposures: Floats,
    exposure: Floats,
    trust: Floats,
    noise: Scatter,
) -> None:
    """By one tier. It is one loop with no loop around it, so that it runs on vector instructions."""
    (factors, overdispersion, counted), rates, variances, doubts = noise, out.rates, out.variance, out.doubt
    counts, exposures, squares = sums[0], sums[1], sums[2]
    for i in range(len(rates)):
        rate, now, factor, each = rates[i], exposure[i], factors[i], 1 / (exposures[i] + TINY)
        own, per_slice = counts[i] * each, 1 / now
        own = max(own, min(rate, PRIOR_COUNT * each)) if counted else own
        sampling = variance_of(rate * now, factor, overdispersion, counted) * per_slice
        spread = (PRIOR_SPREAD * size_of(rate, sampling, counted)) ** 2
        seen = spread / (spread + sampling * each)
        between = variance_of((rate + own) / 2 * now, factor, overdispersion, counted) * per_slice * each
        plain = plainness((own - rate) ** 2 / between)
        # A tier that holds the same periods as the one before adds nothing.
        distinct = (exposures[i] < 0.999 * wider_exposures[i]) | (exposures[i] == 0)
        slope = seen * (1 - plain) * distinct
        gains[i] = gain = min(plain * distinct + trust[i] * slope, 1.0)

        slopes[i], rates[i] = slope * (own - rate), rate + gain * (own - rate)
        own_variance = variance_of(own * now, factor, overdispersion, counted) * per_slice * each
        variances[i] = (1 - gain) ** 2 * variances[i] + gain**2 * own_variance
        # One period may have been an event, so what it alone shows is in doubt. That fades fast with more.
        periods = min(max(exposures[i] ** 2 / (squares[i] + TINY), 1.0), 9.0)
        lone = gain * (own - rate) * small_exp(np.log(_LONE_DOUBT) * (periods / 2 - 0.25)) ** 4
        doubts[i] = (1 - gain) ** 2 * doubts[i] + ((1 - seen) * (1 - plain)) ** 2 * trust[i] * spread + lone**2
