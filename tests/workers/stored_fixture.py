"""A small stored network that every later version must open.

    python -m tests.workers.stored_fixture

writes one for the present formats. Run it whenever a format gets a new version, and keep the older files.
Keys are copied by their contents, as dumps do not pass between Redis and Valkey.
"""

import asyncio
import gzip
import tempfile
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import msgspec
import numpy as np

from benchmarks.feeds import COUNT, grid_feed
from tests.support.redis_servers import RedisServer
from tests.workers.live import Live
from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.topology import Topology
from upwell.engine import snapshot
from upwell_store.formats.envelope import FORMAT
from upwell_store.keys import DIRECTORY, network_prefix
from upwell_store.store import Store

FOLDER = Path(__file__).parent.parent / "data" / "stored"
NAME = "kept"
SURGING = "n4"


async def read_back(live):
    """All that a user can see of the network."""
    stored = await live.store.networks.get(NAME)
    alerts = await live.alerts(NAME)
    seen = {
        "nodes": stored.network.topology.node_ids,
        "alerts": [await live.store.alerts.get(NAME, alert.id) for alert in alerts],
        "series": await live.store.series.read(stored, COUNT, stored.network.topology.node_numbers[SURGING]),
        "silences": await live.store.silences.in_force(NAME),
        "messages": [msgspec.json.decode(each.json) for each in await live.store.messages(NAME, "0").read(1000)],
    }
    return msgspec.json.decode(msgspec.json.encode(seen))


def load(path, client):
    """Put a fixture's keys in Redis, and return what could be seen of it when it was written."""
    fixture = msgspec.msgpack.decode(gzip.decompress(path.read_bytes()))
    for command in fixture["commands"]:
        client.execute_command(*command)
    return fixture["seen"]


def contents(client):
    """The commands that write the network as it is in Redis."""
    keys = [DIRECTORY + "networks", *sorted(client.scan_iter(network_prefix(NAME) + "*"))]
    return [command for key in keys for command in _commands(client, key)]


async def _fill(url):
    """A changed graph, an open alert with a mark, a silence, and a late batch and an open slice that wait."""
    feed = grid_feed(NAME, 51, side=3, measurements=["speed"], false_alerts_per_year=1)
    feed.counts[35, 0] = feed.counts[48:50, 4] = 900
    random, edges = np.random.default_rng(0), np.arange(12, dtype=np.int32)
    others = {Feature("edge", "calls"): 50, Feature("edge", "speed"): 30}
    slices = [
        SliceCounts(
            each.slice,
            each.columns | {kind: Column(edges, 1.0 * random.poisson(mean, 12)) for kind, mean in others.items()},
        )
        for each in feed.slices()
    ]
    async with Store(url) as store:
        live, stored = Live(store, url), await store.networks.create(feed.network)
        old = feed.network.topology
        async with live.worker():
            await live.post(stored, slices[:45])
            changed = Topology.plain(["new", *old.node_ids], old.edges + 1)
            await store.networks.change(stored, replace(feed.network, topology=changed))
            await live.post(stored, slices[45:50])
        await store.alerts.mark(NAME, (await live.alerts(NAME))[0].id, {"acknowledged": True, "note": "Seen"})
        await store.silences.add(NAME, ["n8"], datetime(2199, 1, 1, tzinfo=UTC))
        one = Column(np.array([4], np.int32), np.ones(1))
        await store.counts.append(stored, [SliceCounts(slices[47].slice, {COUNT: one}), slices[50]])
        return await read_back(live)


def _commands(client, key):
    match client.type(key):
        case b"string":
            yield ["SET", key, client.get(key)]
        case b"hash":
            yield from (["HSET", key, *pair] for pair in sorted(client.hgetall(key).items()))
        case b"set":
            yield ["SADD", key, *sorted(client.smembers(key))]
        case b"list":
            yield ["RPUSH", key, *client.lrange(key, 0, -1)]
        case b"zset":
            yield from (["ZADD", key, score, member] for member, score in client.zrange(key, 0, -1, withscores=True))
        case b"stream":
            for entry, fields in client.xrange(key):
                yield ["XADD", key, entry, *(part for pair in fields.items() for part in pair)]


def main():
    with tempfile.TemporaryDirectory() as folder, RedisServer(Path(folder)) as server:
        seen = asyncio.run(_fill(server.url))
        commands = contents(server.client)
    path = FOLDER / f"store-{FORMAT}-engine-{snapshot.VERSION}.msgpack.gz"
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(gzip.compress(msgspec.msgpack.encode({"commands": commands, "seen": seen}), mtime=0))
    print(f"Wrote {path.name}")


if __name__ == "__main__":
    main()
