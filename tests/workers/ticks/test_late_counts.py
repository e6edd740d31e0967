from dataclasses import replace

import numpy as np
import pytest

from benchmarks.feeds import COUNT, events_of, grid_feed, last_told, standing_alerts, unbroken_run
from upwell.domain.counts import Column, SliceCounts
from upwell_store.keys import network_prefix

pytestmark = pytest.mark.anyio

# So rare that only what a test plants alerts.
QUIET = {"false_alerts_per_year": 0.05}


def late(feed, row, node, value):
    return SliceCounts(feed.first + row, {COUNT: Column(np.array([node], np.int32), np.array([float(value)]))})


async def test_a_backlog_moved_to_its_true_days_retracts_its_alert(live):
    feed = grid_feed("grid", 70, **QUIET)
    true_counts = feed.counts[:, 12].copy()
    feed.counts[52:60, 12] -= 25
    feed.counts[60, 12] += 200
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        cursor = (await live.post(stored, feed.slices(0, 63))).cursor
        (dump,) = (alert for alert in await live.alerts("grid") if alert.kind == "burst")

        await live.post(stored, [late(feed, row, 12, true_counts[row]) for row in range(52, 61)], "set", close=False)

        corrections = await live.messages("grid", cursor)
        assert all(message.corrected and message.type == "alert.retracted" for message in corrections)
        assert dump.id in [message.alert.id for message in corrections]
        assert {alert.state for alert in await live.alerts("grid")} == {"retracted"}
        await live.post(stored, feed.slices(63))

    feed.counts[:, 12] = true_counts
    assert [point.count for point in await live.store.series.read(stored, COUNT, 12)] == true_counts[-44:].tolist()
    assert standing_alerts(await live.messages("grid")) == standing_alerts(unbroken_run(feed.network, feed.slices()))


async def test_an_alert_keeps_its_id_when_late_counts_move_its_start_and_a_new_worker_goes_on_with_it(live):
    feed = grid_feed("grid", 56, **QUIET)
    feed.counts[50:53, 6] = 500
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        await live.post(stored, feed.slices(0, 51))
        (alert,) = await live.alerts("grid")
        await live.post(stored, [late(feed, 49, 6, 400)], close=False)
        await live.post(stored, feed.slices(51, 52))
    async with live.worker():
        await live.post(stored, feed.slices(52))

    told = [message for message in await live.messages("grid") if message.alert]
    assert {message.alert.id for message in told} == {alert.id}
    assert [message.type for message in told] == ["alert.opened", *["alert.updated"] * 3, "alert.resolved"]
    assert [message.corrected for message in told] == [False, True, False, False, False]
    assert (told[-1].alert.start, told[-1].alert.end) == (feed.label(49), feed.label(52))


@pytest.mark.parametrize("seed", range(2))
async def test_counts_that_come_late_within_the_window_end_in_the_alerts_of_counts_on_time(live, seed):
    feed, random = grid_feed("grid", 85, side=4, seed=seed, every=7), np.random.default_rng(seed)
    stored = await live.store.networks.create(feed.network)
    arrivals = np.arange(85)[:, None] + random.integers(1, 14, (85, 1)) * (random.random((85, 1)) < 0.15)
    arrivals = np.where(random.random(feed.counts.shape) < 0.7, arrivals, np.arange(85)[:, None]).clip(max=84)

    def arriving(row):
        for earlier in range(row + 1):
            if len(nodes := np.flatnonzero(arrivals[earlier] == row).astype(np.int32)):
                yield SliceCounts(feed.first + earlier, {COUNT: Column(nodes, feed.counts[earlier, nodes])})

    for rows in (range(52), range(52, 85)):
        async with live.worker():
            for row in rows:
                await live.store.counts.append(stored, list(arriving(row)))
                await live.store.counts.close(stored, feed.first + row)
                if row >= 40:
                    await live.judged("grid")

    messages, wanted = await live.messages("grid"), unbroken_run(feed.network, feed.slices())
    assert any(message.corrected for message in messages)
    assert standing_alerts(messages) == standing_alerts(wanted)
    assert [each for each in messages if each.type == "tick"] == [each for each in wanted if each.type == "tick"]
    listed = await live.alerts("grid")
    assert events_of(listed) == events_of(last_told(wanted))
    told = {alert.id: alert for alert in last_told(messages)}
    assert {alert.id: alert.state for alert in listed} == {alert.id: alert.state for alert in told.values()}
    assert [told[alert.id].expected for alert in listed] == pytest.approx([each.expected for each in listed], rel=0.1)


async def test_counts_older_than_the_window_repair_only_the_baseline_and_the_repair_lasts(live):
    feed = grid_feed("grid", 62, side=3, correction_window="3d", **QUIET)
    names = ("untouched", "repaired", "restarted")
    networks = [await live.store.networks.create(replace(feed.network, name=name)) for name in names]
    older = [late(feed, row, 4, 60) for row in range(35, 57)]
    async with live.worker():
        cursors = [(await live.post(stored, feed.slices(0, 60))).cursor for stored in networks]
        for stored, cursor in zip(networks[1:], cursors[1:], strict=True):
            await live.post(stored, older, close=False)
            assert await live.messages(stored.name, cursor) == []
        for stored in networks[:2]:
            await live.post(stored, feed.slices(60))
    async with live.worker():
        await live.post(networks[2], feed.slices(60))

    untouched, repaired, restarted = [await live.store.series.read(stored, COUNT, 4) for stored in networks]
    assert repaired == restarted
    assert repaired[-2].expected > untouched[-2].expected + 10
    assert repaired[-10] == replace(untouched[-10], count=untouched[-10].count + 60, p_value=None)


async def test_late_counts_fill_a_gap_and_may_precede_the_first_slice(live):
    feed = grid_feed("grid", 12, side=2)
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        cursor = (await live.post(stored, feed.slices(3, 5) + feed.slices(8))).cursor
        await live.post(stored, feed.slices(0, 3) + feed.slices(5, 8), close=False)

    assert await live.messages("grid", cursor) == []
    assert [point.count for point in await live.store.series.read(stored, COUNT, 0)] == feed.counts[:, 0].tolist()


async def test_setting_counts_to_what_they_are_replays_nothing(live, shared_redis):
    feed = grid_feed("grid", 40, side=2)
    stored, meta = await live.store.networks.create(feed.network), network_prefix("grid") + "meta"
    async with live.worker():
        await live.post(stored, feed.slices())
        before = shared_redis.client.hmget(meta, "checkpoints", "sequence", "waiting")
        await live.post(stored, feed.slices(), "set")
    assert shared_redis.client.hmget(meta, "checkpoints", "sequence", "waiting") == before
