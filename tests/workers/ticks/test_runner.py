import asyncio
import json
import random
import threading
from dataclasses import replace

import numpy as np
import pytest
from prometheus_client import REGISTRY

from benchmarks.feeds import COUNT, grid_feed, unbroken_run
from upwell.domain.counts import Column, SliceCounts
from upwell.engine.backtest import backtest
from upwell.engine.engine import Engine
from upwell_store.keys import network_prefix
from upwell_store.store import Store
from upwell_store.transport.signals import Bell
from upwell_workers import network_loop

pytestmark = pytest.mark.anyio


async def test_a_live_run_gives_the_backtest_however_often_its_worker_is_replaced(live):
    feed = grid_feed("grid", 110, every=9)
    slices = [counts for counts in feed.slices() if not 60 <= counts.slice - feed.first < 64]
    stored = await live.store.networks.create(feed.network)

    for start, stop in [(0, 3), (3, 41), (41, 42), (42, 50), (50, 77), (77, 110)]:
        async with live.worker():
            await live.post(stored, slices[start:stop])

    wanted = unbroken_run(feed.network, slices)
    assert await live.messages("grid") == wanted
    latest = {message.alert.id: message.alert for message in wanted if message.alert}
    assert len(latest) >= 5
    assert {alert.id: alert for alert in await live.alerts("grid")} == latest


async def test_history_in_any_order_loses_no_slice_to_retention_and_then_keeps_only_what_it_must(live, shared_redis):
    feed = grid_feed("grid", 150, side=3, every=30)
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        for counts in random.Random(0).sample(feed.slices(), 150):
            await live.store.counts.append(stored, [counts])
        await live.store.counts.close(stored, feed.first + 149)
        await live.judged("grid")

    assert await live.messages("grid") == unbroken_run(feed.network, feed.slices())
    prefix, redis = network_prefix("grid"), shared_redis.client
    assert (redis.zcard(prefix + "slices"), redis.hlen(prefix + "counts")) == (44, 88)
    assert (redis.zcard(prefix + "judged"), redis.hlen(prefix + "series")) == (44, 88)
    chunks = redis.hgetall(prefix + "checkpoints")
    lists = [json.loads(chunks.pop(field)) for field in list(chunks) if field.endswith(b":names")]
    assert (len(lists), {name.encode() for names in lists for name in names}) == (2, set(chunks))
    assert redis.hget(prefix + "meta", "waiting") == b"0"


async def test_a_series_shows_what_each_tick_made_of_it_and_a_gap_as_missing(live):
    feed = grid_feed("grid", 40, side=2)
    feed.counts[-1, 3] = 0.1
    slices = feed.slices(0, 30) + feed.slices(32)
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        await live.post(stored, slices)

    points = await live.store.series.read(stored, COUNT, 3)

    assert [point.slice for point in points] == [feed.first + row for row in range(40)]
    assert [point.count for point in points] == [*feed.counts[:30, 3], None, None, *feed.counts[32:, 3]]
    judged = list(backtest(feed.network, slices))[-1].columns[COUNT]
    assert np.float32([points[-1].expected, points[-1].p_value]).tolist() == [judged.expected[3], judged.p_values[3]]
    assert await live.store.series.read(stored, COUNT, 3, last=9) == points[-9:]


async def test_a_gap_of_decades_costs_one_step(live):
    feed = grid_feed("grid", 2, side=2, slice="1m")
    first, second = feed.slices()
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        await live.post(stored, [first, replace(second, slice=second.slice + 15_000_000)])
    assert [message.type for message in await live.messages("grid")] == ["tick", "no_data", "tick", "tick"]


async def test_a_close_wakes_the_worker_at_once(live, monkeypatch):
    monkeypatch.setattr(network_loop, "_IDLE_SECONDS", 10_000)
    feed = grid_feed("grid", 3, side=2)
    async with live.worker():
        stored = await live.store.networks.create(feed.network)
        for row, counts in enumerate(feed.slices()):
            assert (await live.post(stored, [counts])).processed_through == feed.first + row


