"""The odds of an event around each node, averaged over its size, its members and its length.

Many mild rises in one place add up here, where a search for the one best region would pay too much for its choices.
"""

import math
from dataclasses import dataclass

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel
from upwell.graph import Graph

# A node's vicinity is itself and those nearest along the graph, this many in all.
_SIZE = 16
# Each of the nearest so many takes part in an event with this probability.
_MEMBERSHIP = 0.7
# Ratios well below this are left out, or the many that say nothing would put a floor under the score.
_FLOOR = 10.0


@dataclass(frozen=True, eq=False)
class Odds:
    """Per centre."""

    scores: Floats  # log(1 + the mean likelihood ratio)
    spans: Integers  # the likeliest span
    sizes: Integers  # and number of nodes


class Vicinities:
    def __init__(self, graph: Graph, hubs: Flags) -> None:
        self.nearest = _nearest(graph.adjacency.starts, graph.adjacency.neighbours, hubs, _SIZE)

    def odds(self, log_ratios: Floats) -> Odds:
        """`log_ratios` has a row per span."""
        return Odds(*_odds(self.nearest, log_ratios, _MEMBERSHIP, _FLOOR))


@kernel
def _nearest(starts: Integers, neighbours: Integers, hubs: Flags, size: int) -> Integers:
    """Each node's row in breadth-first order, filled up with -1. No hub is entered or left."""
    nearest = np.full((len(hubs), size), -1, np.int32)
    taken_for = np.full(len(hubs), -1, np.int32)
    for centre in range(len(hubs)):
        nearest[centre, 0], taken_for[centre], count, head = centre, centre, 1, 0
        while head < count < size and not hubs[centre]:
            node = nearest[centre, head]
            head += 1
            for entry in range(starts[node], starts[node + 1]):
                other = neighbours[entry]
                if count < size and taken_for[other] != centre and not hubs[other]:
                    nearest[centre, count], taken_for[other] = other, centre
                    count += 1
    return nearest


@kernel
def _odds(nearest: Integers, log_ratios: Floats, membership: float, floor: float) -> tuple[Floats, Integers, Integers]:
    count = len(nearest)
    sums, best, factors = np.zeros(count), np.zeros(count), np.empty(count)
    spans, sizes = np.zeros(count, np.int32), np.ones(count, np.int32)
    for span in range(len(log_ratios)):
        for node in range(count):
            factors[node] = 1 - membership + membership * math.exp(min(log_ratios[span, node], 20.0))
        for centre in range(count):
            if factors[centre] > 1:
                ratio = 1.0
                for place in range(nearest.shape[1]):
                    if nearest[centre, place] < 0:
                        break
                    ratio *= factors[nearest[centre, place]]
                    sums[centre] += ratio * ratio / (ratio + floor)
                    if ratio > best[centre]:
                        best[centre], spans[centre], sizes[centre] = ratio, span, place + 1
    return np.log1p(sums), spans, sizes
