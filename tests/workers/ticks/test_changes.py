from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.feeds import COUNT, grid_feed, unbroken_run
from upwell.domain.counts import Column, SliceCounts
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell_store.networks.definitions import Networks

pytestmark = pytest.mark.anyio


def rearranged(feed, numbers, *added):
    """The feed's network with only these nodes, in this order, and then the added ones."""
    topology = feed.network.topology
    places = np.full(topology.node_count, -1)
    places[numbers] = range(len(numbers))
    edges = places[topology.edges]
    ids = [*(topology.node_ids[number] for number in numbers), *added]
    return replace(feed.network, topology=Topology.plain(ids, edges[(edges >= 0).all(axis=1)]))


def rows(feed, start, stop, numbers):
    series = np.arange(len(numbers), dtype=np.int32)
    return [
        SliceCounts(feed.first + row, {COUNT: Column(series, feed.counts[row, numbers])}) for row in range(start, stop)
    ]


async def test_shuffling_the_nodes_of_a_running_network_changes_no_message(live):
    feed = grid_feed("grid", 70, side=4, every=8)
    order = np.random.default_rng(0).permutation(16)
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        await live.post(stored, feed.slices(0, 49))
        await live.store.counts.append(stored, feed.slices(49, 52))
        stored = await live.store.networks.change(stored, rearranged(feed, order))
        await live.post(stored, rows(feed, 52, 70, order))
    assert await live.messages("grid") == unbroken_run(feed.network, feed.slices())


async def test_nodes_come_and_go_while_the_rest_keep_their_history(live):
    feed = grid_feed("grid", 53, side=3, false_alerts_per_year=0.05)
    feed.counts[49, 0] = feed.counts[51, 8] = 600
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        await live.post(stored, feed.slices(0, 50))
        stored = await live.store.networks.change(stored, rearranged(feed, range(1, 9), "new"))
        await live.post(stored, rows(feed, 50, 52, [*range(1, 9), 1]))
        await live.post(stored, rows(feed, 50, 51, [1]), "set", close=False)

    newest, oldest = await live.alerts("grid")
    assert (newest.nodes, newest.state, oldest.nodes, oldest.state) == (["n8"], "open", ["n0"], "resolved")
    kept, new = [[point.count for point in await live.store.series.read(stored, COUNT, node)] for node in (7, 8)]
    assert kept == feed.counts[8:52, 8].tolist()
    assert new == [None] * 42 + feed.counts[50:52, 1].tolist()


async def test_new_settings_show_at_once_and_leave_past_alerts_alone(live):
    feed = grid_feed("grid", 60, side=3, every=6)
    stored = await live.store.networks.create(feed.network)
    async with live.worker():
        await live.post(stored, feed.slices(0, 57))
        before = await live.messages("grid")
        strict = Settings(auto_close=False, detectors=("scan",), min_count=1e9)
        stored = await live.store.networks.change(stored, replace(feed.network, settings=strict))
        await live.until("grid", lambda status: "wavelet" not in [each.name for each in status.engine.detectors])
    async with live.worker():
        await live.post(stored, feed.slices(57))

    messages = await live.messages("grid")
    assert any(message.alert for message in before)
    assert {message.type for message in messages[len(before) :]} <= {"tick", "alert.resolved"}
    assert not any(message.corrected for message in messages)


async def test_a_graph_that_grows_faster_than_the_worker_can_take_it_up_still_gets_its_ticks(live, monkeypatch):
    feed = grid_feed("grid", 3, side=2)
    stored, get = await live.store.networks.create(feed.network), Networks.get

    async def get_and_grow(networks, name, known=None):
        current = await get(networks, name, known)
        added = map(str, range(current.version))
        await networks.change(current, rearranged(feed, range(4), *added))
        return current

    monkeypatch.setattr(Networks, "get", get_and_grow)
    async with live.worker():
        for counts in feed.slices():
            assert (await live.post(stored, [counts])).processed_through == counts.slice


@pytest.mark.parametrize("mishap", ["none", "ticks wait", "restart", "late count"])
async def test_a_node_has_no_past_before_it_joined(live, mishap):
    feed = grid_feed("grid", 53, side=2, false_alerts_per_year=0.05)
    stored = await live.store.networks.create(feed.network)
    # Zeros are left out of the rows, so only the time of its joining says that the node was not silent before.
    feed.counts[::5, 0] = 0
    feed.counts[:, 0] = np.minimum(feed.counts[:, 0], 1)

    def posted(start, stop):
        counts = np.column_stack([feed.counts, np.where(np.arange(53) >= 50, 100, 0)])
        columns = (Column(np.flatnonzero(row).astype(np.int32), row[row > 0]) for row in counts[start:stop])
        return [SliceCounts(feed.first + row, {COUNT: column}) for row, column in enumerate(columns, start)]

    async with live.worker() if mishap != "ticks wait" else nullcontext():
        await live.store.counts.append(stored, posted(0, 50), close=True)
        if mishap != "ticks wait":
            await live.judged("grid")
        stored = await live.store.networks.change(stored, rearranged(feed, range(4), "new"))
        if mishap in ("none", "late count"):
            await live.post(stored, posted(50, 52))
    async with live.worker():
        await live.post(stored, posted(52 if mishap in ("none", "late count") else 50, 53))
        if mishap == "late count":
            await live.post(stored, [SliceCounts(feed.first + 49, {COUNT: Column(np.ones(1, np.int32), np.ones(1))})])

    assert await live.alerts("grid") == []
    points = await live.store.series.read(stored, COUNT, 4)
    assert [point.count for point in points if point.count is not None] == [100] * 3
