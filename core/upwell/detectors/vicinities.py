"""The odds of an event around each node, averaged over its size, its members and its length.

Many mild rises in one place add up here, where a search for the one best region would pay too much for its choices.
"""

import math

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.compiled import kernel
from upwell.domain.findings import PROPOSALS
from upwell.graph import Graph

# A node's vicinity is itself and those nearest along the graph, this many in all.
_SIZE = 16
# Each of the nearest so many takes part in an event with this probability.
_MEMBERSHIP = 0.7
# Ratios well below this are left out, or the many that say nothing would put a floor under the score.
_FLOOR = 10.0
# Whatever lies beyond so many quiet nodes has a centre of its own, which scores far higher.
_HOPELESS = 0.02


class Vicinities:
    def __init__(self, graph: Graph, hubs: Flags) -> None:
        self.nearest = _nearest(graph.adjacency.starts, graph.adjacency.neighbours, hubs, _SIZE)

    def likeliest(self, series: Integers, log_ratios: Floats) -> list[tuple[float, Integers, int]]:
        """The best few, none centred inside a better one: log(1 + the mean likelihood ratio), the nodes and the span.

        `log_ratios` has a row for each span and a column for each of `series`.
        """
        scores, sizes, spans, nodes = _likeliest(self.nearest, series, np.exp(log_ratios))
        found = zip(scores.tolist(), sizes.tolist(), spans.tolist(), nodes, strict=True)
        return [(score, row[:size], span) for score, size, span, row in found]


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
def _likeliest(nearest: Integers, series: Integers, ratios: Floats) -> tuple[Floats, Integers, Integers, Integers]:
    """The last has a row of rising nodes for each."""
    factors, sums, best = np.ones(len(nearest), np.float32), np.zeros(len(nearest)), np.zeros(len(series))
    spans, sizes = np.zeros(len(series), np.int32), np.zeros(len(series), np.int32)
    raised = np.empty(len(series), np.int32)
    for span in range(len(ratios)):
        count = 0
        for i in range(len(series)):
            factors[series[i]] = 1 - _MEMBERSHIP + _MEMBERSHIP * ratios[span, i]
            raised[count] = i
            count += ratios[span, i] > 1
        for i in raised[:count]:
            ratio, total, highest, size = 1.0, 0.0, 0.0, 0
            for place, node in enumerate(nearest[series[i]]):
                if node < 0 or ratio < _HOPELESS:
                    break
                ratio *= factors[node]
                total += ratio * ratio / (ratio + _FLOOR)
                highest, size = max(ratio, highest), place + 1 if ratio > highest else size
            sums[series[i]] += total
            if highest > best[i]:
                best[i], spans[i], sizes[i] = highest, span, size

    scores, chosen = np.empty(PROPOSALS), np.empty((2, PROPOSALS), np.int32)
    nodes, count = np.empty((PROPOSALS, nearest.shape[1]), np.int32), 0
    while count < PROPOSALS:
        top, most = -1, 0.0
        for i, node in enumerate(series):
            if sums[node] > most or (sums[node] == most > 0 and node < series[top]):
                top, most = i, sums[node]
        if top < 0:
            break
        scores[count], chosen[0, count], chosen[1, count] = math.log1p(most), sizes[top], spans[top]
        for place in range(sizes[top]):
            node = nearest[series[top], place]
            sums[node], slot = 0, place
            while slot and nodes[count, slot - 1] > node:
                nodes[count, slot], slot = nodes[count, slot - 1], slot - 1
            nodes[count, slot] = node
        count += 1
    return scores[:count], chosen[0, :count], chosen[1, :count], nodes[:count]
