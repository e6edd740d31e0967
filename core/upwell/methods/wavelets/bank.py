"""The seven filters, prepared for one graph."""

from functools import cached_property

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.graph import Graph
from upwell.methods.wavelets.atoms import atom_norms, covered_nodes
from upwell.methods.wavelets.chebyshev import ChebyshevFilter
from upwell.methods.wavelets.filters import SPECTRUM_MARGIN, KernelName, chebyshev_coefficients
from upwell.methods.wavelets.laplacian import Laplacian

# Signals whose size lies outside this range are rescaled, to leave single precision room on both sides.
_SMALLEST, _LARGEST = 1e-15, 1e15


class WaveletBank:
    """Build it once per graph and transform many signals. Scale 0 is the low-pass filter; 1 to 6 run coarse to fine.

    Hubs raise the largest eigenvalue and with it every scale, which `normalised` prevents. Arguments are not checked.
    """

    def __init__(
        self, graph: Graph, order: int = 50, *, kernel: KernelName = "spline", normalised: bool = False
    ) -> None:
        self.graph = graph
        self._coefficients = chebyshev_coefficients(kernel, order)
        self._laplacian = Laplacian(graph, normalised)
        self._filter = ChebyshevFilter(self._laplacian)

    def transform(self, signal: Floats) -> Floats:
        """(7, nodes) coefficients in single precision."""
        return self._filter.apply(self._coefficients, signal)

    def transform_any_size(self, signal: Floats) -> Floats:
        """The same, but in double precision if single has no room for the signal."""
        size = max(signal.max(initial=0), -signal.min(initial=0))
        if size and not _SMALLEST < size < _LARGEST:
            return self.transform(signal / size) * np.float64(size)
        return self.transform(signal)

    @cached_property
    def norms(self) -> Floats:
        """(7, nodes), all positive. Coefficients of white noise divided by these are standard normal."""
        return atom_norms(self.graph, self.transform)

    def group(self, scale: int, centre: int) -> Integers:
        """The connected nodes around `centre` that its atom covers, in rising order."""
        adjacency, laplacian = self.graph.adjacency, self._laplacian
        bound = SPECTRUM_MARGIN * self._filter.largest_eigenvalue
        matrix = adjacency.starts, adjacency.neighbours, adjacency.weights, laplacian.diagonal, laplacian.balance
        return np.sort(covered_nodes(*matrix, bound, self._coefficients[scale], int(centre)))
