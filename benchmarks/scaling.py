"""Ten times the counts, as more nodes, features, slices or networks: what a real worker and Redis then take."""

import asyncio
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.feeds import grid_feed
from benchmarks.graphs import nearest_neighbour_graph
from benchmarks.real_workers import Rig, judge, memory_of, processor_seconds, rig
from benchmarks.timing import megabytes, print_table, readable
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell_store.networks.definitions import StoredNetwork

_GROWTH = 10
_FIRST_SLICE, _WARM_UP = 10_000, 21
_BATCH_COUNTS = 500_000


@dataclass(frozen=True)
class Shape:
    """Daily slices, counted from the end of the warm-up."""

    nodes: int = 1000
    features: int = 1
    slices: int = 14
    networks: int = 1
    baseline: int = 30

    @property
    def counts(self) -> int:
        return self.nodes * self.features * self.slices * self.networks


# Each with what is to grow.
SHAPES = {
    "{nodes:,} nodes": (Shape(nodes=10_000), ["nodes"]),
    "{features} features": (Shape(features=10), ["features"]),
    "{slices} slices": (Shape(nodes=2000, slices=42), ["slices"]),
    "{slices} slices, all in the baseline": (Shape(nodes=2000, slices=42, baseline=42), ["slices", "baseline"]),
    "{networks} networks": (Shape(networks=10), ["networks"]),
}


async def _feed(running: Rig, stored: StoredNetwork, shape: Shape, days: range) -> None:
    means = np.random.default_rng(0).gamma(2, 10, (shape.features, shape.nodes))
    features, nodes = [Feature("node", f"f{number}") for number in range(shape.features)], np.arange(shape.nodes)

    def counts(day: int) -> SliceCounts:
        columns = (Column(nodes, 1.0 * row) for row in np.random.default_rng(day).poisson(means))
        return SliceCounts(_FIRST_SLICE + day, dict(zip(features, columns, strict=True)))

    step = max(_BATCH_COUNTS // means.size, 1)
    for start in range(0, len(days), step):
        await judge(running.store, stored, list(map(counts, days[start : start + step])))


async def measure(running: Rig, shape: Shape) -> tuple[float, int, int]:
    """The processor time of the worker and Redis after the warm-up, the worker's peak, and what Redis holds."""
    worker, client, small = running.deployment.start_worker(), running.redis.client, grid_feed("small", 45, every=3)
    await judge(running.store, await running.store.networks.create(small.network), small.slices())
    topology = Topology.plain([f"n{n}" for n in range(shape.nodes)], nearest_neighbour_graph(shape.nodes).edges)
    settings = Settings.checked({"auto_close": False, "baseline": f"{shape.baseline}d"})
    bare, empty = memory_of(worker, "VmRSS"), client.info("memory")["used_memory"]
    networks = [
        await running.store.networks.create(Network(f"n{n}", settings, topology)) for n in range(shape.networks)
    ]
    for stored in networks:
        await _feed(running, stored, shape, range(_WARM_UP))
    spent = processor_seconds([worker, running.redis])
    for stored in networks:
        await _feed(running, stored, shape, range(_WARM_UP, _WARM_UP + shape.slices))
    seconds, peak = processor_seconds([worker, running.redis]) - spent, memory_of(worker, "VmHWM") - bare
    held = client.info("memory")["used_memory"] - empty
    worker.stop()
    client.flushall()
    return seconds, peak, held


async def main() -> None:
    rows = []
    async with rig() as running:
        for name, (small, growing) in SHAPES.items():
            large = replace(small, **{each: _GROWTH * getattr(small, each) for each in growing})
            before, after = await measure(running, small), await measure(running, large)
            shown = zip((readable, megabytes, megabytes), before, after, strict=True)
            cells = [f"{show(new)} ({new / old:.1f})" for show, old, new in shown]
            rows.append([name.format(**vars(large)), f"{large.counts:,}", *cells])
    columns = ["Network", "Counts", "Processor time", "Worker's peak", "Redis"]
    print_table("In brackets: so many times what a tenth of that takes", columns, rows)


if __name__ == "__main__":
    asyncio.run(main())
