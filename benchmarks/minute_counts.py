"""Counts by the minute, with a daily cycle, a level that all series share, and more noise than Poisson's."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from upwell.arrays import Floats

DAY_MINUTES = 1440


@dataclass(frozen=True)
class Traffic:
    median: float  # of the series' means, which lie within a factor of 7 of it for 19 in 20
    spread: float  # of each minute's rate around its mean, as a share


TRAFFIC = {"sparse": Traffic(0.05, 0.3), "busy": Traffic(20, 0.25), "dense": Traffic(1000, 0.15)}


def minute_counts(traffic: Traffic, series: int, minutes: int, seed: int = 0) -> Floats:
    """A row for each minute."""
    random = np.random.default_rng(seed)
    phases = np.arange(minutes)[:, None] / DAY_MINUTES + random.normal(0, 0.05, series)
    shared = lfilter([0.01], [1, -0.99], random.normal(size=(minutes, 1)), axis=0)
    means = traffic.median * np.exp(random.normal(size=series) + 0.7 * np.sin(2 * np.pi * phases) + shared)
    shape = traffic.spread**-2
    return random.poisson(random.gamma(shape, means / shape)).astype(np.float64)
