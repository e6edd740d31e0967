import asyncio
from dataclasses import fields, replace

import numpy as np
import pytest

from benchmarks.feeds import COUNT, grid_feed
from tests.store.commits import commit, opened, record
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.errors import FormatVersionError, LimitError
from upwell_store.errors import FixedSettingError, NoSuchNetworkError, VersionConflictError
from upwell_store.ingest.receipts import Idempotency
from upwell_store.keys import DIRECTORY, network_prefix

pytestmark = pytest.mark.anyio


async def test_a_definition_comes_back_as_it_was_given(store, feed):
    topology = Topology(
        node_ids=["01001", "ü"],
        node_types=["", "shop"],
        labels=["<b>", ""],
        lat=np.array([1.5, np.nan]),
        lon=np.array([-2.5, np.nan]),
        edges=np.array([[0, 1], [1, 1]], np.int32),
        edge_types=[("road", "rail"), ()],
        edge_weights=np.array([2.0, 1.0]),
        population=np.array([np.nan, 1200]),
        outlines=[b"\x01\x03", b""],
    )
    settings = Settings.checked({"slice": "5m", "exclude": [{"start": "2024-01-01", "end": "2024-01-02"}]})
    await store.networks.create(replace(feed.network, settings=settings, topology=topology))

    found = (await store.networks.get("grid")).network

    assert found.settings.model_dump() == settings.model_dump()
    for field in fields(Topology):
        np.testing.assert_equal(getattr(found.topology, field.name), getattr(topology, field.name))


async def test_a_known_definition_is_not_read_again(store, stored):
    assert await store.networks.get("grid", stored) is stored
    await store.networks.change(stored, replace(stored.network, settings=Settings(grow=True)))

    changed = await store.networks.get("grid", stored)

    assert changed.network.settings.grow
    assert changed.network.topology is stored.network.topology


async def test_a_change_that_changes_nothing_makes_no_version(store, stored):
    same = replace(stored.network, topology=replace(stored.network.topology))
    assert (await store.networks.change(stored, same)).version == stored.version


async def test_of_rival_writers_one_wins(store, feed):
    creations = await asyncio.gather(*(store.networks.create(feed.network) for _ in range(4)), return_exceptions=True)
    (stored,) = (each for each in creations if not isinstance(each, VersionConflictError))
    await store.networks.change(stored, replace(feed.network, settings=Settings(grow=True)))
    with pytest.raises(VersionConflictError):
        await store.networks.change(stored, replace(feed.network, settings=Settings(min_count=3)))


async def test_a_fixed_setting_says_so_but_may_be_spelled_out(store, stored):
    with pytest.raises(FixedSettingError, match="timezone: it is 'UTC' and cannot change"):
        await store.networks.change(stored, replace(stored.network, settings=Settings(timezone="Asia/Tokyo")))
    changed = await store.networks.change(stored, replace(stored.network, settings=Settings(baseline="30d")))
    assert changed.version == stored.version + 1


async def test_counts_stay_with_their_nodes_and_edges_when_the_graph_changes(store, feed):
    old = await store.networks.create(replace(feed.network, topology=Topology.plain("abc", [[0, 1], [1, 2], [2, 1]])))
    new = await store.networks.change(old, replace(feed.network, topology=Topology.plain("dcb", [[1, 2], [0, 1]])))
    calls, three = Feature("edge", "calls"), np.arange(3, dtype=np.int32)
    columns = {COUNT: Column(three, np.array([1.0, 2, 3])), calls: Column(three, np.array([4.0, 5, 6]))}
    await store.counts.append(old, [SliceCounts(0, columns)])
    await store.counts.append(new, [SliceCounts(0, {COUNT: Column(three[:2], np.array([10.0, 20]))})])

    lease = await store.take_lease("grid")
    found = (await store.networks.get("grid")).read_counts(0, await lease.read_slice(0)).columns

    assert (found[COUNT].series.tolist(), found[COUNT].values.tolist()) == ([0, 1, 2], [10, 23, 2])
    assert (found[calls].series.tolist(), found[calls].values.tolist()) == ([0], [6])


