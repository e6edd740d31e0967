import asyncio
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.feeds import grid_feed, unbroken_run
from tests.support.processes import Process
from tests.workers.mortal_workers import LETHAL
from upwell.domain.topology import Topology
from upwell.engine.engine import Engine
from upwell_store.keys import network_prefix

pytestmark = pytest.mark.anyio

TRIES = network_prefix("grid") + "tries"


async def test_a_network_that_kills_its_workers_is_set_aside_alone_until_it_is_changed(live, tmp_path):
    lethal, harmless = grid_feed("lethal", 3, side=2, min_count=LETHAL), grid_feed("harmless", 3, side=2)
    networks = live.store.networks
    for feed in (lethal, harmless):
        await live.store.counts.append(await networks.create(feed.network), feed.slices(), close=True)

    command = [sys.executable, "-m", "tests.workers.mortal_workers", live.url]
    with Process(command, tmp_path / "log", {"PYTHONPATH": str(Path(__file__).parents[2])}) as workers:
        status = await live.until("lethal", lambda status: status.error)
        assert "3 workers in a row died" in status.error
        await live.judged("harmless")

        cured = grid_feed("lethal", 3, side=2)
        await networks.change(await networks.get("lethal"), cured.network)
        assert (await live.until("lethal", lambda status: status.caught_up)).error is None
        assert workers.log.count("died\n") == 3
    assert await live.messages("lethal") == unbroken_run(cured.network, cured.slices())


async def test_a_quarantine_outlasts_growth_and_ends_with_time(live, shared_redis, monkeypatch):
    monkeypatch.setattr("upwell_workers.network_loop._IDLE_SECONDS", 0.05)
    feed, redis = grid_feed("grid", 3, side=2), shared_redis.client
    stored = await live.store.networks.create(feed.network)
    await live.store.counts.append(stored, feed.slices(), close=True)
    lease = await live.store.take_lease("grid")
    for number in range(25):
        await lease.begin_try(f"dead-{number}")
    old = feed.network.topology
    await live.store.networks.change(
        stored, replace(feed.network, topology=Topology.plain([*old.node_ids, "new"], old.edges))
    )

    async with live.worker():
        status = await live.until("grid", lambda status: status.error or status.caught_up)
        assert status.error.startswith("10 workers")
        redis.zadd(TRIES, {worker: began - 3_600_000 for worker, began in redis.zrange(TRIES, 0, -1, withscores=True)})
        await live.until("grid", lambda status: status.caught_up and not redis.exists(TRIES))


async def test_a_worker_that_is_stopped_in_its_first_step_counts_as_no_death(live, shared_redis, monkeypatch):
    entered, released = threading.Event(), threading.Event()
    monkeypatch.setattr(Engine, "status", lambda engine: (entered.set(), released.wait()))
    await live.store.networks.create(grid_feed("grid", 1, side=2).network)
    try:
        async with live.worker():
            await asyncio.to_thread(entered.wait, 60)
            assert shared_redis.client.zcard(TRIES) == 1
        assert shared_redis.client.zcard(TRIES) == 0
    finally:
        released.set()
