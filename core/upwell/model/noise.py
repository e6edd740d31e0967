"""A series' variance around its true mean: own factor x part of the week x (mean + overdispersion x mean^2)."""

from __future__ import annotations

import math
from typing import ClassVar, NamedTuple

import msgspec
import numpy as np

from upwell.arrays import Floats
from upwell.compiled import formula, kernel
from upwell.model.likelihood import CLIP, LEAST_SERIES, MOST_FITTED, TINY
from upwell.model.numerics import select
from upwell.model.series_state import SeriesState, table
from upwell.model.shrinkage import plainness

# A young network is taken to be noisy: 30% on top of Poisson's.
_FIRST_OVERDISPERSION = 0.1
# Nearly empty series would suggest any slope at all.
_MOST_OVERDISPERSION = 0.5
# The first few cases in a nearly empty series must not pass for its noise, so a factor grows by at most this share.
_MOST_GROWTH = 0.3
# Timetables are steadier than Poisson counts, but no counts are taken to have less than this share of its variance.
_STEADIEST = 0.5
# A measurement that has never moved may still move by this share of itself.
_PRECISION = 1e-3
# The other series' factor counts for between these many slices of a series' own, the more the more they agree.
_POOLED_SLICES = (2.0, 100.0)
# Series of one size say nothing of the Poisson part, so it is drawn towards 1 with this share of their weight.
_POISSON_PULL = 0.02
# That a part of the week is as noisy as any other counts for this many slices.
_PART_SLICES = 20.0
# Counts have a natural scale, which is worth this many degrees of freedom, and more where their trials are known.
_COUNT_FREEDOM, _RATE_FREEDOM = 20, 100


class Scatter(NamedTuple):
    """The noise on one slice."""

    factors: Floats
    overdispersion: float
    counted: bool


@formula
def variance_of(mean: float, factor: float, overdispersion: float, counted: bool) -> float:
    if not counted:
        return max(factor, (_PRECISION * mean) ** 2 + 1e-18)
    # One count more or less is never an event, so the floor rises to Poisson's as counts get small.
    least = _STEADIEST + (1 - _STEADIEST) / (1 + mean)
    return max(factor * (1 + overdispersion * mean), least) * (mean + TINY)


class Noise(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"own": 1.0, "seen": 0.0, "factors": 1.0, "by_part": 1.0}

    counted: bool
    whole: bool = False  # whether the one series is a whole network
    of_rates: bool = False
    own: Floats  # each series' factor by its own slices
    seen: Floats  # how many those are, by their weight
    factors: Floats  # `own`, shrunk towards the other series'
    # By part of the week: the variance there as a share of the usual, of each series and of all, and its slices.
    by_part: Floats
    pooled_parts: Floats
    part_slices: Floats
    pooled_slices: float = _POOLED_SLICES[0]
    overdispersion: float = _FIRST_OVERDISPERSION
    moments: Floats = msgspec.field(default_factory=lambda: np.zeros((2, 3)))  # of the line that gives it

    @classmethod
    def of(cls, parts: int, counted: bool, whole: bool = False) -> Noise:
        return cls.empty(
            counted=counted, whole=whole, by_part=table(parts), pooled_parts=np.ones(parts), part_slices=np.zeros(parts)
        )

    def at(self, part: int) -> Scatter:
        return Scatter(self.by_part[part] * self.factors * self.pooled_parts[part], self.overdispersion, self.counted)

    def variance(self, means: Floats, part: int) -> Floats:
        return _variances(means, self.at(part))

    @property
    def other_freedom(self) -> float:
        """The degrees of freedom that each series' estimate has beyond those that it has `seen`."""
        return self.pooled_slices + (_RATE_FREEDOM if self.of_rates else _COUNT_FREEDOM if self.counted else 1)

    def learn(self, squares: Floats, means: Floats, weights: Floats, part: int, memory: float) -> None:
        """`squares` are estimates of the variance at these `means`."""
        if not np.count_nonzero(weights):
            return
        if self.counted:  # The square of a small count says little.
            weights = weights * means / (means + 0.5)
        if len(self.by_part) > 1:
            squares = self._learn_part(squares, means, weights, part, memory)
        before = self.overdispersion
        if self.counted:
            self._learn_overdispersion(squares, means, weights, memory)
        now = Scatter(self.own, self.overdispersion, self.counted)
        _learn_own(now, before, self.seen, squares, means, weights, float(memory), self._unpooled)
        self.shrink()

    def shrink(self) -> None:
        self.factors = self.own.copy()
        self.pooled_slices = _shrink(self.factors, self.seen, self._unpooled, self.pooled_slices)

    @property
    def _unpooled(self) -> bool:
        """Whether a few cases could set the noise, with no other series to correct it."""
        return self.counted and not self.whole and len(self.own) < LEAST_SERIES

    def _learn_part(self, squares: Floats, means: Floats, weights: Floats, part: int, memory: float) -> Floats:
        """Returns the squares as they would be in a usual part."""
        memory /= len(self.by_part)
        self.part_slices[part] = slices = min(self.part_slices[part] + 1, memory)
        own = self.by_part[part]
        return _learn_part(own, self.pooled_parts, part, slices, memory, self.at(part), squares, means, weights)

    def _learn_overdispersion(self, squares: Floats, means: Floats, weights: Floats, memory: float) -> None:
        """A weighted line through the dispersion against the mean, across all series."""
        self.moments *= 1 - 1 / memory
        seen = _add_moments(self.moments, self.overdispersion, self.factors, self.seen, squares, means, weights)
        (ones, sizes, heights), (_, size_squares, products) = self.moments.tolist()
        if ones * size_squares > TINY:
            pull = _POISSON_PULL * ones * size_squares
            spread = max(ones * size_squares - sizes**2, 0)
            poisson = max((heights * size_squares - products * sizes + pull) / (spread + pull), _STEADIEST)
            fitted = max((products - poisson * sizes) / size_squares, 0.0) / poisson
            doubt = 1 / (1 + (seen / _COUNT_FREEDOM) ** 2)
            fitted += doubt * (_FIRST_OVERDISPERSION - fitted)
            fitted = min(fitted, _MOST_OVERDISPERSION) if self._unpooled else fitted
            # The line's weights rest on the last estimate, so it moves by steps.
            self.overdispersion = min(max(fitted, self.overdispersion / 2), 2 * self.overdispersion + 1e-6)


