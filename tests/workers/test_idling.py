import asyncio
import logging

import pytest

from benchmarks.feeds import grid_feed
from tests.support.receiver import Receiver
from tests.support.waiting import wait_until
from upwell_store.keys import network_prefix
from upwell_workers.notifications.notifier import notify
from upwell_workers.notifications.targets import Target

pytestmark = pytest.mark.anyio

# Every wait that runs out while nothing happens. Shortened, a second or two stand for minutes.
WAITS = [
    "upwell_store.results.messages._RECHECK_SECONDS",
    "upwell_store.transport.signals._SILENT_SECONDS",
    "upwell_workers.network_loop._IDLE_SECONDS",
    "upwell_workers.notifications.notifier._RECHECK_SECONDS",
    "upwell_workers.worker.BEAT_SECONDS",
]
ROUNDS = 20
SUBSCRIPTIONS = 3  # the worker's, the notifier's and the courier's


async def test_an_idle_worker_logs_nothing_changes_nothing_and_still_wakes(live, shared_redis, monkeypatch, caplog):
    for wait in WAITS:
        monkeypatch.setattr(wait, 0.05)
    feed, redis = grid_feed("grid", 2, side=2), shared_redis.client
    stored = await live.store.networks.create(feed.network)

    def pings():
        return redis.info("commandstats").get("cmdstat_ping", {"calls": 0})["calls"]

    with Receiver() as receiver:
        notifying = asyncio.create_task(notify(live.url, [Target(name="team", form="slack", url=receiver.url)]))
        async with live.worker():
            await live.store.counts.append(stored, feed.slices(0, 1), close=True)
            await live.until("grid", lambda status: status.caught_up)
            before, enough = redis.hgetall(network_prefix("grid") + "meta"), pings() + ROUNDS * SUBSCRIPTIONS

            await asyncio.to_thread(wait_until, lambda: pings() >= enough, "the waits to run out many times")

            assert redis.hgetall(network_prefix("grid") + "meta") == before
            assert (await live.post(stored, feed.slices(1))).processed_through == feed.first + 1
        notifying.cancel()
        await asyncio.wait([notifying])

    assert notifying.cancelled()
    assert receiver.requests == []
    assert [record.getMessage() for record in caplog.records if record.levelno >= logging.WARNING] == []
