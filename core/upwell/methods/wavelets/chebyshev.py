"""Polynomials of the Laplacian applied to a signal, laid out for speed.

Rows are renumbered so that neighbours are close in memory and rows of one length sit together. They are then stored
in bundles of eight, interleaved and padded, so that eight sums advance at once and no branch is mispredicted.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel, vector_kernel
from upwell.graph import Graph
from upwell.methods.wavelets.filters import SPECTRUM_MARGIN
from upwell.methods.wavelets.lanczos import largest_eigenvalue
from upwell.methods.wavelets.laplacian import Laplacian, close_order

_BUNDLE = 8
# Up to this many nodes a signal stays in the processor's cache in any order.
_CACHED_NODES = 32_768
# Rows are sorted by length only within stretches this long, which keeps neighbours close.
_STRETCH = 1024
# Terms that are kept and then added to the outputs in one pass.
_TERMS = 8


class Rows(NamedTuple):
    """The matrix with the entries `diagonal[row]` and `-gain[row] * weight`."""

    starts: Integers  # per bundle
    columns: Integers  # padding points at a last row, which stays zero
    weights: Floats  # empty if all are 1
    diagonal: Floats
    gain: Floats


class ChebyshevFilter:
    """Applies polynomials in M = 2L/b - I, where b is a little above the largest eigenvalue of L."""

    def __init__(self, laplacian: Laplacian) -> None:
        graph, adjacency = laplacian.graph, laplacian.graph.adjacency
        order = _row_order(graph)
        self._rows_of_nodes = np.empty(graph.node_count, np.uint32)
        self._rows_of_nodes[order] = np.arange(graph.node_count)
        self._size = (graph.node_count // _BUNDLE + 1) * _BUNDLE
        lengths = self._in_rows(graph.degrees).reshape(-1, _BUNDLE).max(axis=1).astype(np.int64)
        starts = np.concatenate([[0], np.cumsum(lengths * _BUNDLE)]).astype(np.uint64)
        columns = np.full(starts[-1], self._size - 1, np.uint32)
        # Weights are taken relative to the largest, so that single precision holds them whatever their unit.
        unit = adjacency.weights.max(initial=0) or 1.0
        weights = np.zeros(0 if (adjacency.weights == unit).all() else starts[-1], np.float32)
        _interleave(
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
        # NumPy asks the system for huge pages, which compiled code does not.
        terms = np.zeros((_TERMS, self._size), np.float32)
        sums = np.zeros((len(coefficients), self._size), np.float32)
        filtered = np.empty((len(coefficients), len(signal)), np.float32)
        _filter(*self._doubled, self._rows_of_nodes, coefficients, signal, terms, sums, filtered)
        if self._balance is not None:
            filtered /= self._balance
        return filtered

    def _in_rows(self, values: Floats | Integers | float) -> Floats:
        rows = np.zeros(self._size, np.float32)
        rows[self._rows_of_nodes] = values
        return rows


def _row_order(graph: Graph) -> Integers:
    if graph.node_count <= _CACHED_NODES:
        return np.argsort(graph.degrees.astype(np.uint16), kind="stable")
    order = close_order(graph)
    return order[np.lexsort((graph.degrees[order], np.arange(graph.node_count) // _STRETCH))]


def _largest_eigenvalue(rows: Rows) -> float:
    if not rows.diagonal.any():
        return 0.0
    nothing = np.zeros_like(rows.diagonal)

    def multiply(vector: Floats) -> Floats:
        product = np.empty_like(vector)
        _step(*rows, vector * rows.gain, vector, nothing, product)
        return product

    # The top eigenvectors live on the strongest nodes, so a start that favours those settles sooner.
    noise = np.random.default_rng(0).standard_normal(len(nothing), np.float32)
    return largest_eigenvalue(multiply, noise * (rows.diagonal / rows.diagonal.max()) ** 4)


@kernel
def _interleave(
    node_starts: Integers,
    neighbours: Integers,
    edge_weights: Floats,
    unit: float,
    rows: Integers,
    starts: Integers,
    columns: Integers,
    weights: Floats,
) -> None:
    for node in range(len(rows)):
        slot = np.int64(starts[rows[node] // _BUNDLE]) + rows[node] % _BUNDLE
        for entry in range(node_starts[node], node_starts[node + 1]):
            columns[slot] = rows[neighbours[entry]]
            if len(weights):
                weights[slot] = edge_weights[entry] / unit
            slot += _BUNDLE


@vector_kernel
def _step(
    starts: Integers,
    columns: Integers,
    weights: Floats,
    diagonal: Floats,
    gain: Floats,
    spread: Floats,
    current: Floats,
    previous: Floats,
    following: Floats,
) -> None:
    """following = diagonal * current - gain * (weighted sum of `spread` over the neighbours) - previous."""
    u = np.uint64  # Signed indices would each be checked for counting from the end.
    for bundle in range(len(starts) - 1):
        a = b = c = d = e = f = g = h = np.float32(0)
        slot, end = starts[u(bundle)], starts[u(bundle + 1)]
        if len(weights):
            while slot < end:
                a += weights[slot] * spread[columns[slot]]
                b += weights[slot + u(1)] * spread[columns[slot + u(1)]]
                c += weights[slot + u(2)] * spread[columns[slot + u(2)]]
                d += weights[slot + u(3)] * spread[columns[slot + u(3)]]
                e += weights[slot + u(4)] * spread[columns[slot + u(4)]]
                f += weights[slot + u(5)] * spread[columns[slot + u(5)]]
                g += weights[slot + u(6)] * spread[columns[slot + u(6)]]
                h += weights[slot + u(7)] * spread[columns[slot + u(7)]]
                slot += u(_BUNDLE)
        while slot < end:
            a += spread[columns[slot]]
            b += spread[columns[slot + u(1)]]
            c += spread[columns[slot + u(2)]]
            d += spread[columns[slot + u(3)]]
            e += spread[columns[slot + u(4)]]
            f += spread[columns[slot + u(5)]]
            g += spread[columns[slot + u(6)]]
            h += spread[columns[slot + u(7)]]
            slot += u(_BUNDLE)
        for lane, total in enumerate((a, b, c, d, e, f, g, h)):
            following[u(bundle * _BUNDLE + lane)] = total
    for row in range(len(following)):
        following[row] = diagonal[row] * current[row] - gain[row] * following[row] - previous[row]


@vector_kernel
def _filter(
    starts: Integers,
    columns: Integers,
    weights: Floats,
    diagonal: Floats,
    gain: Floats,
    rows: Integers,
    coefficients: Floats,
    signal: Floats,
    terms: Floats,
    sums: Floats,
    filtered: Floats,
) -> None:
    """Runs T(k+1) = 2M T(k) - T(k-1) once for all filters. The matrix given is 2M."""
    filter_count, term_count = coefficients.shape
    for node in range(len(rows)):
        terms[0, rows[node]] = signal[node]
    factors = np.zeros((filter_count, _TERMS), np.float32)
    for degree in range(term_count):
        place = degree % _TERMS
        if degree:
            current, previous = terms[(degree - 1) % _TERMS], terms[(degree - 2) % _TERMS]
            _step(starts, columns, weights, diagonal, gain, current, current, previous, terms[place])
        if degree == 1:
            for row in range(len(diagonal)):
                terms[1, row] *= np.float32(0.5)
        for output in range(filter_count):
            factors[output, place] = coefficients[output, degree]
        if place == _TERMS - 1 or degree == term_count - 1:
            _add_terms(factors, terms, sums)
            factors[:] = 0
    for output in range(filter_count):
        for node in range(len(rows)):
            filtered[output, node] = sums[output, rows[node]]


@vector_kernel
def _add_terms(factors: Floats, terms: Floats, sums: Floats) -> None:
    """sums += factors @ terms, a stretch at a time so that the terms are read from memory once."""
    for begin in range(0, terms.shape[1], _STRETCH):
        for output in range(len(factors)):
            total = sums[output, begin : begin + _STRETCH]
            for row in range(len(total)):
                value = total[row]
                for place in range(_TERMS):
                    value += factors[output, place] * terms[place, np.uint64(begin + row)]
                total[row] = value
