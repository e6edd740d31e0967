"""How values scatter around their forecast: counts as a negative binomial, measurements as a normal distribution.

The formulas take one series' numbers, and `counted` says which of the two it is.
"""

import math

import numpy as np

from upwell.arrays import Floats
from upwell.compiled import formula, kernel

# Series are pooled with others whose expected count is between the same two bounds.
_STRATUM_BOUNDS = (0.5, 5.0, 50.0)
STRATA = len(_STRATUM_BOUNDS) + 1

# Beyond this many standard deviations a value is a surprise, and teaches less the further out it is.
SURPRISE = 2.5
# Sums of squares, and sums over slices or series, take no value further out than this.
CLIP = 3.0
# Fewer series than this are no crowd: nothing tells a shift of them all from a region.
LEAST_SERIES = 8
# What series have in common is settled by this many of them as well as by all.
MOST_FITTED = 2000
# Stands in for zero under a division or a logarithm.
TINY = 1e-30


@formula
def score_of(value: float, expected: float, variance: float, counted: bool) -> float:
    """Close to standard normal. For a count it is the signed root of the deviance, corrected for skew."""
    if not counted:
        return (value - expected) / math.sqrt(variance)
    mean = max(expected, TINY)
    dispersion = variance / mean
    if dispersion > 1.001:
        shape = mean / (dispersion - 1)
        half = -shape * math.log((value + shape) / (mean + shape))
        if value > shape + mean:  # Arranged so that a huge count loses no digits.
            half += value * (math.log1p(shape / mean) - math.log1p(shape / value))
        elif value > 0:
            half += value * math.log(value * (mean + shape) / (mean * (value + shape)))
    else:  # Counts that are steadier than Poisson's scale its deviance.
        half = ((value * math.log(value / mean) if value > 0 else 0.0) - (value - mean)) / dispersion
    skew = max(2 * dispersion - 1, 0.0) / math.sqrt(variance)
    return math.copysign(math.sqrt(2 * max(half, 0.0)), value - mean) + skew / (6 + 1.5 * skew * skew)


@formula
def clipped_gap(value: float, expected: float, variance: float, most: float, counted: bool) -> float:
    """Observed less expected, with the observed pulled in to the `most` standard deviations."""
    gap = value - expected
    if 4 * gap * gap < most * most * variance and expected > 0:
        return gap
    if not counted:
        return min(max(gap, -most * math.sqrt(variance)), most * math.sqrt(variance))
    # Counts are about normal on the scale of square roots.
    root, reach = math.sqrt(expected), most / 2 * math.sqrt(variance / (expected + TINY))
    return min(max(value, max(root - reach, 0.0) ** 2), (root + reach) ** 2) - expected


@formula
def size_of(rate: float, variance: float, counted: bool) -> float:
    """What a change is in proportion to. A measurement may lie around zero, and then only its noise can say."""
    return rate if counted else abs(rate) + CLIP * math.sqrt(variance)


@formula
def moved(rate: float, change: float, size: float, counted: bool) -> float:
    """The rate after a change that is given in proportion to its size."""
    return rate * math.exp(change) if counted else rate + change * size


@formula
def stratum_of(expected: float, counted: bool) -> int:
    low, middle, high = _STRATUM_BOUNDS
    return int(expected >= low) + int(expected >= middle) + int(expected >= high) if counted else 0


@formula
def learning_weight(score: float) -> float:
    """The one robust weight: 1 up to a surprise, and then falling so fast that no value can teach much."""
    return 1.0 if abs(score) <= SURPRISE else (SURPRISE / score) ** 2


@kernel
def scores_of(values: Floats, expected: Floats, variance: Floats, counted: bool) -> Floats:
    """NaN where the value is."""
    scores = np.empty(len(values))
    for i in range(len(values)):
        scores[i] = np.nan if math.isnan(values[i]) else score_of(values[i], expected[i], variance[i], counted)
    return scores
