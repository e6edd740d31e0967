"""Turns scores into ones whose normal tail is their empirical p-value.

One series' window gives no p-value below 1/31, so series of a similar size pool their scores. Each series then has a
tail of its own, so that a wild one does not set the bar for the rest.
"""

from __future__ import annotations

from typing import ClassVar

import msgspec
import numpy as np
from scipy.special import ndtr, ndtri

from upwell.arrays import Flags, Floats, Integers
from upwell.model.likelihood import STRATA, TINY
from upwell.model.series_state import SeriesState
from upwell.model.shrinkage import plainness

# The pooled distribution is counted at these scores. Past the last, scores grow in proportion.
_KNOTS = np.array([1.0, 2.0, 3.0])
_BINS = len(_KNOTS) + 1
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
_TAIL_POWERS = np.array([4, 2])[:, None, None]
# Chance and mild events lengthen a reach by about this share.
_REACH_ERROR = 0.12


class Tails(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"reaches": _NORMAL_REACH, "seen": _OWN_SLICES[0]}

    reaches: Floats  # the score and the gap, by sign, that `_TAIL_SHARE` of the series' slices pass
    seen: Integers
    pooled: Floats = msgspec.field(default_factory=lambda: np.zeros((STRATA, 2, _BINS)))  # by sign and whole part

    def own(self, scores: Floats, gaps: Floats) -> Floats:
        """Shrinks the scores in a series' tail, as far as that is plainly longer than the normal distribution's.

        Such a series' spikes are much the same size at any hour, so the gap must be rare for it too.
        """
        size, gap_reach = np.abs(scores), np.where(scores < 0, self.reaches[1, 1], self.reaches[1, 0])
        reach, plain = self._reaches(scores)
        by_gap = _NORMAL_REACH * np.sqrt(np.abs(gaps) / (gap_reach + TINY))
        beyond = size * _NORMAL_REACH / reach
        beyond += plain * np.minimum(by_gap - beyond, 0)
        within = _TAIL_START + (np.minimum(size, reach) - _TAIL_START) * (_NORMAL_REACH - _TAIL_START) / (
            reach - _TAIL_START
        )
        shrunk: Floats = np.copysign(np.minimum(size, np.maximum(within, beyond)), scores)
        return shrunk

    def empirical(self, scores: Floats, strata: Integers) -> Floats:
        beyond = self.pooled[:, :, :0:-1].cumsum(axis=2)[:, :, ::-1]
        tails = (beyond + _POOLED_PRIOR * ndtr(-_KNOTS)) / (self.pooled.sum(axis=(1, 2), keepdims=True) + _POOLED_PRIOR)
        at_knots = np.zeros_like(self.pooled)
        at_knots[:, :, 1:] = np.clip(-ndtri(tails), _MOST_SHRUNK * _KNOTS, _KNOTS)
        slopes = np.empty_like(at_knots)
        slopes[:, :, :-1] = at_knots[:, :, 1:] - at_knots[:, :, :-1]
        slopes[:, :, -1] = at_knots[:, :, -1] / _KNOTS[-1]
        offsets = (at_knots - slopes * np.arange(_BINS)) * np.array([[1], [-1]])
        bins = _bins(scores, strata)
        empirical: Floats = offsets.take(bins) + slopes.take(bins) * scores
        return empirical

    def shrinkage(self, scores: Floats, strata: Integers) -> Floats:
        """The factor by which the pool and the series' own tail scale scores like these."""
        clipped = np.copysign(np.clip(np.abs(scores), _KNOTS[0], _KNOTS[-1]), scores)
        factors: Floats = self.empirical(clipped, strata) / clipped * _NORMAL_REACH / self._reaches(scores)[0]
        return factors

    def learn(self, scores: Floats, gaps: Floats, strata: Integers, calm: Flags, fresh: Flags, memory: float) -> None:
        """A series' own tail also learns from the `fresh` slice that opens an alert: what is common is no event."""
        seen = np.bincount(_bins(self.own(scores, gaps), strata), calm, self.pooled.size).reshape(self.pooled.shape)
        self.pooled = self.pooled * (1 - 1 / memory) + seen
        shown = np.array([[scores, -scores], [gaps, -gaps]])
        # The gaps' reach starts from the first that stands out.
        np.copyto(
            self.reaches[1],
            np.minimum(shown[1], 1e37),
            where=(self.reaches[1] <= 0) & (shown[0] > _TAIL_START) & (shown[1] > 0) & calm,
        )
        # Robbins and Monro's running quantile.
        self.reaches *= np.exp(fresh * ((shown > self.reaches) / _TAIL_SHARE - 1) / (_TAIL_POWERS * self.seen))
        self.seen = np.minimum(self.seen + fresh, _OWN_SLICES[1], dtype=np.int32)

    def renumber(self, sources: Integers) -> None:
        super().renumber(sources)
        self.reaches[1, :, sources < 0] = 0

    def _reaches(self, scores: Floats) -> tuple[Floats, Floats]:
        """On each score's side, as far as it is believed, and how far that is."""
        longer = np.log(np.maximum(np.where(scores < 0, self.reaches[0, 1], self.reaches[0, 0]) / _NORMAL_REACH, 1))
        plain = plainness(np.square(longer / _REACH_ERROR))
        return _NORMAL_REACH * np.exp(longer * plain), plain


def _bins(scores: Floats, strata: Integers) -> Integers:
    return (2 * strata + (scores < 0)) * _BINS + np.minimum(np.abs(scores), len(_KNOTS)).astype(np.intp)
