"""Polynomials of the Laplacian applied to a signal, with the rows in the order that suits the processor."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.graph import Graph
from upwell.methods.wavelets.filters import SPECTRUM_MARGIN
from upwell.methods.wavelets.lanczos import largest_eigenvalue
from upwell.methods.wavelets.laplacian import Laplacian
from upwell.methods.wavelets.ordering import close_order
from upwell.methods.wavelets.recurrence import BUNDLE, STRETCH, TERMS, Rows, add_polynomials, collect, interleave, step

# Up to this many nodes a signal stays in the processor's cache in any order.
_CACHED_NODES = 32_768
# A thread repeats some rows of those next to it. Its own must be this many times the widest such margin.
_ROWS_PER_MARGIN = 2
# The cores that this process may use, or what the variable of this name says.
_THREADS: int = numba.config.NUMBA_NUM_THREADS


class ChebyshevFilter:
    """Applies polynomials in M = 2L/b - I, where b is a little above the largest eigenvalue of L."""

    def __init__(self, laplacian: Laplacian) -> None:
        graph, adjacency = laplacian.graph, laplacian.graph.adjacency
        order = _row_order(graph)
        self._rows_of_nodes = np.empty(graph.node_count, np.uint32)
        self._rows_of_nodes[order] = np.arange(graph.node_count)
        self._size = (graph.node_count // BUNDLE + 1) * BUNDLE
        lengths = self._in_rows(graph.degrees).reshape(-1, BUNDLE).max(axis=1).astype(np.int64)
        starts = np.concatenate([[0], np.cumsum(lengths * BUNDLE)]).astype(np.uint64)
        columns = np.full(starts[-1], self._size - 1, np.uint32)
        # Weights are taken relative to the largest, so that single precision holds them whatever their unit.
        unit = adjacency.weights.max(initial=0) or 1.0
        weights = np.zeros(0 if (adjacency.weights == unit).all() else starts[-1], np.float32)
        self._lag = interleave(
            adjacency.starts,
            adjacency.neighbours,
            adjacency.weights,
            unit,
            self._rows_of_nodes,
            starts,
            columns,
            weights,
        )
        # L = B (D - A) B has the powers of B B (D - A) between 1/B and B, and that needs no weight per entry.
        self._balance = (laplacian.balance * unit**0.5).astype(np.float32) if laplacian.normalised else None
        size = 1.0 if laplacian.normalised else unit
        balance = self._in_rows(1.0 if self._balance is None else self._balance)
        rows = Rows(starts, columns, weights, self._in_rows(laplacian.diagonal / size), balance)
        largest = _largest_eigenvalue(rows) or 1.0
        self.largest_eigenvalue = largest * size
        stretch = np.float32(4 / (SPECTRUM_MARGIN * largest))
        self._doubled = rows._replace(diagonal=stretch * rows.diagonal - 2, gain=stretch * balance**2)

    def apply(self, coefficients: Floats, signal: Floats) -> Floats:
        """(filters, nodes) in single precision: for each row c of `coefficients`, the sum of c[k] T_k(M) signal."""
        signal = np.ascontiguousarray(signal if self._balance is None else signal * self._balance, np.float32)
        # Allocated here because NumPy asks the system for huge pages, which compiled code does not.
        sums = np.zeros((len(coefficients), self._size), np.float32)
        filtered = np.empty((len(coefficients), len(signal)), np.float32)
        margin = max(coefficients.shape[1] * self._lag, _CACHED_NODES)
        parts = max(min(self._size // (_ROWS_PER_MARGIN * margin), _THREADS), 1)
        share = -(-self._size // (parts * STRETCH)) * STRETCH

        def filter_part(part: int) -> None:
            terms, rows = np.zeros((TERMS, self._size), np.float32), (part * share, (part + 1) * share)
            add_polynomials(self._doubled, self._lag, self._rows_of_nodes, coefficients, signal, terms, sums, *rows)

        _side_by_side(filter_part, parts)
        _side_by_side(lambda part: collect(sums, self._rows_of_nodes, filtered, part, parts), parts)
        if self._balance is not None:
            filtered /= self._balance
        return filtered

    def _in_rows(self, values: Floats | Integers | float) -> Floats:
        rows = np.zeros(self._size, np.float32)
        rows[self._rows_of_nodes] = values
        return rows


def _side_by_side(work: Callable[[int], None], parts: int) -> None:
    if parts == 1:
        work(0)
    else:
        with ThreadPoolExecutor(parts) as threads:
            list(threads.map(work, range(parts)))


def _row_order(graph: Graph) -> Integers:
    """Neighbours close together and, within that, rows by length: little padding and no mispredicted branch."""
    if graph.node_count <= _CACHED_NODES:
        return np.argsort(graph.degrees.astype(np.uint16), kind="stable")
    order = close_order(graph)
    return order[np.lexsort((graph.degrees[order], np.arange(graph.node_count) // STRETCH))]


def _largest_eigenvalue(rows: Rows) -> float:
    if not rows.diagonal.any():
        return 0.0
    nothing = np.zeros_like(rows.diagonal)

    def multiply(vector: Floats) -> Floats:
        product = np.empty_like(vector)
        step(rows, vector * rows.gain, vector, nothing, product, 0, len(vector))
        return product

    # The top eigenvectors live on the strongest nodes, so a start that favours those settles sooner.
    noise = np.random.default_rng(0).standard_normal(len(nothing), np.float32)
    return largest_eigenvalue(multiply, noise * (rows.diagonal / rows.diagonal.max()) ** 4)
