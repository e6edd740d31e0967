"""A wavelet's atom is its filter applied to an impulse. Here: how long each atom is, and which nodes it covers."""

from collections.abc import Callable

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.graph import Graph
from upwell.methods.wavelets.filters import FILTER_COUNT

# Up to this many nodes, every atom is computed.
_EXACT_NODES = 1000
# Beyond, noise is filtered until this many nodes and neighbours have been visited, which takes about half a second.
_PROBE_WORK = 30_000_000
_FEWEST_PROBES, _MOST_PROBES = 16, 512
# An isolated node has no band-pass atom. The floor keeps its coefficients, which are rounding noise, near zero.
_SMALLEST_NORM = 1e-3

# A group is the connected nodes at which an atom keeps this share of its height.
_GROUP_LEVEL = 0.1
# An atom is computed on this many nodes around its centre: on a map, over ten times the widest group.
_ATOM_NODES = 1500


def atom_norms(graph: Graph, transform: Callable[[Floats], Floats]) -> Floats:
    """(7, nodes): the standard deviation of each coefficient under white noise."""
    count = graph.node_count
    squares = np.zeros((FILTER_COUNT, count), np.float32)
    if count <= _EXACT_NODES:
        for impulse in np.eye(count, dtype=np.float32):
            squares += transform(impulse) ** 2
    else:
        probes = int(np.clip(_PROBE_WORK / (count + len(graph.adjacency.neighbours)), _FEWEST_PROBES, _MOST_PROBES))
        random = np.random.default_rng(0)
        for _ in range(probes):
            filtered = transform(2 * random.integers(2, size=count, dtype=np.int8) - np.float32(1))
            squares += np.square(filtered, out=filtered)
        for scale in range(FILTER_COUNT):
            squares[scale] = _shrink_by_degree(squares[scale] / probes, graph.degrees, probes)
    norms: Floats = np.maximum(np.sqrt(squares), np.float32(_SMALLEST_NORM))
    return norms


def _shrink_by_degree(variances: Floats, degrees: Integers, probes: int) -> Floats:
    """Pull each estimate towards those of equal degree, as far as their spread is explained by having few probes."""
    sizes = np.maximum(np.bincount(degrees), 1)
    means = np.bincount(degrees, variances) / sizes
    deviations = variances - means[degrees]
    spread = np.bincount(degrees, deviations**2) / sizes
    noise = (means**2 + spread) * 2 / (probes + 2)
    kept = np.clip(1 - noise / np.maximum(spread, np.finfo(np.float32).tiny), 0, 1)
    shrunk: Floats = means[degrees] + kept[degrees] * deviations
    return shrunk


@kernel
def covered_nodes(
    starts: Integers,
    neighbours: Integers,
    weights: Floats,
    diagonal: Floats,
    balance: Floats,
    bound: float,
    coefficients: Floats,
    centre: int,
) -> Integers:
    """The group of one atom, centre first. Its cost does not grow with the graph, since only a ball is filtered."""
    places = np.zeros(len(diagonal), np.int32)  # one more than the place in the ball
    ball = np.empty(_ATOM_NODES, np.int32)
    ball[0], places[centre] = centre, 1
    size, entry_count, done = 1, 0, 0
    while done < size:
        for entry in range(starts[ball[done]], starts[ball[done] + 1]):
            other = neighbours[entry]
            if not places[other] and size < _ATOM_NODES:
                ball[size], places[other] = other, size + 1
                size += 1
            entry_count += places[other] > 0
        done += 1

    firsts, columns, links = np.zeros(size + 1, np.int32), np.empty(entry_count, np.int32), np.empty(entry_count)
    slot = 0
    for row in range(size):
        for entry in range(starts[ball[row]], starts[ball[row] + 1]):
            other = neighbours[entry]
            if places[other]:
                columns[slot], links[slot] = places[other] - 1, weights[entry] * balance[ball[row]] * balance[other]
                slot += 1
        firsts[row + 1] = slot

    atom, current, previous = np.zeros(size), np.zeros(size), np.zeros(size)
    atom[0], current[0] = coefficients[0], 1.0
    for degree in range(1, len(coefficients)):
        for row in range(size):
            product = diagonal[ball[row]] * current[row]
            for slot in range(firsts[row], firsts[row + 1]):
                product -= links[slot] * current[np.uint32(columns[slot])]
            previous[row] = min(degree, 2) * (2 / bound * product - current[row]) - previous[row]
            atom[row] += coefficients[degree] * previous[row]
        current, previous = previous, current

    level = _GROUP_LEVEL * abs(atom[0])
    group = np.zeros(size, np.int32)
    atom[0], size, done = -np.inf, 1, 0
    while done < size:
        for slot in range(firsts[group[done]], firsts[group[done] + 1]):
            if atom[columns[slot]] >= level:
                group[size], atom[columns[slot]] = columns[slot], -np.inf
                size += 1
        group[done] = ball[group[done]]
        done += 1
    return group[:size]
