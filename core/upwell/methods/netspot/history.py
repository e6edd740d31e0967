"""The weights of a whole history, less those that reported regions have used up."""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.graph import Graph
from upwell.methods.netspot.region import TemporalRegion
from upwell.methods.subgraph.search import Subgraph, search


class History:
    """A series is an edge or a node, whichever carries the weights. The caller's array is never changed."""

    def __init__(self, graph: Graph, weights: Floats, on_edges: bool) -> None:
        self.graph, self.on_edges = graph, on_edges
        self.slice_count, self.series_count = weights.shape
        self._weights = np.ascontiguousarray(weights)
        self._erased = np.zeros(weights.shape, np.bool_)
        self._touched = np.zeros(self.slice_count, np.bool_)  # Other rows of `_erased` are never read or paged in.
        self._totals: dict[bytes, Floats] = {}
        self._heaviest: dict[tuple[int, int], TemporalRegion | None] = {}

    def series_of(self, region: TemporalRegion | Subgraph) -> Integers:
        return region.edges if self.on_edges else region.nodes

    def positive_positions(self) -> Integers:
        """Where the weights were positive at first, as slice * series_count + series, rising."""
        return np.flatnonzero(self._weights > 0)

    def slice_weights(self, slice_: int) -> Floats:
        weights: Floats = self._weights[slice_].astype(np.float64)
        if self._touched[slice_]:
            weights[self._erased[slice_]] = 0
        return weights

    def series_weights(self, series: Integers) -> Floats:
        """Of shape (slices, series)."""
        weights = self._weights.take(series, axis=1).astype(np.float64, copy=False)
        touched = self._touched.nonzero()[0]
        weights[touched] *= ~self._erased[touched[:, None], series]
        return weights

    def totals(self, subgraph: TemporalRegion | Subgraph) -> Floats:
        """The subgraph's weight on every slice. It is remembered, since many seeds lead to the same subgraph."""
        series = self.series_of(subgraph)
        if (key := series.tobytes()) not in self._totals:
            self._totals[key] = self.series_weights(series).sum(axis=1)
        return self._totals[key]

    def heaviest_subgraph(self, weights: Floats) -> Subgraph | None:
        """Under one weight per series."""
        found = search(self.graph, None, weights, 1) if self.on_edges else search(self.graph, weights, None, 1)
        return found[0] if found else None

    def heaviest_region(self, start: int, end: int) -> TemporalRegion | None:
        """The heaviest subgraph over exactly this interval."""
        if (start, end) not in self._heaviest:
            rows = slice(start, end + 1)
            left = ~self._erased[rows] if self._touched[rows].any() else True
            sums = self._weights[rows].sum(axis=0, dtype=np.float64, where=left)
            found = self.heaviest_subgraph(sums)
            region = TemporalRegion(found.nodes, found.edges, start, end, found.score) if found else None
            self._heaviest[start, end] = region
        return self._heaviest[start, end]

    def erase(self, region: TemporalRegion) -> None:
        """Zero the region's positive weights, so that no later region counts them again."""
        cells = slice(region.start, region.end + 1), self.series_of(region)
        self._erased[cells] = self._weights[cells] > 0
        self._touched[region.start : region.end + 1] = True
        self._totals.clear()
        self._heaviest = {
            interval: found
            for interval, found in self._heaviest.items()
            if found is None or not self.overlap(found, region)
        }

    def overlap(self, one: TemporalRegion, other: TemporalRegion) -> bool:
        """Whether the regions share a weight."""
        if one.end < other.start or other.end < one.start:
            return False
        return bool(np.isin(self.series_of(one), self.series_of(other), assume_unique=True).any())
