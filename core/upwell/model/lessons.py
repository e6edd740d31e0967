"""What each part of a series' model learns from a slice, and with how much weight."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel
from upwell.domain.calendar import Calendar
from upwell.domain.durations import HOUR
from upwell.model.fit import Fit
from upwell.model.likelihood import CLIP, LEAST_SERIES, SURPRISE, TINY, clipped_gap, learning_weight, size_of

# A series' own level starts to follow an alert after this many slices, or after an hour if that is longer.
_HOLD = 3
# Leaves a value in an alert no say, and yet keeps it, in case that the change lasts.
ALERTED_WEIGHT = 1e-6


class Lessons(NamedTuple):
    surprising: Flags
    off: Flags  # surprising, or in an alert
    values: Floats  # 0 where missing
    judged_values: Floats  # NaN where not judged
    means: Floats  # by the calendar alone
    weights: Floats
    # For the terms' trust and the slow cycles. They learn from alerts too, or a season that alerts would stay unknown.
    gaps: Floats
    term_weights: Floats
    squares: Floats  # estimates of the noise
    noise_weights: Floats
    sizes: Floats
    drift_weights: Floats
    window_weights: Floats


class Course(NamedTuple):
    """From `SeriesModel`. The first three are brought up to date."""

    off_for: Integers
    calm_drift: Floats
    largest: Floats
    known: Flags
    support: Floats


def draw_lessons(calendar: Calendar, fit: Fit, alerted: Flags, course: Course) -> Lessons:
    flags = np.empty((2, len(alerted)), bool)
    lessons = Lessons(flags[0], flags[1], *np.empty((11, len(alerted))))
    _fill(lessons, fit, alerted, course, max(_HOLD, HOUR // calendar.slice_seconds), calendar.pools_slices)
    return lessons


@kernel
def _fill(out: Lessons, fit: Fit, in_alert: Flags, course: Course, hold: int, pools_slices: bool) -> None:
    due, counted, off_for = fit.prediction, fit.prediction.noise.counted, course.off_for
    # A few series share the whole budget, and without the slices that alert by chance their noise would shrink.
    noise_hold = _HOLD if len(in_alert) < LEAST_SERIES else 0
    for i in range(len(in_alert)):
        # A series' first value is all that is known of it, however it compares with the others.
        known, judged, present = course.known[i], fit.judged[i], not math.isnan(fit.values[i])
        value, alerted, exposure = fit.values[i] if present else 0.0, in_alert[i] and known, fit.level * fit.offsets[i]
        out.surprising[i] = known and abs(fit.one_off[i]) > SURPRISE
        out.off[i] = out.surprising[i] or alerted
        if off_for[i] == 0:
            course.calm_drift[i] = due.drift[i]
        off_for[i] = off_for[i] + 1 if out.off[i] else off_for[i] * 3 // 4
        if value > course.largest[i] * fit.offsets[i]:
            course.largest[i] = value / (fit.offsets[i] + TINY)
        weight = (learning_weight(fit.one_off[i]) if known else 1.0) * present
        if fit.vagueness[i] > 1:
            weight /= fit.vagueness[i]
        out.values[i], out.judged_values[i], out.weights[i] = value, value if judged else np.nan, weight
        out.gaps[i] = clipped_gap(value, fit.forecasts[i], fit.variance[i], CLIP, counted)
        out.term_weights[i] = weight * (judged and known)

        # A forecast that is unsure is made wide on purpose, so its errors would make the noise look small.
        share = fit.noise[i] / fit.variance[i]
        square = clipped_gap(value, fit.expected[i], fit.variance[i], CLIP, counted) ** 2 * share * judged
        # A forecast that stays off on one side is wrong, not noisy.
        left_out = (alerted and off_for[i] > noise_hold) or course.support[i] >= _HOLD
        out.noise_weights[i] = share**4 * (judged and not left_out and fit.scores[i] == fit.one_off[i])
        if not counted and due.known[i] and present and not judged:
            square, out.noise_weights[i] = (value - fit.forecasts[i]) ** 2, 1.0
        out.squares[i] = square / fit.vagueness[i]

        out.means[i] = due.calendar_rates[i] * exposure
        out.sizes[i] = size_of(out.means[i], fit.noise[i], counted)
        # A gap from a profile that is in doubt says little of the own level. Within an hour it must stand in for it.
        sureness = 1.0 if pools_slices else fit.noise[i] / (fit.noise[i] + (due.doubt[i] * exposure) ** 2)
        out.drift_weights[i] = weight * sureness * (known and not (alerted and off_for[i] <= hold))
        # The window can hold a daily or weekly habit, unless that is only a part of an hour.
        habitual = fit.weekly[i] and not pools_slices
        out.window_weights[i] = (1.0 if habitual else weight) * (ALERTED_WEIGHT if alerted else 1.0)
