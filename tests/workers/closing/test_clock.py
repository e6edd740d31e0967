"""The clock is run by hand with a chosen status, so that no test waits for a minute to pass."""

import json
import time
from dataclasses import replace

import pytest

from benchmarks.feeds import grid_feed
from upwell_store.keys import network_prefix
from upwell_workers.closing.clock import Clock, Outages

pytestmark = pytest.mark.anyio

HOUR = 3600


@pytest.fixture
def run_clock(live):
    async def run(reachable_since=0, **changes):
        """As a worker that has held the network for two hours."""
        outages = Outages(None)
        clock, status = Clock(await live.store.take_lease("grid"), outages), await live.store.status.get("grid")
        await clock.run(replace(status, now=status.now - 2 * HOUR))
        outages.reachable_since = reachable_since
        seconds, silence = await clock.run(replace(status, **changes))
        return (await live.store.status.get("grid")).closed_through, seconds, silence

    return run


async def create(live, **settings):
    feed = grid_feed("grid", 10, side=2, **{"auto_close": True, "grace": "0s"} | settings)
    return feed, await live.store.networks.create(feed.network)


async def test_slices_close_in_order_once_each_has_been_quiet_for_grace(live, run_clock, shared_redis):
    feed, stored = await create(live, grace="1h")
    await live.store.counts.append(stored, feed.slices(0, 2) + feed.slices(4, 7))
    closed, seconds, silence = await run_clock()
    assert (closed, silence) == (None, None)
    assert 0 < seconds <= HOUR

    arrived_long_ago(shared_redis, [feed.first + row for row in (0, 1, 4, 6)])

    assert (await run_clock())[0] == feed.first + 4


def arrived_long_ago(redis, slices):
    key = network_prefix("grid") + "counts"
    for number in slices:
        redis.client.hset(key, number, json.dumps(json.loads(redis.client.hget(key, number)) | {"arrived": 0}))


async def test_grace_starts_again_after_an_outage(live, run_clock, shared_redis):
    feed, stored = await create(live, grace="1h")
    await live.store.counts.append(stored, feed.slices(0, 1))
    arrived_long_ago(shared_redis, [feed.first])

    assert (await run_clock(reachable_since=None))[0] is None
    assert (await run_clock(reachable_since=time.time() - HOUR / 2))[0] is None
    assert (await run_clock(reachable_since=time.time() - HOUR - 60))[0] == feed.first


async def test_a_slice_that_is_not_over_stays_open(live, run_clock):
    feed, stored = await create(live)
    tomorrow = feed.network.settings.clock.slice_at(time.time()) + 1
    await live.store.counts.append(stored, [replace(feed.slices()[0], slice=tomorrow)])
    closed, seconds, silence = await run_clock()
    assert (closed, silence) == (None, None)
    assert seconds <= 24 * HOUR


async def test_a_network_that_never_had_a_count_is_silent_from_its_creation(live, run_clock):
    feed, _ = await create(live)
    clock, status = feed.network.settings.clock, await live.store.status.get("grid")
    today = clock.slice_at(status.created_at)

    closed, _, silence = await run_clock(now=clock.end_timestamp(today + 2) + 1)

    ((_, message),) = silence.messages
    assert (closed, message.slice, message.through) == (None, clock.label(today), clock.label(today + 2))


async def test_without_auto_close_nothing_closes_and_only_a_live_feed_is_silent(live, run_clock):
    feed, stored = await create(live, auto_close=False)
    await live.store.counts.append(stored, feed.slices(0, 2))
    assert (await run_clock())[::2] == (None, None)

    closed, _, silence = await run_clock(now=time.time() + 48 * HOUR)

    assert (closed, silence.messages[0][1].slice) == (None, feed.label(2))


async def test_a_worker_closes_by_the_clock_and_reports_silence_once(live):
    feed, stored = await create(live, grace="1s")
    async with live.worker():
        await live.store.counts.append(stored, feed.slices(0, 2))
        status = await live.until("grid", lambda status: status.feed == "no_data")
    async with live.worker():
        await live.post(stored, feed.slices(2, 3), close=False)
        await live.until("grid", lambda status: status.processed_through == feed.first + 2)

    assert status.closed_through == feed.first + 1
    told = [(message.type, message.slice) for message in await live.messages("grid")]
    assert told == [
        ("tick", feed.label(0)),
        ("tick", feed.label(1)),
        ("no_data", feed.label(2)),
        ("tick", feed.label(2)),
    ]


async def test_empty_slices_close_as_zeros_when_the_network_says_so(live):
    feed, stored = await create(live, empty_slice="zero")
    today = feed.network.settings.clock.slice_at(time.time())
    await live.store.counts.append(stored, [replace(feed.slices()[0], slice=today - 4)])
    async with live.worker():
        await live.until("grid", lambda status: (status.processed_through or 0) >= today - 1)
    assert [message.type for message in await live.messages("grid")][:4] == ["tick"] * 4


async def test_the_years_since_an_old_history_are_not_closed_as_zeros(live):
    feed, stored = await create(live, empty_slice="zero")
    await live.store.counts.append(stored, feed.slices(0, 2), close=True)
    async with live.worker():
        assert (await live.until("grid", lambda status: status.feed == "no_data")).closed_through == feed.first + 1
