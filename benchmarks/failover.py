"""What a cluster loses when a master dies and its replica takes over.

    python -m benchmarks.failover [--rounds 3]

Eight writers post one-count batches without a pause. It needs the repository's tests folder, and keeps to loopback.
"""

import argparse
import asyncio
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from benchmarks.feeds import COUNT, grid_feed
from benchmarks.timing import print_table
from tests.support.redis_servers import RedisCluster
from upwell.domain.counts import Column, SliceCounts
from upwell_store.errors import TryLaterError
from upwell_store.ingest.receipts import Idempotency
from upwell_store.store import Store

_WRITERS = 8
_NODE_TIMEOUT_MS = 2000
_CUT_OFF_SECONDS = 1

# Whether the replica is cut off before the master dies, and the master's `min-replicas-to-write`.
_CASES = {
    "Replica connected": (False, 0),
    "Replica cut off for 1 s": (True, 0),
    "Replica cut off for 1 s, min-replicas-to-write 1": (True, 1),
}


async def fail_over(cluster: RedisCluster, cut_off: bool, least_replicas: int) -> tuple[int, int, float]:
    """Batches acknowledged, batches lost, and the longest wait for an answer in seconds."""
    feed, answered = grid_feed("b", 1, side=2), []  # The name falls on the first master.
    master, replica = cluster.masters[0], cluster.replicas[0]
    batch = [SliceCounts(feed.first, {COUNT: Column(np.zeros(1, np.int32), np.ones(1))})]
    master.client.config_set("min-replicas-to-write", least_replicas)
    stop = asyncio.Event()

    async def write(writer: int) -> None:
        while not stop.is_set():
            idempotency = Idempotency(f"{writer}-{time.monotonic_ns()}", b"")
            while True:
                with suppress(TryLaterError):
                    await store.counts.append(stored, batch, idempotency=idempotency)
                    break
                await asyncio.sleep(0.1)
            answered.append(time.monotonic())

    async with asyncio.timeout(120), Store(cluster.url) as store:
        stored = await store.networks.create(feed.network)
        writers = asyncio.gather(*map(write, range(_WRITERS)))
        await asyncio.sleep(1)
        if cut_off:
            replica.freeze()
            master.client.client_kill_filter(_type="replica")
            await asyncio.sleep(_CUT_OFF_SECONDS)
        master.kill()
        replica.thaw()
        await asyncio.sleep(0.5)
        stop.set()
        await writers
        log = await (await store.take_lease("b")).read_slice(feed.first)
    kept = int(stored.read_counts(feed.first, log).columns[COUNT].values.sum())
    return len(answered), len(answered) - kept, float(np.diff(answered).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rounds", type=int, default=3)
    rounds, rows = parser.parse_args().rounds, []
    for case, conditions in _CASES.items():
        results = []
        for _ in range(rounds):
            with tempfile.TemporaryDirectory() as folder, RedisCluster(Path(folder), True, _NODE_TIMEOUT_MS) as cluster:
                results.append(asyncio.run(fail_over(cluster, *conditions)))
        acknowledged, lost, waits = zip(*results, strict=True)
        rows.append([case, *(", ".join(map(str, each)) for each in (acknowledged, lost)), f"{max(waits):.1f} s"])
    print_table("Failover, by round", ["Case", "Acknowledged", "Lost", "Longest wait"], rows)


if __name__ == "__main__":
    main()
