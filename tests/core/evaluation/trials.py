import numpy as np

from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.evaluation.trial import Alarm, Event, Trial


def ring_trial(table, on="node", first_scored=0, events=(), **settings):
    """A trial on a ring, whose slices are the rows of `table` from 0. Zeros have no row, and empty slices none."""
    size = table.shape[1]
    ring = Topology.plain([f"n{node:03}" for node in range(size)], [(node, (node + 1) % size) for node in range(size)])
    slices = [
        SliceCounts(row, {Feature(on, "count"): Column(np.flatnonzero(values).astype(np.int32), values[values != 0])})
        for row, values in enumerate(table.astype(float))
        if values.any()
    ]
    return Trial(Network("ring", Settings(**settings), ring), slices, first_scored, events)


def event(first, last, nodes, kind="burst"):
    return Event(first, last, kind, frozenset(nodes))


def alarm(number, nodes, alert="", score=1.0, kind="burst"):
    return Alarm(number, kind, frozenset(nodes), score, alert)
