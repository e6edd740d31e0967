import asyncio
from dataclasses import replace

import numpy as np
import pytest

from upwell.files.graphs.topology import change_topology
from upwell_store.errors import VersionConflictError
from upwell_store.formats.topology import pack_topology
from upwell_store.keys import network_prefix

pytestmark = pytest.mark.anyio


def grown(stored, name, **more):
    topology = stored.network.topology
    rows = {"nodes": [{"id": name, "lat": 1, "lon": 2}], "edges": [{"source": name, "target": topology.node_ids[-1]}]}
    return replace(stored.network, topology=change_topology(topology, **rows, **more))


def packed(stored):
    return pack_topology(stored.network.topology, stored.numbering)


async def test_a_reader_of_any_age_gets_the_graph_that_was_written(store, stored, shared_redis, monkeypatch):
    monkeypatch.setattr("upwell_store.networks.definitions._MOST_ADDITIONS", 3)
    versions, lengths = [stored], []
    for number in range(8):
        current = versions[-1]
        network = grown(current, f"new{number}", remove_nodes=["new0"] if number == 5 else [])
        versions.append(await store.networks.change(current, network))
        lengths.append(shared_redis.client.llen(network_prefix("grid") + "additions"))

        numbering = current.numbering.carried_over(current.network.topology, network.topology)
        assert packed(versions[-1]) == pack_topology(network.topology, numbering)
        for known in (None, *versions):
            read = await store.networks.get("grid", known)
            assert (packed(read), read.additions) == (packed(versions[-1]), lengths[-1])
    assert lengths == [1, 2, 3, 0, 1, 0, 1, 2]


async def test_a_reader_does_not_extend_a_graph_that_redis_has_lost(store, stored, shared_redis):
    backup = {key: shared_redis.client.dump(key) for key in shared_redis.client.scan_iter()}
    lost = await store.networks.change(stored, grown(stored, "lost"))
    shared_redis.client.flushall()
    for key, value in backup.items():
        shared_redis.client.restore(key, 0, value)
    for name in ("kept", "next"):
        stored = await store.networks.change(stored, grown(stored, name))

    read = await store.networks.get("grid", lost)

    assert read.network.topology.node_ids[-2:] == ["kept", "next"]
    assert np.array_equal(read.numbering.nodes.of_number, np.arange(6))


async def test_a_batch_waits_while_ids_are_forgotten_and_is_then_read_again(store, stored, feed):
    lease, topology = await store.take_lease("grid"), stored.network.topology
    pruned = replace(stored.network, topology=change_topology(topology, remove_nodes=topology.node_ids[:1]))
    async with lease.paused(60) as counted_at:
        posting = asyncio.create_task(store.counts.append(stored, feed.slices(0, 1)))
        assert not (await asyncio.wait([posting], timeout=0.2))[0]
        await store.networks.change(stored, pruned, if_counted_at=counted_at)

    with pytest.raises(VersionConflictError):
        await posting


async def test_ids_are_not_forgotten_if_a_batch_came_after_the_pause_ran_out(store, stored, feed):
    lease, topology = await store.take_lease("grid"), stored.network.topology
    pruned = replace(stored.network, topology=change_topology(topology, remove_nodes=topology.node_ids[:1]))
    async with lease.paused(0.05) as counted_at:
        await store.counts.append(stored, feed.slices(0, 1))
        with pytest.raises(VersionConflictError):
            await store.networks.change(stored, pruned, if_counted_at=counted_at)
