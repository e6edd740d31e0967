"""Each point's nearest others, found once for every detector and size."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from upwell.arrays import Floats, Integers

# Distances are held for this many points at a time.
_BLOCK = 256
# A squared distance below this share of the squared lengths is what rounding leaves of zero.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Neighbourhoods:
    """For some points, the nearest of the reference points, nearest first. No point is its own neighbour."""

    points: Floats  # (points, features)
    numbers: Integers  # (points, size): rows of the references
    distances: Floats  # (points, size)

    def nearest(self, size: int) -> Neighbourhoods:
        return Neighbourhoods(self.points, self.numbers[:, :size], self.distances[:, :size])


@dataclass(frozen=True, eq=False)
class References:
    """The points among which neighbours are sought."""

    own: Neighbourhoods
    all_distances: Floats  # (references, references) float32, each row rising from the point's 0 to itself

    @classmethod
    def of(cls, points: Floats, size: int) -> References:
        all_distances = np.empty((len(points), len(points)), np.float32)
        return cls(_search(points, points, size, all_distances), all_distances)

    def around(self, others: Floats) -> Neighbourhoods:
        """The neighbourhoods of points that are not references."""
        return _search(others, self.own.points, self.own.numbers.shape[1])

    def nearest(self, size: int) -> References:
        return References(self.own.nearest(size), self.all_distances)


def _search(points: Floats, references: Floats, size: int, all_distances: Floats | None = None) -> Neighbourhoods:
    """By matrix products, which beat a tree at these sizes. `all_distances` is filled if the two sets are one."""
    numbers, distances = np.empty((len(points), size), np.int32), np.empty((len(points), size))
    reference_lengths = (references**2).sum(axis=1)
    for first in range(0, len(points), _BLOCK):
        block = slice(first, first + _BLOCK)
        lengths = (points[block] ** 2).sum(axis=1, keepdims=True) + reference_lengths
        squares = lengths - 2 * points[block] @ references.T
        squares[squares < _ROUNDING * lengths] = 0
        if all_distances is not None:
            all_distances[block] = np.sqrt(squares)
            all_distances[block].sort(axis=1)
            np.fill_diagonal(squares[:, first:], np.inf)
        closest = np.argpartition(squares, size - 1, axis=1)[:, :size]
        order = np.argsort(np.take_along_axis(squares, closest, axis=1), axis=1)
        numbers[block] = np.take_along_axis(closest, order, axis=1)
        distances[block] = np.sqrt(np.take_along_axis(squares, numbers[block], axis=1))
    return Neighbourhoods(points, numbers, distances)
