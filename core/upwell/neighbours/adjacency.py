"""A list of edges as compressed rows of neighbours, built in linear time."""

from dataclasses import dataclass

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel


@dataclass(frozen=True, eq=False)
class Adjacency:
    """Compressed rows: node `v` has the entries `starts[v]:starts[v + 1]`, in rising order of neighbour."""

    starts: Integers  # int64, one more than there are nodes
    neighbours: Integers  # int32
    edges: Integers  # int32: the first of the edges that the entry stands for
    weights: Floats  # float64: the largest of their weights


def entry_per_edge(node_count: int, pairs: Integers, weights: Floats) -> Adjacency:
    """An entry at both ends of every edge but a self-loop. Edges between the same two nodes keep their order."""
    starts = np.zeros(node_count + 2, np.int64)
    entries = np.empty((2 * len(pairs), 2), np.int32)  # Side by side, so that writing both misses the cache once.
    rising = _deal_edges(pairs, starts, entries)
    starts = starts[:-1]
    if not rising:
        dealt, entries = entries, np.empty_like(entries)
        _transpose(starts, dealt, starts.copy(), entries)
    neighbours, edges = (column.copy() for column in entries[: starts[-1]].T)
    uniform = len(weights) and weights.min() == weights.max()
    return Adjacency(starts, neighbours, edges, np.full(len(edges), weights[0]) if uniform else weights[edges])


def entry_per_neighbour(rows: Adjacency) -> Adjacency:
    """`rows` with the entries for one neighbour merged."""
    is_first = np.ones(len(rows.neighbours) + 1, np.bool_)
    np.not_equal(rows.neighbours[1:], rows.neighbours[:-1], out=is_first[1:-1])
    is_first[rows.starts] = True
    if is_first.all():
        return rows
    firsts = np.flatnonzero(is_first[:-1])
    starts = np.searchsorted(firsts, rows.starts).astype(np.int64)
    return Adjacency(starts, rows.neighbours[firsts], rows.edges[firsts], np.maximum.reduceat(rows.weights, firsts))


@kernel
def _deal_edges(pairs: Integers, starts: Integers, entries: Integers) -> bool:
    """A counting sort of the edges' ends. Fills `entries` with neighbours and edges, and says if every row rises."""
    for edge in range(len(pairs)):
        one, other = np.uint32(pairs[edge, 0]), np.uint32(pairs[edge, 1])
        if one != other:
            starts[one + 2] += 1
            starts[other + 2] += 1
    for place in range(2, len(starts)):
        starts[place] += starts[place - 1]
    # Each row's start sits one place late, where it moves on to the next row's start as the row fills.
    for edge in range(len(pairs)):
        one, other = np.uint32(pairs[edge, 0]), np.uint32(pairs[edge, 1])
        if one != other:
            here, there = starts[one + 1], starts[other + 1]
            starts[one + 1], starts[other + 1] = here + 1, there + 1
            entries[here, 0], entries[here, 1] = other, edge
            entries[there, 0], entries[there, 1] = one, edge
    for node in range(len(starts) - 2):
        for slot in range(starts[node] + 1, starts[node + 1]):
            if entries[slot, 0] < entries[slot - 1, 0]:
                return False
    return True


@kernel
def _transpose(starts: Integers, entries: Integers, free_slots: Integers, transposed: Integers) -> None:
    """The rows are symmetric, so their transpose holds the same entries, now in rising order."""
    for node in range(len(starts) - 1):
        for entry in range(starts[node], starts[node + 1]):
            slot = free_slots[entries[entry, 0]]
            free_slots[entries[entry, 0]] = slot + 1
            transposed[slot, 0], transposed[slot, 1] = node, entries[entry, 1]
