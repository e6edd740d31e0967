"""The Chebyshev recurrence as compiled loops over a sparse matrix.

Rows are stored in bundles of eight, interleaved and padded, so that eight sums advance at once. Eight degrees of the
polynomial cross the rows together, each a little behind the one before, so that a large matrix is fetched from memory
once for all of them. Indices are unsigned, or each would be checked for counting from the end.
"""

from typing import NamedTuple

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel, vector_kernel

BUNDLE = 8
# Rows that a degree advances at a time: their part of every array fits the processor's cache.
STRETCH = 1024
# Degrees that cross the rows together. Their terms are added to the outputs in one pass.
TERMS = 8

_HALF, _LOW_HALF = np.uint64(32), np.uint64(2**32 - 1)


class Rows(NamedTuple):
    """The matrix with the entries `diagonal[row]` and `-gain[row] * weight`."""

    starts: Integers  # per bundle
    columns: Integers  # padding points at a last row, which stays zero
    weights: Floats  # empty if all are 1
    diagonal: Floats
    gain: Floats


@kernel
def interleave(
    node_starts: Integers,
    neighbours: Integers,
    edge_weights: Floats,
    unit: float,
    rows: Integers,
    starts: Integers,
    columns: Integers,
    weights: Floats,
) -> int:
    """Fills `columns` and `weights`. Returns how many rows apart neighbours can be, in whole stretches."""
    farthest = 0
    for node in range(len(rows)):
        slot = np.int64(starts[rows[node] // BUNDLE]) + rows[node] % BUNDLE
        for entry in range(node_starts[node], node_starts[node + 1]):
            columns[slot] = rows[neighbours[entry]]
            if len(weights):
                weights[slot] = edge_weights[entry] / unit
            farthest = max(farthest, int(columns[slot] // STRETCH - rows[node] // STRETCH))
            slot += BUNDLE
    return farthest * STRETCH


@vector_kernel
def step(
    rows: Rows, spread: Floats, current: Floats, previous: Floats, following: Floats, begin: int, end: int
) -> None:
    """following = diagonal * current - gain * (weighted sum of `spread` over the neighbours) - previous."""
    starts, columns, weights, diagonal, gain = rows
    u, pairs = np.uint64, columns.view(np.uint64)
    for bundle in range(begin // BUNDLE, end // BUNDLE):
        a = b = c = d = e = f = g = h = np.float32(0)
        slot, last = starts[u(bundle)], starts[u(bundle + 1)]
        if len(weights):
            while slot < last:
                a += weights[slot] * spread[columns[slot]]
                b += weights[slot + u(1)] * spread[columns[slot + u(1)]]
                c += weights[slot + u(2)] * spread[columns[slot + u(2)]]
                d += weights[slot + u(3)] * spread[columns[slot + u(3)]]
                e += weights[slot + u(4)] * spread[columns[slot + u(4)]]
                f += weights[slot + u(5)] * spread[columns[slot + u(5)]]
                g += weights[slot + u(6)] * spread[columns[slot + u(6)]]
                h += weights[slot + u(7)] * spread[columns[slot + u(7)]]
                slot += u(BUNDLE)
        # The loop is bound by loads, so column numbers are fetched two at a time.
        while slot < last:
            pair = slot >> u(1)
            ab, cd, ef, gh = pairs[pair], pairs[pair + u(1)], pairs[pair + u(2)], pairs[pair + u(3)]
            a, b = a + spread[ab & _LOW_HALF], b + spread[ab >> _HALF]
            c, d = c + spread[cd & _LOW_HALF], d + spread[cd >> _HALF]
            e, f = e + spread[ef & _LOW_HALF], f + spread[ef >> _HALF]
            g, h = g + spread[gh & _LOW_HALF], h + spread[gh >> _HALF]
            slot += u(BUNDLE)
        for lane, total in enumerate((a, b, c, d, e, f, g, h)):
            following[u(bundle * BUNDLE + lane)] = total
    for row in range(u(begin), u(end)):
        following[row] = diagonal[row] * current[row] - gain[row] * following[row] - previous[row]


@vector_kernel
def add_polynomials(
    doubled: Rows,
    lag: int,
    rows_of_nodes: Integers,
    coefficients: Floats,
    signal: Floats,
    terms: Floats,
    sums: Floats,
    low: int,
    high: int,
) -> None:
    """Runs T(k+1) = 2M T(k) - T(k-1) once for all filters and fills `sums` from row `low` to `high`.

    Neighbours are at most `lag` rows apart. So each degree trails the one before by that much, and is needed only
    that much beyond the rows on which the next one is.
    """
    filter_count, term_count = coefficients.shape
    size = terms.shape[1]
    for node in range(len(signal)):
        terms[0, rows_of_nodes[node]] = signal[node]
    for first in range(0, term_count, TERMS):
        count = min(TERMS, term_count - first)
        factors = np.zeros((filter_count, TERMS), np.float32)
        for output in range(filter_count):
            for place in range(count):
                factors[output, place] = coefficients[output, first + place]
        for front in range(0, size + (count - 1) * lag, STRETCH):
            for place in range(count):
                degree, begin = first + place, front - place * lag
                end, margin = min(begin + STRETCH, size), (term_count - 1 - degree) * lag
                if not max(low - margin, 0) <= begin < min(high + margin, size):
                    continue
                if degree > 0:
                    step(doubled, terms[place - 1], terms[place - 1], terms[place - 2], terms[place], begin, end)
                if degree == 1:
                    for row in range(np.uint64(begin), np.uint64(end)):
                        terms[1, row] *= np.float32(0.5)
                if place == count - 1 and low <= begin < high:
                    _add_terms(factors, terms, sums, begin, end)


@vector_kernel
def _add_terms(factors: Floats, terms: Floats, sums: Floats, begin: int, end: int) -> None:
    for output in range(len(sums)):
        for row in range(np.uint64(begin), np.uint64(end)):
            total = sums[output, row]
            for place in range(TERMS):
                total += factors[output, place] * terms[place, row]
            sums[output, row] = total


@kernel
def collect(sums: Floats, rows_of_nodes: Integers, filtered: Floats, first: int, stride: int) -> None:
    """Puts every `stride`-th output back in the order of the nodes."""
    for output in range(first, len(sums), stride):
        for node in range(len(rows_of_nodes)):
            filtered[output, node] = sums[output, rows_of_nodes[node]]
