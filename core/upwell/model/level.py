"""The network-wide level of one slice: the factor by which most series moved together."""

import numpy as np

from upwell.arrays import Flags, Floats
from upwell.model.scales import Scale

# With fewer series, nothing tells a network-wide shift from a region.
LEAST_SERIES = 8

_BUSY = 3.0
# The level stays where it was forecast unless about two thirds of the busy series lie on one side of that.
_MAJORITY = (0.35, 0.65)
# The forecast level counts for this many counts, which steadies a nearly empty network.
_PRIOR_COUNTS = 4.0
# Series beyond this many standard deviations have no say (Tukey's biweight).
_REACH = 3.5
_ROUNDS = 3
# A level is settled by this many series as well as by all.
_MOST_SERIES = 5000
# A large, mild region pulls the estimate by about the first of these, and by no more than the second, in standard
# deviations of one series.
_REGION_PULL, _MOST_REGION_PULL = 0.3, 1.0
# A feed that is mostly silent would drive the level out of single precision.
_LOWEST, _HIGHEST = 1e-6, 1e6


def network_level(values: Floats, rates: Floats, noise: Floats, usable: Flags, forecast: float, scale: Scale) -> float:
    chosen = np.flatnonzero(usable & (rates > 0))
    chosen = chosen[:: len(chosen) // _MOST_SERIES + 1]
    if len(chosen) < LEAST_SERIES // 2:
        return forecast
    values, rates, noise = values[chosen], rates[chosen], noise[chosen]
    level, busy = forecast, rates * forecast >= _BUSY
    middle = np.count_nonzero(busy) // 2
    crowded = np.count_nonzero(busy) >= LEAST_SERIES // 2
    if crowded:
        ratios = np.sort(values[busy] / rates[busy])
        low, high = (float(ratios[round(share * (len(ratios) - 1))]) for share in _MAJORITY)
        level = min(max(level, low), high)
    for _ in range(_ROUNDS):
        distances = np.abs(scale.residual(values, rates * level)) / noise
        unrest = max(1.0, 1.48 * float(np.sort(distances[busy])[middle])) if crowded else 1.0
        weights = np.square(np.maximum(1 - np.square(distances / (_REACH * unrest)), 0) / noise)
        level = (float(weights @ values) + _PRIOR_COUNTS) / (float(weights @ rates) + _PRIOR_COUNTS / forecast)
    return bounded(level)


def bounded(level: float) -> float:
    return min(max(level, _LOWEST), _HIGHEST)


def steadied(level: float, forecast: float, total_noise: float, series_noise: float) -> float:
    """On a network whose level hardly ever moves, a small move is more likely a region's doing, and is left to it.

    Both noises are standard deviations as a share of the level.
    """
    doubt = 1 / (1 + (total_noise / (_REGION_PULL * series_noise)) ** 2)
    smallness = 1 / (1 + min(abs(level / forecast - 1) / (_MOST_REGION_PULL * series_noise), 1e3) ** 6)
    return level + (forecast - level) * doubt * smallness
