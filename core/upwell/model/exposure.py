"""What a slice's values are out of: denominators, populations, and the share that has been reported."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from upwell.arrays import Floats

# A mean of more values than usual is surer only up to a point, because its series also varies as a whole.
_SUREST = 0.5


class Exposure(NamedTuple):
    """Each array's last axis is the series."""

    offsets: Floats | float = 1.0  # multiply the mean of a count
    vagueness: Floats | float = 1.0  # multiplies the variance of a measurement
    heads: Floats | None = None  # over these, the series' rates may be alike
    # Of shape (2, ages, series): the part of the values, and of the offsets, that is about the last 1, 2, ... slices.
    by_age: Floats | None = None


def vagueness_of(counts: Floats, usual: Floats) -> Floats:
    """Of means of so many values, where `usual` is their usual number, or 0 if that is unknown."""
    vagueness: Floats = np.where(usual > 0, np.maximum(usual / counts, _SUREST), 1)
    return vagueness


def heads_of(population: Floats) -> Floats | None:
    """Each node's population, as a multiple of the median. One with none is taken to be of that size."""
    known = population > 0
    return np.where(known, population / np.median(population[known]), 1) if known.any() else None
