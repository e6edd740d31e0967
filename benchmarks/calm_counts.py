"""Simulated counts that hold no event, in the ways in which real counts are awkward."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from scipy.signal import lfilter

from benchmarks.graphs import adjacency_matrix, nearest_neighbour_graph
from upwell.arrays import Floats
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology

# Counts vary by this much more than Poisson's, as a share of their level.
EXTRA_NOISE = 0.15
MONDAY = datetime(2022, 1, 3)


class Rates:
    """The parts of a (slices, series) table of rates, each drawn afresh when asked for."""

    def __init__(self, topology: Topology, shape: tuple[int, int], per_day: float, rng: np.random.Generator) -> None:
        self.topology, self.shape, self.rng = topology, shape, rng
        self.days = np.arange(shape[0])[:, None] / per_day

    def steady(self, median: float = 30) -> Floats:
        return np.broadcast_to(self.rng.lognormal(np.log(median), 1, self.shape[1]), self.shape)

    def weekly(self, median: float = 30) -> Floats:
        """Overdispersed, and each series has a weekend of its own."""
        weekend = np.where(self.days % 7 >= 5, self.rng.uniform(0.3, 1.4, self.shape[1]), 1)
        return self.steady(median) * weekend * self.rng.gamma(EXTRA_NOISE**-2, EXTRA_NOISE**2, self.shape)

    def shared_level(self) -> Floats:
        return self.rng.lognormal(0, EXTRA_NOISE, (self.shape[0], 1))

    def neighbourly(self) -> Floats:
        """Noise that has spread three steps along the graph."""
        graph = nearest_neighbour_graph(self.topology.node_count)
        links, noise = adjacency_matrix(graph), self.rng.normal(size=self.shape)
        for _ in range(3):
            noise = (noise + noise @ links) / (1 + graph.degrees)
        return np.exp(EXTRA_NOISE * noise / noise.std(axis=0))

    def lingering(self) -> Floats:
        """Noise of which 60% is still there on the next slice."""
        return np.exp(EXTRA_NOISE * lfilter([0.8], [1, -0.6], self.rng.normal(size=self.shape), axis=0))

    def drift(self) -> Floats:
        years = self.days / 365
        return np.exp(0.3 * np.cos(2 * np.pi * years) + years * self.rng.normal(0, 0.2, self.shape[1]))

    def seasons(self) -> Floats:
        """Each series has a yearly wave of its own."""
        size, phase = self.rng.uniform(0, 1, self.shape[1]), self.rng.random(self.shape[1])
        return np.exp(size * np.cos(2 * np.pi * (self.days / 365.25 + phase)))

    def overdispersed(self, median: float) -> Floats:
        return self.steady(median) * self.rng.gamma(EXTRA_NOISE**-2, EXTRA_NOISE**2, self.shape)

    def daily_cycle(self) -> Floats:
        return np.exp(1.5 * np.cos(2 * np.pi * (self.days - self.rng.normal(0.55, 0.06, self.shape[1]))))


@dataclass(frozen=True)
class Calm:
    rates: Callable[[Rates], Floats]
    features: tuple[Feature, ...] = (Feature("node", "count"),)
    slice: str = "1d"
    nodes: int = 200
    days: int = 820


KINDS = {
    "poisson": Calm(Rates.steady),
    "mostly-zero": Calm(lambda rates: rates.steady(0.2)),
    "weekly": Calm(Rates.weekly),
    "shared-level": Calm(lambda rates: rates.weekly() * rates.shared_level()),
    "neighbourly": Calm(lambda rates: rates.weekly() * rates.neighbourly()),
    "lingering": Calm(lambda rates: rates.weekly() * rates.lingering()),
    "drifting": Calm(lambda rates: rates.weekly() * rates.drift()),
    "hourly": Calm(lambda rates: rates.weekly(10) * rates.daily_cycle(), slice="1h", nodes=50, days=455),
    "sparse-hourly": Calm(lambda rates: rates.weekly(0.5) * rates.daily_cycle(), slice="1h", nodes=50, days=455),
    "weeks": Calm(lambda rates: rates.overdispersed(10), slice="1w", nodes=30, days=3010),
    "seasonal-weeks": Calm(lambda rates: rates.overdispersed(10) * rates.seasons(), slice="1w", nodes=30, days=3010),
    "three-features": Calm(Rates.weekly, features=tuple(Feature("node", name) for name in "abc")),
    "edges": Calm(lambda rates: rates.weekly(10), features=(Feature("edge", "count"),)),
}


def simulate(calm: Calm, settings: Settings, seed: int) -> tuple[Network, list[SliceCounts]]:
    """On the five-nearest-neighbour graph of random points."""
    rng = np.random.default_rng(seed)
    topology = Topology.plain([f"n{node:04}" for node in range(calm.nodes)], nearest_neighbour_graph(calm.nodes).edges)
    per_day = 86_400 / settings.clock.seconds
    length, tables = round(calm.days * per_day), {}
    for feature in calm.features:
        shape = length, topology.node_count if feature.on == "node" else topology.edge_count
        tables[feature] = rng.poisson(calm.rates(Rates(topology, shape, per_day, rng))).astype(np.float64)
    first = settings.clock.slice_of(MONDAY)
    slices = [
        SliceCounts(
            first + row, {key: Column(np.arange(t.shape[1], dtype=np.int32), t[row]) for key, t in tables.items()}
        )
        for row in range(length)
    ]
    return Network("calm", settings, topology), slices