async def test_deleting_leaves_no_key_and_a_successor_takes_nothing_meant_for_it(store, stored, feed, shared_redis):
    await store.counts.append(stored, feed.slices(0, 3), close=True, idempotency=Idempotency("key", b""))
    await store.counts.append(stored, feed.slices(0, 1))
    first = feed.first
    await commit(store, stored, processed=first, messages=[opened(first, "a")], records=[(first, record("a", first))])
    await store.alerts.mark("grid", "a", {"acknowledged": True})
    await store.tickets.issue("grid")
    await store.roster.beat("worker")

    assert await store.networks.delete("grid")

    assert sorted(shared_redis.client.keys()) == [f"{DIRECTORY}{key}".encode() for key in ("format", "workers")]
    assert not await store.networks.delete("grid")
    await store.networks.create(feed.network)
    with pytest.raises(NoSuchNetworkError):
        await store.counts.append(stored, feed.slices(0, 1))


async def test_names_stay_text_in_keys(store, feed):
    names = sorted(["a", "a}:meta", "{a}", ":directory", "ü *", "a%7D"])
    for name in names:
        await store.networks.create(replace(feed.network, name=name))
    await store.networks.delete(":directory")
    assert await store.networks.names() == [name for name in names if name != ":directory"]


async def test_the_number_of_networks_is_bounded(store, stored):
    with pytest.raises(LimitError, match="at most 1 networks"):
        await store.networks.create(replace(stored.network, name="other"), most_networks=1)
    assert await store.networks.names() == ["grid"]


async def test_a_name_left_by_a_crash_is_not_listed_and_is_forgotten_in_time(store, stored, shared_redis):
    shared_redis.client.delete(network_prefix("grid") + "meta")
    assert await store.networks.names() == []

    await store.networks.forget_if_absent("grid")
    assert shared_redis.client.hexists(DIRECTORY + "networks", "grid")
    await store.networks.forget_if_absent("grid", least_age=0)
    assert not shared_redis.client.hexists(DIRECTORY + "networks", "grid")


async def test_putting_a_network_again_mends_a_directory_that_lost_it(store, stored, shared_redis):
    shared_redis.client.delete(DIRECTORY + "networks")
    await store.networks.change(stored, stored.network)
    assert await store.networks.names() == ["grid"]


async def test_a_batch_can_insist_on_the_current_definition(store, stored, feed):
    await store.counts.append(stored, feed.slices(0, 1), only_current=True)
    await store.networks.change(stored, replace(stored.network, settings=Settings(grow=True)))
    with pytest.raises(VersionConflictError):
        await store.counts.append(stored, feed.slices(1, 2), only_current=True)
    assert (await store.status.get("grid")).open_slices == 1


async def test_a_network_of_a_newer_format_is_neither_read_nor_written(store, stored, feed, shared_redis):
    shared_redis.client.hset(network_prefix("grid") + "meta", "format", 99)
    for call in (
        store.networks.get("grid"),
        store.networks.create(feed.network),
        store.counts.append(stored, feed.slices(0, 1)),
        store.take_lease("grid"),
        store.networks.delete("grid"),
    ):
        with pytest.raises(FormatVersionError, match="format 99"):
            await call


async def test_a_directory_of_a_newer_format_is_neither_read_nor_written(store, stored, feed, shared_redis):
    assert shared_redis.client.set(DIRECTORY + "format", 99, get=True) == b"1"
    for call in (
        store.networks.names(),
        store.networks.create(replace(feed.network, name="other")),
        store.roster.beat("worker"),
        store.check_ready(),
    ):
        with pytest.raises(FormatVersionError, match="format 99"):
            await call


async def test_nodes_and_edges_join_on_the_first_open_slice(store):
    feed = grid_feed("grid", 5, side=2)
    stored = await store.networks.create(feed.network)

    async def add(*ids):
        old = stored.network.topology
        grown = Topology.plain([*old.node_ids, *ids], np.vstack([old.edges, [0, old.node_count]]))
        return await store.networks.change(stored, replace(stored.network, topology=grown))

    stored = await add("before any count")
    await store.counts.append(stored, feed.slices(0, 2), close=True)
    stored = await add("second")
    stored = await add("also second")
    await store.counts.append(stored, feed.slices(2, 5), close=True)
    stored = await add("fifth")
    for network in (stored.network, (await store.networks.get("grid")).network):
        assert [network.new_nodes.after(feed.first + row).tolist() for row in (1, 2, 5)] == [[5, 6, 7], [7], []]
        assert network.new_edges.after(feed.first + 4).tolist() == [7]
