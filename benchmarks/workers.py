"""Real workers on a real Redis, fed through the store.

    python -m benchmarks.workers networks    # 100 networks on one worker and on two
    python -m benchmarks.workers memory      # Redis and the worker over 10,000 ticks
    python -m benchmarks.workers large       # one network of 598,300 nodes
    python -m benchmarks.workers estimate    # a worker's peak beside its estimate, on networks of several shapes

It needs the repository's tests folder, and Linux for a worker's memory and processor time.
"""

import argparse
import asyncio
import sys
import time
from collections.abc import Sequence

import numpy as np

from benchmarks.feeds import COUNT, grid_feed
from benchmarks.graphs import nearest_neighbour_graph
from benchmarks.real_workers import judge, memory_of, processor_seconds, rig
from benchmarks.timing import megabytes, print_table, readable
from tests.support.deployment import Deployment
from tests.support.redis_servers import RedisServer
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.engine.memory import estimate_memory
from upwell_store.keys import DIRECTORY, network_prefix
from upwell_store.store import Store

_WARM_SLICES = 45  # past the warm-up and a full baseline, so that one worker and two are timed on like ticks
_TIMED_SLICES = 14  # one correction window, so that the cost of a checkpoint is in the figure


async def networks(store: Store, deployment: Deployment, redis: RedisServer, size: int = 100) -> None:
    feeds = [grid_feed(f"n{n}", _WARM_SLICES + 2 * (1 + _TIMED_SLICES), side=10, seed=n) for n in range(size)]
    stored = [await store.networks.create(feed.network) for feed in feeds]

    async def tick_all(start: int, stop: int) -> None:
        await asyncio.gather(
            *(judge(store, one, feed.slices(start, stop)) for one, feed in zip(stored, feeds, strict=True))
        )

    workers, rows, done = [], [], 0
    for warm in (_WARM_SLICES + 1, 1):
        workers.append(deployment.start_worker())
        while await store.roster.live_workers() < len(workers):
            await asyncio.sleep(0.1)
        await asyncio.sleep(2)  # Until the roster's shares are taken up.
        await tick_all(done, done := done + warm)
        began, spent = time.perf_counter(), processor_seconds(workers)
        for _ in range(_TIMED_SLICES):
            await tick_all(done, done := done + 1)
        ticks, seconds = size * _TIMED_SLICES, time.perf_counter() - began
        cost = readable((processor_seconds(workers) - spent) / ticks)
        spent = processor_seconds(workers)
        await asyncio.sleep(10)
        idle = (processor_seconds(workers) - spent) / 10
        memory = max(memory_of(worker, "VmRSS") for worker in workers)
        rows.append([len(workers), f"{ticks / seconds:.0f}", cost, f"{idle:.1%}", megabytes(memory), _in_redis(redis)])
    columns = ["Workers", "Ticks a second", "Processor time a tick", "Idle load", "Largest worker", "Redis"]
    print_table(f"{size} networks of 100 nodes, all closing a slice at once", columns, rows)


