"""Small networks with counts as a table, run through the engine."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.engine.backtest import backtest

MONDAY = datetime(2024, 1, 1)
COUNT = Feature("node", "count")
# Chance then hardly ever alerts, so a test can expect exactly its own events.
STRICT = 0.5


def grid(side=8):
    """Node `side * row + column` is joined to the nodes beside and below it."""
    numbers = np.arange(side * side).reshape(side, side)
    pairs = [np.column_stack([n[:, :-1].ravel(), n[:, 1:].ravel()]) for n in (numbers, numbers.T)]
    return Topology.plain([name(node) for node in range(side * side)], np.vstack(pairs))


def loose(size):
    return Topology.plain([name(node) for node in range(size)], np.empty((0, 2)))


def name(node):
    return f"n{node:02}"


def names(nodes):
    return sorted(name(node) for node in nodes)


def poisson(slices, series=64, rate=100, seed=0):
    return np.random.default_rng(seed).poisson(rate, (slices, series)).astype(float)


def network(topology=None, **settings):
    return Network("test", Settings(**{"false_alerts_per_year": STRICT} | settings), topology or grid())


def slices_of(network, tables, start=MONDAY):
    """`tables` is one (slices, series) table of node counts, or several by feature."""
    tables = tables if isinstance(tables, dict) else {COUNT: tables}
    first = network.settings.clock.slice_of(start)
    return [
        SliceCounts(
            first + row,
            {feature: Column(np.arange(table.shape[1]), table[row]) for feature, table in tables.items()},
        )
        for row in range(len(next(iter(tables.values()))))
    ]


@dataclass
class Run:
    ticks: list

    def alerts(self, *types):
        """(row of the table, alert) for each message of these types."""
        return [
            (tick.slice - self.ticks[0].slice, message.alert)
            for tick in self.ticks
            for message in tick.messages
            if message.type.removeprefix("alert.") in types
        ]

    @property
    def opened(self):
        return self.alerts("opened")

    @property
    def regions(self):
        return [(row, alert.kind, alert.nodes) for row, alert in self.opened]


def run(tables, topology=None, start=MONDAY, **settings):
    defined = network(topology, **settings)
    return Run(list(backtest(defined, slices_of(defined, tables, start))))


def daily_cycle(days, minutes, series=16):
    """Rates that all rise and fall together through the day, for slices of this many minutes."""
    hours = np.arange(0, days * 24, minutes / 60)[:, None]
    return 60 * (1 + 0.6 * np.sin(2 * np.pi * (hours - 8) / 24)) * np.ones(series)


def drawn(rates):
    return np.random.default_rng(0).poisson(rates).astype(float)
