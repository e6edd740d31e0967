"""The equations of docs/model.md for one daily series of counts: one number at a time, and from its whole past.

What the series learns together with the others (trust, noise, level) is given, since other tests check that.
"""

import math
from dataclasses import dataclass

from scipy import stats

WINDOW, SPREAD, PLAIN, PRIOR_COUNT, SURPRISE = 30, 0.5, 3.5, 0.3, 2.5
DRIFT_MEMORIES = (1.4, 4, 16)


@dataclass
class Day:
    number: int  # day 0 is a Monday
    count: float
    exposure: float
    weight: float  # in the window
    drift_weight: float
    calendar_mean: float


def count_score(count, mean, variance):
    """The signed root of twice the log-likelihood ratio, plus a sixth of the skew."""
    if variance > 1.001 * mean:
        shape = mean**2 / (variance - mean)

        def log_likelihood(rate):
            return stats.nbinom.logpmf(count, shape, shape / (shape + rate))

        half = log_likelihood(count) - log_likelihood(mean)
    else:
        half = (stats.poisson.logpmf(count, count) - stats.poisson.logpmf(count, mean)) * mean / variance
    skew = max(2 * variance / mean - 1, 0) / math.sqrt(variance)
    return math.copysign(math.sqrt(2 * max(half, 0)), count - mean) + skew / 6 / (1 + skew**2 / 4)


def learning_weight(score):
    return min(1, (SURPRISE / score) ** 2) if score else 1


def sums(days):
    return (
        sum(day.weight * day.count for day in days),
        sum(day.weight * day.exposure for day in days),
        sum((day.weight * day.exposure) ** 2 for day in days),
    )


def overall_rate(past, window):
    """The window's mean, with a fading mean as one more day's worth, and the exposure that it rests on."""
    fading_counts = fading_exposure = 0
    for day in past:
        kept = 1 - day.weight * 2 / WINDOW
        fading_counts = kept * fading_counts + day.weight * day.count
        fading_exposure = kept * fading_exposure + day.weight * day.exposure
    counts, exposure, _ = sums(window)
    counts, exposure = counts + fading_counts / WINDOW, exposure + fading_exposure / WINDOW
    return max(counts / exposure, PRIOR_COUNT / max(exposure, fading_exposure)), exposure


def profile(past, today, trust, noise):
    """The rate, its sampling variance and the variance that is in doubt. `noise` is a rate's, per unit of exposure."""
    window = [day for day in past if day.number >= today - WINDOW]
    rate, exposure = overall_rate(past, window)
    variance, doubt = noise(rate) / exposure, 0
    same_kind = [day for day in window if (day.number % 7 >= 5) == (today % 7 >= 5)]
    same_weekday = [day for day in window if day.number % 7 == today % 7]
    for days, wider, trusted in zip((same_kind, same_weekday), (window, same_kind), trust, strict=True):
        counts, exposure, squares = sums(days)
        spread = (SPREAD * rate) ** 2
        if exposure == 0:
            doubt += trusted * spread
            continue
        own = max(counts / exposure, min(rate, PRIOR_COUNT / exposure))
        seen = spread / (spread + noise(rate) / exposure)
        score = (own - rate) / math.sqrt(noise((rate + own) / 2) / exposure)
        plain = score**4 / (score**4 + PLAIN**4)
        gain = min(plain + (1 - plain) * trusted * seen, 1) if exposure < 0.999 * sums(wider)[1] else 0
        step = gain * (own - rate)
        rate += step
        variance = (1 - gain) ** 2 * variance + gain**2 * noise(own) / exposure
        doubt = (1 - gain) ** 2 * doubt + ((1 - seen) * (1 - plain)) ** 2 * trusted * spread
        doubt += (step * 0.5 ** (2 * exposure**2 / squares - 1)) ** 2
    return rate, variance, doubt


def drift(past, memory, mean, variance):
    """The logarithm of observed over expected, in fading sums that start from a prior of no drift."""
    observed = expected = 0
    for day in past:
        kept = 1 - day.drift_weight / memory
        observed = kept * observed + day.drift_weight * day.count
        expected = kept * expected + day.drift_weight * day.calendar_mean
    prior = variance / mean / SPREAD**2
    return math.log((observed + prior) / (expected + prior))


def forecast(past, today, exposure, trust, variance_of):
    """The calendar's mean, the forecast and its variance, and the part of that variance which is in doubt.

    `trust` is that of the kind of day, the weekday and the three drifts.
    """
    rate, variance, doubt = profile(past, today, trust[:2], lambda rate: variance_of(rate * exposure) / exposure)
    mean = rate * exposure
    drifts = (drift(past, memory, mean, variance_of(mean)) for memory in DRIFT_MEMORIES)
    growth = math.exp(sum(trusted * each for trusted, each in zip(trust[2:], drifts, strict=True)))
    scale = (growth * exposure) ** 2
    return mean, mean * growth, variance_of(mean * growth) + (variance + doubt) * scale, doubt * scale


def span(excesses, informations, own_levels, doubts, inflation):
    """The pooled excess and information of these slices, against the own level from before the first."""
    gap = mean = variance = doubt = 0
    for place, each in enumerate(zip(excesses, informations, own_levels, doubts, strict=True), 1):
        excess, information, own_level, error = each
        before = information * math.exp(own_levels[0] - own_level)
        gap += place**0.5 * (information + excess * information**0.5 - before)
        mean += place**0.5 * before
        variance += place * before
        doubt += place**0.5 * before * error
    variance = variance * inflation + (doubt**2 if len(excesses) > 1 else 0)
    return gap / variance**0.5, mean**2 / variance
