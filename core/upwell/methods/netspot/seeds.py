"""Where to search next: the positive weight whose rooted scores in space and in time have the largest product."""

import numpy as np

from upwell.arrays import Integers
from upwell.methods.netspot.history import History
from upwell.methods.netspot.region import TemporalRegion
from upwell.methods.netspot.rooted import RootedSubgraphs, rooted_intervals

# Weights scored at once: few enough that the copies stay in the processor's cache.
_BLOCK_CELLS = 1 << 19


class Seeds:
    """A cell is one positive weight. Cells are numbered by slice and then by series."""

    def __init__(self, history: History) -> None:
        self._history = history
        rooted = RootedSubgraphs(history.graph)
        self._rooted_subgraphs = rooted.of_edges if history.on_edges else rooted.of_nodes
        self._positions = history.positive_positions()
        self._starts = self._positions.searchsorted(np.arange(history.slice_count + 1) * history.series_count)
        self._in_time = np.zeros(len(self._positions))
        self._in_space = np.zeros(len(self._positions))
        self._tried = np.zeros(len(self._positions), np.bool_)
        # Per slice, no untried cell has a larger product. It is worked out when the slice comes to the top.
        self._bounds = np.where(np.diff(self._starts) > 0, np.inf, 0.0)
        self._stale = np.ones(history.slice_count, np.bool_)
        self._score_in_time(np.arange(history.series_count))

    def take(self) -> tuple[int, int, int] | None:
        """The most promising untried cell, with its slice and series. It then counts as tried."""
        while self._bounds[slice_ := int(self._bounds.argmax())] > 0:
            cells = slice(self._starts[slice_], self._starts[slice_ + 1])
            series = self._positions[cells] - slice_ * self._history.series_count
            if self._stale[slice_]:
                weights = self._history.slice_weights(slice_)
                self._in_space[cells] = self._rooted_subgraphs(weights, series) * (weights[series] > 0)
                self._stale[slice_] = False
            products = self._in_space[cells] * self._in_time[cells] * ~self._tried[cells]
            best = int(products.argmax())
            if products[best] >= self._bounds[slice_]:
                self._tried[cells.start + best] = True
                return cells.start + best, slice_, int(series[best])
            self._bounds[slice_] = products[best]
        return None

    def cover(self, region: TemporalRegion) -> Integers:
        """Count the region's cells as tried, since they would lead to it again, and return them."""
        first, last = self._starts[region.start], self._starts[region.end + 1]
        inside = np.zeros(self._history.series_count, np.bool_)
        inside[self._history.series_of(region)] = True
        cells: Integers = first + inside[self._positions[first:last] % self._history.series_count].nonzero()[0]
        self._tried[cells] = True
        return cells

    def release(self, cells: Integers) -> None:
        """Let these cells be tried again."""
        self._tried[cells] = False
        self._bounds[self._positions[cells] // self._history.series_count] = np.inf

    def update(self, erased: TemporalRegion) -> None:
        """Follow an erasure. It only lowers scores, so the bounds hold."""
        self._stale[erased.start : erased.end + 1] = True
        self._score_in_time(self._history.series_of(erased))

    def _score_in_time(self, series: Integers) -> None:
        width = max(_BLOCK_CELLS // self._history.slice_count, 1)
        for first in range(0, len(series), width):
            block = series[first : first + width]
            weights = self._history.series_weights(block)
            positive = np.flatnonzero(weights > 0)
            slices, columns = np.divmod(positive, len(block))
            cells = self._positions.searchsorted(slices * self._history.series_count + block[columns])
            self._in_time[cells] = rooted_intervals(weights).ravel()[positive]
