"""How far each series usually stands from its forecast."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats
from upwell.model.scales import Scale
from upwell.model.series_state import SeriesState

_CLIP = 3.0
# Residuals are clipped only once there are this many, since the first say what is large.
_UNCLIPPED = 3
# The other series' noise counts for this many of a series' own slices.
_POOLED_SLICES = 3.0
# Noise that rests on few slices is rounded up.
_DOUBT = 2.0
_MEMORY = 1.5  # windows
# A series' noise in one part of the week rests on at least the first of these many slices, and is half believed
# when it rests on the second.
_LEAST_PART_MEMORY, _HALF_TRUSTED = 12, 28
# The line that gives the overdispersion: how strongly its intercept is drawn to 1, and how low that may go.
_POISSON_PULL = 0.02
_LEAST_INTERCEPT = 0.5


class Noise(SeriesState, kw_only=True):
    """variance = the series' own factor x its factor for this part of the week x (1 + overdispersion x expected)"""

    PER_SERIES: ClassVar = {"own": 1.0, "seen": 0.0, "by_part": 1.0, "latest": 1.0}

    own: Floats
    seen: Floats
    by_part: Floats
    latest: Floats  # the last standard deviation, for those who need one before this slice's forecast
    moments: Floats  # of the line that gives the overdispersion
    part_trust: float = 0.0
    pooled: float = 1.0
    overdispersion: float = 0.0

    @classmethod
    def empty(cls, size: int, parts: int) -> Noise:
        ones = np.ones(size, np.float32)
        by_part = np.ones((parts, size), np.float32)
        return cls(own=ones.copy(), seen=ones * 0, by_part=by_part, latest=ones, moments=np.zeros((2, 3)))

    @property
    def settled(self) -> Flags:
        return self.seen >= _UNCLIPPED

    def deviation(self, expected: Floats, part: int, scale: Scale) -> Floats:
        variance = self._factor() * self._shape(expected) * (1 - self.part_trust + self.part_trust * self.by_part[part])
        deviations: Floats = np.maximum(np.sqrt(variance) * (1 + _DOUBT / (self.seen + 1)), scale.least_noise(expected))
        return deviations

    def learn(
        self, residuals: Floats, deviation: Floats, expected: Floats, calm: Flags, part: int, scale: Scale, memory: int
    ) -> None:
        if not calm.any():
            return
        squares = np.square(np.where(calm, residuals, np.float32(0)))
        squares = np.where(self.settled, np.minimum(squares, np.square(_CLIP * deviation)), squares)
        if scale.counted:
            self._learn_overdispersion(squares, expected, calm & (expected >= 1), memory)
        relative = squares / self._shape(expected)

        part_memory = max(_LEAST_PART_MEMORY, memory / len(self.by_part))
        self.part_trust = part_memory / (part_memory + _HALF_TRUSTED)
        part_gain = calm * self.settled * np.float32(1 / part_memory)
        surprise = np.minimum(relative / np.maximum(self._factor(), np.float32(1e-20)), _CLIP**2)
        self.by_part[part] += part_gain * (surprise - self.by_part[part])

        # Later slices weigh more from the start, because the first forecasts are the worst.
        gain = calm * np.maximum(2 / (self.seen + 2), np.float32(1 / (_MEMORY * memory)))
        self.own += gain * (relative - self.own)
        self.seen = np.minimum(self.seen + calm, np.float32(_MEMORY * memory))
        active = self.own[calm & (self.own > 0)]
        self.pooled = float(np.exp(np.log(active).mean())) if len(active) else 0.0
        self.latest = self.deviation(expected, part, scale)

    def _factor(self) -> Floats:
        return (self.seen * self.own + _POOLED_SLICES * self.pooled) / (self.seen + _POOLED_SLICES)

    def _shape(self, expected: Floats) -> Floats:
        return 1 + self.overdispersion * expected if self.overdispersion else np.ones_like(expected)

    def _learn_overdispersion(self, squares: Floats, expected: Floats, usable: Flags, memory: int) -> None:
        """A weighted line through squared residual against expected count, across all series."""
        before = self._shape(expected)
        terms = np.array([usable, usable * expected], np.float64) / before
        seen = terms @ np.vstack([terms, squares / before]).T
        self.moments = (1 - 1 / (_MEMORY * memory)) * self.moments + seen
        (ones, counts, heights), (_, count_squares, products) = self.moments.tolist()
        if count_squares > 0:
            spread = ones * count_squares - counts**2
            # Series of one size say nothing about the intercept, so it is drawn towards that of Poisson counts.
            pull = _POISSON_PULL * ones * count_squares
            intercept = max((heights * count_squares - products * counts + pull) / (spread + pull), _LEAST_INTERCEPT)
            self.overdispersion = max((products - intercept * counts) / count_squares, 0.0) / intercept
        # The series' own factors have already absorbed what the shape lacked.
        self.own *= before / self._shape(expected)
