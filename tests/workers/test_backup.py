"""Runs the commands of docs/operations/backup.md."""

import os
import re
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest

from benchmarks.feeds import grid_feed, unbroken_run
from tests.support.programs import require_program
from tests.support.redis_servers import RedisServer
from tests.workers.live import Live
from upwell_store.ingest.receipts import Idempotency
from upwell_store.keys import network_prefix
from upwell_store.store import Store

pytestmark = pytest.mark.anyio

PAGE = Path(__file__).parents[2] / "docs" / "operations" / "backup.md"


def commands(section):
    return re.findall(r"```sh\n(.*?)```", PAGE.read_text().split(f"## {section}\n")[1].split("\n## ")[0], re.DOTALL)


async def load(url, feed, stops):
    async with Store(url) as store:
        live = Live(store, url)
        stored = await (
            store.networks.get("grid") if await store.networks.names() else store.networks.create(feed.network)
        )
        async with live.worker():
            for start, stop in pairwise([0, *stops]):
                batch, idempotency = feed.slices(start, stop), Idempotency(str(stop), b"")
                await store.counts.append(stored, batch, close=True, idempotency=idempotency)
            await live.judged("grid")
        return await live.messages("grid")


@pytest.mark.parametrize("section", ["The embedded server", "Your own Redis"])
async def test_a_restored_network_goes_on_as_if_nothing_had_happened(tmp_path, own_redis, section):
    feed = grid_feed("grid", 50, side=3, every=4)
    await load(own_redis.url, feed, [41])
    if section == "The embedded server":
        require_program("tar")
        require_program("gzip")
        own_redis.stop()
    else:
        require_program("redis-cli", "redis-tools")
    variables = {"DATA_DIR": str(own_redis.folder), "REDIS_URL": own_redis.url, "NEW_DIR": str(tmp_path / "new")}

    for command in commands(section):
        subprocess.run(["sh", "-ec", command], cwd=tmp_path, env=os.environ | variables, check=True)

    with RedisServer(tmp_path / "new") as restored:
        assert restored.client.exists(network_prefix("grid") + "checkpoints")
        assert await load(restored.url, feed, [41, 50]) == unbroken_run(feed.network, feed.slices())
