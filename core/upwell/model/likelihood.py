"""How values scatter around their forecast: counts as a negative binomial, measurements as a normal distribution."""

import math
from typing import Protocol

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.domain.evidence import NORMAL_INFORMATION

# Series are pooled with others whose expected count is between the same two bounds.
_STRATUM_BOUNDS = np.array([0.5, 5.0, 50.0])
STRATA = len(_STRATUM_BOUNDS) + 1

# Beyond this many standard deviations a value is a surprise, and teaches less the further out it is.
SURPRISE = 2.5
# Sums of squares, and sums over slices or series, take no value further out than this.
CLIP = 3.0
# Fewer series than this are no crowd: nothing tells a shift of them all from a region.
LEAST_SERIES = 8
# What series have in common is settled by this many of them as well as by all.
MOST_FITTED = 4000
# Stands in for zero under a division or a logarithm.
TINY = 1e-30


class Likelihood(Protocol):
    counted: bool

    def scores(self, values: Floats, expected: Floats, variance: Floats) -> Floats:
        """Close to standard normal."""

    def clipped(self, values: Floats, expected: Floats, variance: Floats, most: float = CLIP) -> Floats:
        """Observed less expected, with the observed pulled in to so many standard deviations."""

    def size(self, rates: Floats, variance: Floats) -> Floats:
        """What a change is in proportion to."""

    def moved(self, rates: Floats, change: Floats, size: Floats) -> Floats:
        """`rates` after a change that is given in proportion to their size."""

    def information(self, expected: Floats, variance: Floats) -> Floats:
        """The mean of a Poisson count that is as precise."""

    def strata(self, expected: Floats) -> Integers: ...


class Counts:
    counted = True

    def scores(self, values: Floats, expected: Floats, variance: Floats) -> Floats:
        return _count_scores(values, expected, variance)

    def clipped(self, values: Floats, expected: Floats, variance: Floats, most: float = CLIP) -> Floats:
        # Counts are about normal on the scale of square roots.
        root, reach = np.sqrt(expected), most / 2 * np.sqrt(variance / (expected + TINY))
        lowest, highest = np.square(np.maximum(root - reach, 0)), np.square(root + reach)
        gaps: Floats = np.minimum(np.maximum(values, lowest), highest) - expected
        return gaps

    def size(self, rates: Floats, variance: Floats) -> Floats:
        return rates

    def moved(self, rates: Floats, change: Floats, size: Floats) -> Floats:
        moved: Floats = rates * np.exp(change)
        return moved

    def information(self, expected: Floats, variance: Floats) -> Floats:
        information: Floats = np.minimum(np.square(expected) / variance, NORMAL_INFORMATION)
        return information

    def strata(self, expected: Floats) -> Integers:
        return _STRATUM_BOUNDS.searchsorted(expected, "right")


class Measurements:
    counted = False

    def scores(self, values: Floats, expected: Floats, variance: Floats) -> Floats:
        scores: Floats = (values - expected) / np.sqrt(variance)
        return scores

    def clipped(self, values: Floats, expected: Floats, variance: Floats, most: float = CLIP) -> Floats:
        reach = most * np.sqrt(variance)
        gaps: Floats = np.minimum(np.maximum(values - expected, -reach), reach)
        return gaps

    def size(self, rates: Floats, variance: Floats) -> Floats:
        # A measurement may lie around zero, and then only its noise says what is a large change.
        size: Floats = np.abs(rates) + CLIP * np.sqrt(variance)
        return size

    def moved(self, rates: Floats, change: Floats, size: Floats) -> Floats:
        return rates + change * size

    def information(self, expected: Floats, variance: Floats) -> Floats:
        return np.full(len(expected), NORMAL_INFORMATION)

    def strata(self, expected: Floats) -> Integers:
        return np.zeros(len(expected), np.intp)


def likelihood_of(counted: bool) -> Likelihood:
    return Counts() if counted else Measurements()


def learning_weights(scores: Floats) -> Floats:
    """The one robust weight: 1 up to a surprise, and then falling so fast that no value can teach much."""
    weights: Floats = SURPRISE**2 / np.maximum(np.square(scores), SURPRISE**2)
    return weights


@kernel
def _count_scores(values: Floats, expected: Floats, variance: Floats) -> Floats:
    """The signed root of the deviance, corrected for skew. Counts steadier than Poisson's scale its deviance."""
    scores = np.empty(len(values))
    for i in range(len(values)):
        count, mean = values[i], max(expected[i], TINY)
        dispersion = variance[i] / mean
        half = count * math.log(count / mean) if count > 0 else 0.0
        if dispersion > 1.001:
            shape = mean / (dispersion - 1)
            if count > shape + mean:  # The same sum, arranged so that a huge count loses no digits.
                half = count * (math.log1p(shape / mean) - math.log1p(shape / count))
                half -= shape * math.log((count + shape) / (mean + shape))
            else:
                half -= (count + shape) * math.log((count + shape) / (mean + shape))
        else:
            half = (half - (count - mean)) / dispersion
        skew = max(2 * dispersion - 1, 0.0) / math.sqrt(variance[i])
        root = math.copysign(math.sqrt(2 * max(half, 0.0)), count - mean)
        scores[i] = root + skew / 6 / (1 + skew * skew / 4) if count == count else np.nan
    return scores
