"""Counts as the (slices, nodes) series that the base detectors read."""

from collections.abc import Iterable

import numpy as np

from upwell.arrays import Floats, Integers

DEGREES = ("weighted in-degree", "weighted out-degree", "in-degree", "out-degree")


def degree_series(slices: Iterable[tuple[Integers, Floats]], edges: Integers, columns: Integers) -> dict[str, Floats]:
    """The four degrees, from each slice's edge numbers and their counts. A missing count adds nothing.

    `columns` gives each node's column in the result, or -1 to leave it out.
    """
    size = int(columns.max()) + 2  # The first bin takes the nodes that are left out.
    sources, targets = columns[edges[:, 0]] + 1, columns[edges[:, 1]] + 1
    rows = []
    for numbers, counts in slices:
        active = np.abs(counts) > 0
        numbers, counts = numbers[active], counts[active]
        ends = targets[numbers], sources[numbers]
        rows.append([np.bincount(end, weights, size) for weights in (counts, None) for end in ends])
    table = np.array(rows, np.float64)[:, :, 1:]
    return {name: np.ascontiguousarray(table[:, place]) for place, name in enumerate(DEGREES)}


def fill_missing(series: Floats) -> Floats:
    """Each NaN as its node's mean, which no base detector finds unusual."""
    known = ~np.isnan(series)
    means = np.where(known, series, 0).sum(axis=0, dtype=np.float64) / np.maximum(known.sum(axis=0), 1)
    return np.where(known, series, means)


def columns_of(nodes: Integers, node_count: int) -> Integers:
    """Each node's place among `nodes`, or -1."""
    columns = np.full(node_count, -1)
    columns[nodes] = np.arange(len(nodes))
    return columns
