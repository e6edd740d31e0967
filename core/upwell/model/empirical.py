"""Turns standardised residuals into scores whose normal tail is their empirical p-value.

One series' window gives no p-value below 1/31, so series of similar size pool their residuals.
"""

from __future__ import annotations

import msgspec
import numpy as np
from scipy.special import ndtr, ndtri

from upwell.arrays import Flags, Floats, Integers
from upwell.model.scales import STRATA

# The pooled distribution is counted at these residuals. Past the last, scores grow in proportion.
_KNOTS = np.array([1.0, 2.0, 3.0])
_BINS = 2 * (len(_KNOTS) + 1)
# The normal distribution counts for this many residuals.
_PRIOR = 200.0
# Light tails are stretched only so far, and not at all for series that are nearly always zero.
_MOST_STRETCH = np.array([1.0] + [1.25] * (STRATA - 1))[:, None, None]
_MOST_SHRINK = 0.5
_MEMORY = 3  # windows


class EmpiricalScores(msgspec.Struct, kw_only=True):
    counts: Floats  # by stratum, sign and whole part of the residual

    @classmethod
    def empty(cls) -> EmpiricalScores:
        return cls(counts=np.zeros((STRATA, 2, len(_KNOTS) + 1)))

    def scores(self, residuals: Floats, strata: Integers) -> Floats:
        beyond = self.counts[:, :, :0:-1].cumsum(axis=2)[:, :, ::-1]
        tails = (beyond + _PRIOR * ndtr(-_KNOTS)) / (self.counts.sum(axis=(1, 2), keepdims=True) + _PRIOR)
        at_knots = np.zeros_like(self.counts)
        at_knots[:, :, 1:] = np.clip(-ndtri(tails), _MOST_SHRINK * _KNOTS, _MOST_STRETCH * _KNOTS)
        slopes = np.empty_like(at_knots)
        slopes[:, :, :-1] = np.diff(at_knots)
        slopes[:, :, -1] = at_knots[:, :, -1] / _KNOTS[-1]
        offsets = (at_knots - slopes * np.arange(len(_KNOTS) + 1)) * np.array([[1], [-1]])
        bins = _bins(residuals, strata)
        scores: Floats = offsets.astype(np.float32).take(bins) + slopes.astype(np.float32).take(bins) * residuals
        return scores

    def learn(self, residuals: Floats, strata: Integers, calm: Flags, memory: int) -> None:
        seen = np.bincount(_bins(residuals, strata), calm, STRATA * _BINS).reshape(self.counts.shape)
        self.counts = self.counts * (1 - 1 / (_MEMORY * memory)) + seen


def _bins(residuals: Floats, strata: Integers) -> Integers:
    whole = np.minimum(np.abs(residuals), len(_KNOTS)).astype(np.int8)
    return (strata * np.int8(_BINS) + (residuals < 0) * np.int8(_BINS // 2) + whole).astype(np.intp)
