"""Blends the window's means and each series' recent drift into one rate.

How much to trust each is learned by regression across the series, so steady counts get the whole window's mean,
commuting gets the same weekday, and an epidemic gets the last few days, with no setting.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import vector_kernel
from upwell.model.profile import ALL_DAYS, SAME_KIND, SAME_WEEKDAY
from upwell.model.scales import STRATA, Scale
from upwell.model.series_state import SeriesState

# Slices over which the three drifts are averaged.
_DRIFT_SLICES = np.array([1.3, 4.0, 14.0], np.float32)[:, None]
# Terms: weekday against its kind, kind against all days, any time of day against this one, then the drifts.
_PRIOR_WEIGHTS = np.array([0.5, 0.9, 0.0, 0.1, 0.2, 0.2])
_TERMS = len(_PRIOR_WEIGHTS)
_PRIOR_STRENGTH = 20.0
# A seasonal difference of this many standard deviations is real, whatever the other series do.
_PLAIN_DIFFERENCE = 2.5
_CLIP = 2.5
# Keeps the drift of a nearly empty series from being a ratio of two tiny numbers.
_DRIFT_PRIOR_COUNT = 0.3
# Drift may take a rate down to this share of its seasonal value.
_LOWEST_SHARE = 0.05
_BLEND_MEMORY = 4  # windows


@dataclass(frozen=True, eq=False)
class Prediction:
    """Per unit of network level. Series without history have a rate of 0 and are not `known`."""

    known: Flags
    seasonal: Floats  # from the window alone
    undrifted: Floats  # also from the fading mean
    rate: Floats
    terms: Floats
    strata: Integers
    blended: Floats  # the part of the rate that the terms gave


class Forecast(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"usual_counts": 0.0, "usual_levels": 0.0, "drift_gaps": 0.0, "drift_sizes": 0.0}

    # Fading sums over every time of day: all that a series has until its second day.
    usual_counts: Floats
    usual_levels: Floats
    drift_gaps: Floats
    drift_sizes: Floats
    moments: Floats  # per stratum, the normal equations of the blend

    @classmethod
    def empty(cls, size: int) -> Forecast:
        return cls(
            usual_counts=np.zeros(size, np.float32),
            usual_levels=np.zeros(size, np.float32),
            drift_gaps=np.zeros((len(_DRIFT_SLICES), size), np.float32),
            drift_sizes=np.zeros((len(_DRIFT_SLICES), size), np.float32),
            moments=np.zeros((STRATA, _TERMS, _TERMS + 1)),
        )

    def usual_rates(self) -> Floats:
        return self.usual_counts / np.maximum(self.usual_levels, np.float32(1e-20))

    def predict(self, means: Floats, level: float, noise: Floats, scale: Scale, hourly: bool) -> Prediction:
        """`means` is a profile, `level` the latest network level and `noise` each series' usual noise.

        `hourly` says that the profile changes with the time of day.
        """
        known, usual = self.usual_levels > 0, self.usual_rates()
        days = np.where(np.isnan(means[ALL_DAYS]), usual, means[ALL_DAYS])
        kind = np.where(np.isnan(means[SAME_KIND]), days, means[SAME_KIND])
        weekday = np.where(np.isnan(means[SAME_WEEKDAY]), kind, means[SAME_WEEKDAY])
        expected = days * level
        strata = scale.strata(expected)
        weights = self._weights().take(strata, axis=1)

        terms = np.empty((_TERMS, len(days)), np.float32)
        terms[0], terms[1], terms[2] = weekday - kind, kind - days, usual - days
        seasons = terms[: 3 if hourly else 2]
        evidence = np.square(np.square(np.minimum(np.abs(seasons) * level / (noise * scale.unit(expected)), 1e3)))
        plain = seasons * (evidence / (evidence + _PLAIN_DIFFERENCE**4))
        seasons -= plain
        fixed = days + plain[0] + plain[1]
        seasonal = fixed + weights[0] * terms[0] + weights[1] * terms[1]
        undrifted = seasonal + weights[2] * terms[2]
        if scale.counted:
            seasonal, undrifted = np.maximum(seasonal, 0), np.maximum(undrifted, 0)
        terms[3:] = self.drift_gaps / (self.drift_sizes + _DRIFT_PRIOR_COUNT) * scale.size(undrifted)
        rate = undrifted + (weights[3:] * terms[3:]).sum(axis=0)
        if scale.counted:
            rate = np.maximum(rate, _LOWEST_SHARE * undrifted)
        return Prediction(known, seasonal, undrifted, rate, terms, strata, rate - fixed)

    def learn(
        self,
        values: Floats,
        level: float,
        prediction: Prediction,
        spread: Floats,
        calm: Flags,
        scale: Scale,
        memory: int,
    ) -> None:
        """`spread` is each value's standard deviation, infinite until that is known. Only `calm` series teach."""
        expected = prediction.rate * level
        surprise = np.where(calm, np.clip(values - expected, -_CLIP * spread, _CLIP * spread), np.float32(0))
        cleaned = expected + surprise

        self.moments *= 1 - 1 / (_BLEND_MEMORY * memory)
        targets = (surprise + prediction.blended * level) / spread
        _add_moments(self.moments, prediction.strata, prediction.terms, calm * (level / spread), targets)

        gain = np.float32(min(2 / memory, 1))
        self.usual_counts += calm * (cleaned - gain * self.usual_counts)
        self.usual_levels += calm * (level - gain * self.usual_levels)
        gains = (calm & prediction.known) / _DRIFT_SLICES
        undrifted = prediction.undrifted * level
        self.drift_gaps += gains * (cleaned - undrifted - self.drift_gaps)
        self.drift_sizes += gains * (scale.size(undrifted) - self.drift_sizes)

    def restart(self, series: Integers, rates: Floats, level: float) -> None:
        """These series have moved to new rates for good."""
        self.drift_gaps[:, series] = 0
        self.usual_counts[series], self.usual_levels[series] = rates * level, level

    def rebase(self, series: Integers, before: Floats, after: Floats, scale: Scale) -> None:
        """These series' drift was measured from counts of `before`, and is from now on measured from `after`."""
        self.drift_gaps[:, series] += before - after
        self.drift_sizes[:, series] = np.maximum(
            self.drift_sizes[:, series] + scale.size(after) - scale.size(before), 0
        )

    def _weights(self) -> Floats:
        """Of shape (terms, strata)."""
        products = self.moments[:, :, :-1] + _PRIOR_STRENGTH * np.eye(_TERMS)
        targets = self.moments[:, :, -1] + _PRIOR_STRENGTH * _PRIOR_WEIGHTS
        weights: Floats = np.linalg.solve(products, targets[:, :, None])[:, :, 0].T
        return np.clip(weights, -0.5, 1.2).astype(np.float32)


@vector_kernel
def _add_moments(moments: Floats, strata: Integers, terms: Floats, scales: Floats, targets: Floats) -> None:
    row = np.empty(_TERMS + 1)
    for series in range(len(strata)):
        length = 0.0
        for term in range(_TERMS):
            row[term] = terms[term, series] * scales[series]
            length += row[term] * row[term]
        if length > 0:
            row[_TERMS] = targets[series]
            # One series with wild terms must not set the weights for all.
            weight = 1 / (1 + length / 25)
            for term in range(_TERMS):
                for other in range(_TERMS + 1):
                    moments[strata[series], term, other] += weight * row[term] * row[other]
