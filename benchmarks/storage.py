"""What Redis holds for a minute series with a full baseline, once a real worker has judged all of it."""

import argparse
import asyncio
import time
from bisect import bisect

import numpy as np

from benchmarks.feeds import COUNT, grid_feed
from benchmarks.graphs import nearest_neighbour_graph
from benchmarks.minute_counts import DAY_MINUTES, TRAFFIC, minute_counts
from benchmarks.real_workers import Rig, judge, processor_seconds, rig
from benchmarks.timing import print_table, readable
from upwell.arrays import Floats
from upwell.domain.counts import Column, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.engine.memory import estimate_memory
from upwell_service.config import Limits
from upwell_service.networks.memory import estimate_redis_bytes
from upwell_store.formats.archive.tiles import JUDGED, SEGMENT_SLICES, TILE_SLOTS
from upwell_store.keys import network_prefix
from upwell_store.retention import kept_slices

_SERIES = 960  # five whole tiles of each kind
_FIRST_SLICE = 26_000_000  # in 2019
_LIVE_STEP = 16


def _slices(counts: Floats, start: int, stop: int) -> list[SliceCounts]:
    """As feeds post them, without the zeros."""
    rows = ((number, np.flatnonzero(counts[number]).astype(np.int32)) for number in range(start, stop))
    return [SliceCounts(_FIRST_SLICE + n, {COUNT: Column(nodes, counts[n, nodes])}) for n, nodes in rows]


async def measure(running: Rig, days: int) -> None:
    store, client, series = running.store, running.redis.client, _SERIES
    settings = Settings.checked({"slice": "1m", "baseline": f"{days}d", "auto_close": False})
    history, each = kept_slices(settings) + SEGMENT_SLICES, series // len(TRAFFIC)
    minutes = history + SEGMENT_SLICES
    counts = np.hstack([minute_counts(traffic, each, minutes) for traffic in TRAFFIC.values()])
    topology = Topology.plain([f"n{number}" for number in range(series)], nearest_neighbour_graph(series).edges)
    worker, small = running.deployment.start_worker(), grid_feed("small", 2)
    await judge(store, await store.networks.create(small.network), small.slices())  # Redis now has the scripts.
    empty = client.info("memory")["used_memory"]
    stored, prefix = await store.networks.create(Network("minutes", settings, topology)), network_prefix("minutes")
    for start in range(0, history, DAY_MINUTES):
        await judge(store, stored, _slices(counts, start, min(start + DAY_MINUTES, history)))
    # The slices outside the archive come and go with each segment, so the figure is the peak over one.
    peaks = []
    for start in range(history, minutes, _LIVE_STEP):
        await judge(store, stored, _slices(counts, start, start + _LIVE_STEP))
        keys = {key: client.memory_usage(prefix + key, samples=0) or 0 for key in ("archive", "checkpoints")}
        peaks.append((client.info("memory")["used_memory"] - empty, keys["archive"], keys["checkpoints"]))
    total, archive, checkpoints = max(peaks)

    sizes = np.zeros(len(TRAFFIC))
    for field in client.hkeys(prefix + "archive"):
        if b":" in field and not field.endswith(JUDGED.encode()):
            sizes[int(field.rpartition(b":")[2].rstrip(b"+")) * TILE_SLOTS // each] += client.hstrlen(
                prefix + "archive", field
            )
    rest = (total - archive - checkpoints) / series
    rows = []
    for (kind, traffic), size in zip(TRAFFIC.items(), archive * sizes / sizes.sum() / each, strict=True):
        parts = (size, checkpoints / series, rest, size + checkpoints / series + rest)
        rows.append(
            [kind, f"{traffic.median:,g}", f"{traffic.spread:.0%}", *(f"{part / 1e3:.1f} kB" for part in parts)]
        )
    columns = ["Series", "Median count", "Extra noise", "Archive", "Checkpoints", "All else", "A series in all"]
    print_table(f"{series} minute series with a baseline of {days} days: Redis's peak", columns, rows)

    began = time.perf_counter()
    points = await store.series.read(stored, COUNT, series - 1)
    seconds = time.perf_counter() - began
    if [point.count for point in points] != counts[-kept_slices(settings) :, -1].tolist():
        raise SystemExit("The counts did not come back as they were posted.")
    estimate = estimate_redis_bytes(settings, series)
    print(f"Redis holds {total / series / 1e3:.1f} kB a series, and the estimate is {estimate / series / 1e3:.1f} kB.")
    print(f"Reading one series' {len(points):,} points takes {readable(seconds)}.")
    print(f"The worker took {readable(processor_seconds([worker]) / minutes)} of processor time a slice.")


def largest_networks() -> None:
    limit, rows = Limits().memory_bytes, []
    for length in ("1d", "1h", "5m", "1m"):
        settings = Settings.checked({"slice": length})

        def needed(nodes: int, settings: Settings = settings) -> int:
            return estimate_memory(settings, nodes, nodes, 3 * nodes) + estimate_redis_bytes(settings, nodes)

        nodes = bisect(range(limit), limit, key=needed)
        redis = estimate_redis_bytes(settings, nodes) / nodes
        rows.append([length, f"{(limit / nodes - redis) / 1e3:.1f} kB", f"{redis / 1e3:.1f} kB", f"{nodes:,}"])
    columns = ["Slices", "A node, in the worker", "In Redis", "Nodes at the default limit"]
    print_table("The estimate, with one feature and three edges for each node", columns, rows)


async def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30, help="of the baseline")
    async with rig() as running:
        await measure(running, parser.parse_args().days)
    largest_networks()


if __name__ == "__main__":
    asyncio.run(main())