async def memory(store: Store, deployment: Deployment, redis: RedisServer, size: int = 10_000) -> None:
    feed, worker, rows = grid_feed("long", size, side=4, every=20), deployment.start_worker(), []
    stored = await store.networks.create(feed.network)
    receipts = [network_prefix("long") + key for key in ("receipts", "receipt_times")]
    for number in range(10, size + 1, 10):
        await judge(store, stored, feed.slices(number - 10, number))
        if number % (size // 10) == 0:
            sizes = {key.decode(): redis.client.memory_usage(key, samples=0) for key in redis.client.scan_iter()}
            kept = sum(sizes.pop(key) for key in receipts)
            figures = (memory_of(worker, "VmRSS"), sum(sizes.values()), kept)
            rows.append([number, *map(megabytes, figures), _in_redis(redis)])
            print(*rows[-1], sep=" | ", file=sys.stderr)
    columns = ["Ticks", "Worker", "Keys but receipts", "Receipts (kept for a day)", "All of Redis"]
    print_table("16 nodes, daily slices posted ten at a time, an event every 20", columns, rows)


async def large(store: Store, deployment: Deployment, redis: RedisServer, size: int = 598_300) -> None:
    graph, random = nearest_neighbour_graph(size), np.random.default_rng(0)
    topology = Topology.plain([f"n{number}" for number in range(size)], graph.edges)
    stored = await store.networks.create(Network("large", Settings(auto_close=False), topology))
    worker, rows, levels = deployment.start_worker(), [], random.gamma(2, 10, size)

    async def measure(what: str, slices: Sequence[int]) -> None:
        began, spent = time.perf_counter(), processor_seconds([worker])
        for number in slices:
            column = Column(np.arange(size, dtype=np.int32), random.poisson(levels).astype(np.float64))
            await judge(store, stored, [SliceCounts(number, {COUNT: column})], "set")
        times = (time.perf_counter() - began, processor_seconds([worker]) - spent)
        each = (readable(seconds / len(slices)) for seconds in times)
        rows.append([what, *each, megabytes(memory_of(worker, "VmHWM")), _in_redis(redis)])

    async def watch_beats() -> None:
        while True:
            beats.update(score for _, score in redis.client.zrange(DIRECTORY + "workers", 0, -1, withscores=True))
            await asyncio.sleep(0.2)

    beats: set[float] = set()
    watching = asyncio.create_task(watch_beats())
    await measure("A tick of the first 31", range(31))
    await measure(f"A tick of the next {_TIMED_SLICES}", range(31, 31 + _TIMED_SLICES))
    await measure("Late counts for the last slice", [30 + _TIMED_SLICES])
    watching.cancel()
    worker.restart()
    await measure("A takeover after a kill, and a tick", [31 + _TIMED_SLICES])
    print_table(f"{size:,} nodes", ["Step", "Time", "Processor time", "Worker's peak", "Redis"], rows)
    print(f"The longest wait between the worker's beats was {np.diff(sorted(beats)).max() / 1000:.1f} s.")


async def estimate(store: Store, deployment: Deployment, redis: RedisServer, size: int = 60_000) -> None:
    near, random = nearest_neighbour_graph(size).edges, np.random.default_rng(0)
    ring = np.arange(size, dtype=np.int32)
    dense = np.concatenate([np.column_stack([ring, np.roll(ring, step)]) for step in range(1, 13)])
    shapes = {
        "One feature": (near, [COUNT], "30d"),
        "Four features": (near, [Feature("node", name) for name in "abcd"], "30d"),
        "Twelve edges a node": (dense, [COUNT], "30d"),
        "Counts on edges": (near, [Feature("edge", "count")], "30d"),
        "A baseline of 120 days": (near, [COUNT], "120d"),
    }
    small, rows = grid_feed("small", _WARM_SLICES, every=3), []
    for shape, (edges, features, baseline) in shapes.items():
        worker = deployment.start_worker()
        await judge(store, await store.networks.create(small.network), small.slices())
        bare = memory_of(worker, "VmRSS")
        settings = Settings(auto_close=False, baseline=baseline)
        topology = Topology.plain([f"n{number}" for number in range(size)], edges)
        stored = await store.networks.create(Network("shaped", settings, topology))
        levels = {each: random.gamma(2, 10, size if each.on == "node" else len(edges)) for each in features}
        last = settings.baseline_slices + _TIMED_SLICES
        for number in [*range(last + 1), last]:  # The last comes again, late, which restores a checkpoint.
            columns = {
                feature: Column(np.arange(len(means), dtype=np.int32), 1.0 * random.poisson(means))
                for feature, means in levels.items()
            }
            await judge(store, stored, [SliceCounts(number, columns)], "set")
        series, peak = sum(map(len, levels.values())), memory_of(worker, "VmHWM") - bare
        estimated = estimate_memory(settings, series, size, len(edges))
        sizes = (f"{len(edges):,}", f"{series:,}", megabytes(peak), megabytes(estimated))
        rows.append([shape, *sizes, f"{estimated / peak:.2f}"])
        print(*rows[-1], sep=" | ", file=sys.stderr)
        worker.stop()
        redis.client.flushall()
    columns = ["Network", "Edges", "Series", "Peak above a bare worker", "Estimate", "Ratio"]
    print_table(f"{size:,} nodes, daily slices", columns, rows)


def _in_redis(redis: RedisServer) -> str:
    return megabytes(redis.client.info("memory")["used_memory"])


def main() -> None:
    runs = {run.__name__: run for run in (networks, memory, large, estimate)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("run", choices=runs)
    parser.add_argument("size", type=int, nargs="?", help="another number of networks, ticks or nodes")
    arguments = parser.parse_args()

    async def run() -> None:
        async with rig() as each:
            await runs[arguments.run](each.store, each.deployment, each.redis, *filter(None, [arguments.size]))

    asyncio.run(run())


if __name__ == "__main__":
    main()