async def test_thousands_of_one_count_batches_stay_small_and_add_up(live, shared_redis):
    feed = grid_feed("grid", 1, side=2)
    stored = await live.store.networks.create(feed.network)
    one = [SliceCounts(feed.first, {COUNT: Column(np.array([2], np.int32), np.ones(1))})]
    async with live.worker():
        for _ in range(50):
            await asyncio.gather(*(live.store.counts.append(stored, one) for _ in range(50)))
        await live.until("grid", lambda status: not status.crowded_slices)
        assert int(shared_redis.client.hget(network_prefix("grid") + "meta", "waiting")) < 1001 * 60
        await live.post(stored, one)
    assert [point.count for point in await live.store.series.read(stored, COUNT, 2)] == [2501]


async def test_a_network_whose_tick_hangs_stalls_no_other(live, monkeypatch):
    huge, small = grid_feed("huge", 1, side=3), grid_feed("small", 5, side=2)
    entered, released, run = threading.Event(), threading.Event(), Engine.run

    def hanging(engine, slices, through):
        if through == huge.first:
            entered.set()
            released.wait()
        return run(engine, slices, through)

    monkeypatch.setattr(Engine, "run", hanging)
    async with live.worker():
        try:
            await live.store.counts.append(await live.store.networks.create(huge.network), huge.slices(), close=True)
            await asyncio.to_thread(entered.wait, 60)
            await live.post(await live.store.networks.create(small.network), small.slices())
            assert (await live.store.status.get("huge")).pending_slices == 1
            assert REGISTRY.get_sample_value("upwell_ticks_total", {"network": "small"}) >= 1
        finally:
            released.set()
        await live.judged("huge")
    assert REGISTRY.get_sample_value("upwell_ticks_total", {"network": "small"}) is None


async def test_the_engine_never_runs_on_the_event_loop(live, monkeypatch):
    """Any of these may compile kernels or walk a large graph, while the loop has to keep the worker's place."""
    threads = set()

    def watched(method):
        def call(*arguments):
            threads.add(threading.current_thread())
            return method(*arguments)

        return call

    for name in ("__init__", "run", "repair", "snapshot", "status", "open_alerts"):
        monkeypatch.setattr(Engine, name, watched(getattr(Engine, name)))
    feed = grid_feed("grid", 20, side=2)
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        await live.post(stored, feed.slices())
        await live.post(stored, feed.slices(0, 1) + feed.slices(19))
    assert threads
    assert threading.current_thread() not in threads


async def test_an_engine_that_raises_shows_in_the_status_and_loses_nothing(live, monkeypatch):
    feed = grid_feed("grid", 50, side=3, every=5)
    run = Engine.run

    def failing(engine, slices, through):
        for tick in run(engine, slices, through):
            if tick.slice == feed.first + 45:
                raise ZeroDivisionError("half way")
            yield tick

    monkeypatch.setattr(network_loop, "_FIRST_RETRY_SECONDS", 0.05)
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        with monkeypatch.context() as broken:
            broken.setattr(Engine, "run", failing)
            await live.store.counts.append(stored, feed.slices(), close=True)
            assert (await live.until("grid", lambda status: status.error)).error == "ZeroDivisionError('half way')"
        assert (await live.until("grid", lambda status: status.caught_up)).error is None
    assert await live.messages("grid") == unbroken_run(feed.network, feed.slices())


async def test_a_deleted_network_starts_afresh_under_its_old_name(live):
    old, new = grid_feed("grid", 45, side=3), grid_feed("grid", 20, side=2, seed=1)
    async with live.worker():
        await live.post(await live.store.networks.create(old.network), old.slices())
        await live.store.networks.delete("grid")
        await live.post(await live.store.networks.create(new.network), new.slices())
    assert await live.messages("grid") == unbroken_run(new.network, new.slices())


async def test_a_network_that_was_replaced_unnoticed_is_taken_up_at_once(live, monkeypatch):
    monkeypatch.setattr(network_loop, "_IDLE_SECONDS", 10_000)
    monkeypatch.setattr(Bell, "ring", lambda bell: None)
    feed, take_lease = grid_feed("grid", 3, side=2), Store.take_lease
    await live.store.networks.create(feed.network)
    replaced = asyncio.Event()

    async def take_lease_then_replace(store, name):
        lease = await take_lease(store, name)
        if not replaced.is_set():
            await store.networks.delete(name)
            await store.counts.append(await store.networks.create(feed.network), feed.slices(), close=True)
            replaced.set()
        return lease

    monkeypatch.setattr(Store, "take_lease", take_lease_then_replace)
    async with live.worker():
        await replaced.wait()
        await live.until("grid", lambda status: status.processed_through == feed.first + 2)