@kernel
def _variances(means: Floats, noise: Scatter) -> Floats:
    variances = np.empty(len(means))
    for i in range(len(means)):
        variances[i] = variance_of(means[i], noise.factors[i], noise.overdispersion, noise.counted)
    return variances


@kernel
def _learn_part(
    own: Floats,
    pooled: Floats,
    part: int,
    slices: float,
    memory: float,
    noise: Scatter,
    squares: Floats,
    means: Floats,
    weights: Floats,
) -> Floats:
    """A series' own factor for the part is always drawn towards 1."""
    usual, shared, step = np.empty(len(own)), pooled[part], 0.0
    for i in range(len(own)):
        variance = variance_of(means[i], noise.factors[i], noise.overdispersion, noise.counted)
        ratio, gain = min(squares[i] / variance, CLIP**2), weights[i] / (slices + _PART_SLICES)
        usual[i] = squares[i] / (own[i] * shared)
        step += gain * (ratio - 1)
        own[i] += gain * (own[i] * (ratio - 1) + _PART_SLICES / memory * (1 - own[i]))
    pooled[part] *= 1 + 2 * step / len(own)
    for other in range(len(pooled)):  # Their geometric mean stays 1.
        pooled[other] /= (1 + 2 * step / len(own)) ** (1 / len(pooled))
    return usual


@kernel
def _add_moments(
    moments: Floats,
    overdispersion: float,
    factors: Floats,
    seen: Floats,
    squares: Floats,
    means: Floats,
    weights: Floats,
) -> float:
    """Returns the sum of `seen`."""
    ones = sizes = heights = size_squares = products = total = 0.0
    for i in range(len(means)):
        # A series that is far wilder than the rest has a factor of its own for that, and little say here.
        weight = weights[i] / (max(factors[i], 1.0) * (1 + overdispersion * means[i]) ** 2)
        height = weight * squares[i] / (means[i] + TINY)
        ones, sizes, heights = ones + weight, sizes + weight * means[i], heights + height
        size_squares, products = size_squares + weight * means[i] ** 2, products + height * means[i]
        total += seen[i]
    for entry, added in enumerate((ones, sizes, heights, sizes, size_squares, products)):
        moments[entry // 3, entry % 3] += added
    return float(total)


@kernel
def _learn_own(
    noise: Scatter,
    old_overdispersion: float,
    seen: Floats,
    squares: Floats,
    means: Floats,
    weights: Floats,
    memory: float,
    unpooled: bool,
) -> None:
    for i in range(len(means)):
        own, square = np.float64(noise.factors[i]), squares[i]
        if noise.counted:
            now = 1 / (1 + noise.overdispersion * means[i])
            own, square = own * (1 + old_overdispersion * means[i]) * now, square / (means[i] + TINY) * now
        # Later slices weigh more from the start, because the first forecasts are the worst.
        seen[i] = min(seen[i] + weights[i], memory)
        step = min(2 * weights[i] / (seen[i] + weights[i] + noise.counted + TINY), 1.0) * (min(square, 1e37) - own)
        noise.factors[i] = own + (min(step, _MOST_GROWTH * own) if unpooled else step)


@kernel
def _shrink(factors: Floats, seen: Floats, unpooled: bool, pooled_slices: float) -> float:
    """Empirical Bayes: the series' factors differ by what is left of their spread when chance is taken off.

    Returns the slices for which the others' factor counts.
    """
    logs, weights = np.empty(min(len(seen), MOST_FITTED)), np.empty(min(len(seen), MOST_FITTED))
    count = 0
    for i in range(0, len(seen), len(seen) // MOST_FITTED + 1):
        if seen[i] > 0 and factors[i] > 0:
            # The logarithm of an estimate runs low, as far as the estimate rests on data.
            low = 1 / (seen[i] + 1.0)
            logs[count], weights[count] = math.log(factors[i]) + low * ((1 - low) ** 2 if unpooled else 1.0), seen[i]
            count += 1
    if not count:
        return pooled_slices
    middle = select(logs[:count].copy(), count // 2)
    total = shift = spread = 0.0
    for place in range(count):
        offset, weight = min(max(logs[place] - middle, -2.0), 2.0), weights[place]
        total, shift, spread = total + weight, shift + weight * offset, spread + weight * (offset**2 - 2 / (weight + 1))
    spread = spread / total if count > 4 else 1.0
    slices = min(max(2 / max(spread, TINY), _POOLED_SLICES[0]), _POOLED_SLICES[1])
    pooled = math.exp(middle + shift / total)
    for i in range(len(seen)):
        plain = plainness(math.log(factors[i] / pooled + TINY) ** 2 * seen[i] / 2)
        factors[i] = pooled + (plain + (1 - plain) * seen[i] / (seen[i] + slices)) * (factors[i] - pooled)
    return float(slices)
