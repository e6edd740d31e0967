"""Small seeded networks with planted events, for runs that exercise the store and the workers."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from upwell.arrays import Floats
from upwell.counts import Column, Feature, SliceCounts
from upwell.network.definition import Network
from upwell.network.settings import Settings
from upwell.network.topology import Topology

COUNT = Feature("node", "count")
_START = datetime(1990, 1, 1)
_LEVEL = 100


@dataclass(frozen=True, eq=False)
class Feed:
    """`counts` has a row for each slice from `first` on. Callers may plant events in it."""

    network: Network
    counts: Floats
    first: int

    def slices(self, start: int = 0, stop: int | None = None) -> list[SliceCounts]:
        nodes = np.arange(self.counts.shape[1], dtype=np.int32)
        rows = range(len(self.counts))[start:stop]
        return [SliceCounts(self.first + row, {COUNT: Column(nodes, self.counts[row].copy())}) for row in rows]

    def label(self, row: int) -> str:
        return self.network.settings.clock.label(self.first + row)


def grid(side: int) -> Topology:
    numbers = np.arange(side * side).reshape(side, side)
    across = np.stack([numbers[:, :-1].ravel(), numbers[:, 1:].ravel()], axis=1)
    down = np.stack([numbers[:-1].ravel(), numbers[1:].ravel()], axis=1)
    return Topology.plain([f"n{number}" for number in range(side * side)], np.concatenate([across, down]))


def grid_feed(name: str, length: int, *, side: int = 5, seed: int = 0, every: int = 0, **settings: object) -> Feed:
    """Poisson counts on a square grid. From slice 40 on, a square of four nodes surges or drops `every` so often."""
    random = np.random.default_rng(seed)
    means = np.full((length, side, side), float(_LEVEL))
    for start in range(40, length, every) if every else ():
        row, column = random.integers(side - 1, size=2)
        means[start : start + random.integers(1, 4), row : row + 2, column : column + 2] *= random.choice([0.2, 3])
    checked = Settings.checked({"auto_close": False} | settings)
    counts = random.poisson(means).reshape(length, -1).astype(np.float64)
    return Feed(Network(name, checked, grid(side)), counts, checked.clock.slice_of(_START))
