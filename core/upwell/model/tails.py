"""Turns scores into ones whose normal tail is their empirical p-value.

One series' window gives no p-value below 1/31, so series of a similar size pool their scores. Each series then has a
tail of its own, so that a wild one does not set the bar for the rest.
"""

from __future__ import annotations

import math
from typing import ClassVar, NamedTuple

import msgspec
import numpy as np
from scipy.special import ndtr, ndtri

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import formula, kernel
from upwell.model.likelihood import STRATA, TINY
from upwell.model.series_state import SeriesState
from upwell.model.shrinkage import plainness

# The pooled distribution is counted at these scores. Past the last, scores grow in proportion.
_KNOTS = np.array([1.0, 2.0, 3.0])
_BINS = len(_KNOTS) + 1
_NORMAL_TAILS = ndtr(-_KNOTS)
# The normal distribution counts for this many pooled scores.
_POOLED_PRIOR = 200.0
# The pool may shrink a score to this share. It never stretches one: it lacks the scores that alerted.
_MOST_SHRUNK = 0.5

# A series' own tail starts at the first score. It is measured by the score that this share of its slices pass.
_TAIL_START, _TAIL_SHARE = 2.0, 0.005
_NORMAL_REACH = float(-ndtri(_TAIL_SHARE))
# The normal tail counts for the first number of slices, and a series' own fade over the second.
_OWN_SLICES = (400, 4000)
# Tails are taken to fall with these powers of the score and of the gap, which sets the size of the estimate's steps.
_TAIL_POWERS = (4.0, 2.0)
# Chance and mild events lengthen a reach by about this share.
_REACH_ERROR = 0.12


class Scaled(NamedTuple):
    own: Floats  # by each series' own tail
    scores: Floats  # and then by the pool's
    factors: Floats  # by which the two scale scores like these


class Tails(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"reaches": _NORMAL_REACH, "seen": _OWN_SLICES[0]}

    reaches: Floats  # the score and the gap, by sign, that `_TAIL_SHARE` of the series' slices pass
    seen: Integers
    pooled: Floats = msgspec.field(default_factory=lambda: np.zeros((STRATA, 2, _BINS)))  # by sign and whole part

    def scale(self, scores: Floats, gaps: Floats, strata: Integers) -> Scaled:
        at_knots = -ndtri(_pooled_tails(self.pooled))
        rows = _scale(self.reaches, at_knots, scores, gaps, strata)
        return Scaled(rows[0], rows[1], rows[2])

    def learn(
        self, scores: Floats, own: Floats, gaps: Floats, strata: Integers, calm: Flags, fresh: Flags, memory: float
    ) -> None:
        """A series' own tail also learns from the `fresh` slice that opens an alert: what is common is no event."""
        self.pooled *= 1 - 1 / memory
        _learn(self.pooled, self.reaches, self.seen, scores, own, gaps, strata, calm, fresh)

    def extend(self, count: int) -> None:
        super().extend(count)
        self.reaches[1, :, len(self.seen) - count :] = 0


@kernel
def _pooled_tails(pooled: Floats) -> Floats:
    """The share beyond each knot."""
    tails = np.empty((STRATA, 2, len(_KNOTS)))
    for stratum in range(STRATA):
        total = pooled[stratum].sum() + _POOLED_PRIOR
        for falls in range(2):
            beyond = 0.0
            for knot in range(len(_KNOTS) - 1, -1, -1):
                beyond += pooled[stratum, falls, knot + 1]
                tails[stratum, falls, knot] = (beyond + _POOLED_PRIOR * _NORMAL_TAILS[knot]) / total
    return tails


@formula
def _by_own_tail(size: float, gap: float, reach: float, plain: float, gap_reach: float) -> float:
    """A long-tailed series' spikes are much the same size at any hour, so the gap must be rare for it too."""
    beyond = size * _NORMAL_REACH / reach
    beyond += plain * min(_NORMAL_REACH * math.sqrt(gap / (gap_reach + TINY)) - beyond, 0.0)
    within = _TAIL_START + (min(size, reach) - _TAIL_START) * (_NORMAL_REACH - _TAIL_START) / (reach - _TAIL_START)
    return min(size, max(within, beyond))


@kernel
def _scale(reaches: Floats, at_knots: Floats, scores: Floats, gaps: Floats, strata: Integers) -> Floats:
    rows, offsets, slopes = np.empty((3, len(scores))), np.zeros((STRATA, 2, _BINS)), np.empty((STRATA, 2, _BINS))
    for stratum in range(STRATA):
        for falls in range(2):
            before = 0.0
            for knot in range(len(_KNOTS)):
                now = min(max(at_knots[stratum, falls, knot], _MOST_SHRUNK * _KNOTS[knot]), _KNOTS[knot])
                slopes[stratum, falls, knot], offsets[stratum, falls, knot] = (
                    now - before,
                    now - (now - before) * _KNOTS[knot],
                )
                before = now
            slopes[stratum, falls, -1] = before / _KNOTS[-1]
    for i in range(len(scores)):
        size, falls, stratum = abs(scores[i]), int(scores[i] < 0), strata[i]
        own, factor = size, 1.0
        if reaches[0, falls, i] > _NORMAL_REACH:  # As far as it is plainly longer than the normal distribution's.
            longer = math.log(reaches[0, falls, i] / _NORMAL_REACH)
            plain = plainness((longer / _REACH_ERROR) ** 2)
            factor = math.exp(-longer * plain)
            if size > _TAIL_START:
                own = _by_own_tail(size, abs(gaps[i]), _NORMAL_REACH / factor, plain, reaches[1, falls, i])
        part, typical = int(min(own, _KNOTS[-1])), min(max(size, _KNOTS[0]), _KNOTS[-1])
        rows[0, i] = math.copysign(own, scores[i])
        rows[1, i] = math.copysign(offsets[stratum, falls, part] + slopes[stratum, falls, part] * own, scores[i])
        rows[2, i] = factor * (offsets[stratum, falls, int(typical)] / typical + slopes[stratum, falls, int(typical)])
    return rows


@kernel
def _learn(
    pooled: Floats,
    reaches: Floats,
    seen: Integers,
    scores: Floats,
    own: Floats,
    gaps: Floats,
    strata: Integers,
    calm: Flags,
    fresh: Flags,
) -> None:
    for i in range(len(scores)):
        pooled[strata[i], int(own[i] < 0), int(min(abs(own[i]), _KNOTS[-1]))] += calm[i]
        if not fresh[i]:
            continue
        gain = 1 / seen[i]
        for falls in range(2):
            shown = (-scores[i], -gaps[i]) if falls else (scores[i], gaps[i])
            # The gaps' reach starts from the first that stands out.
            if shown[0] > _TAIL_START and reaches[1, falls, i] <= 0 < shown[1] and calm[i]:
                reaches[1, falls, i] = min(shown[1], 1e37)
            for row in range(2):  # Robbins and Monro's running quantile.
                step = gain / _TAIL_POWERS[row]
                passed = shown[row] > reaches[row, falls, i] > 0
                reaches[row, falls, i] *= math.exp(step * (1 / _TAIL_SHARE - 1)) if passed else 1 - step
        seen[i] = min(seen[i] + 1, _OWN_SLICES[1])
