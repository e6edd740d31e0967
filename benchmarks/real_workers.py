"""Real workers on a real Redis, fed through the store. Their memory and processor time are read from Linux's /proc."""

import os
import re
import tempfile
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support.deployment import Deployment
from tests.support.processes import Process
from tests.support.redis_servers import RedisServer
from upwell.domain.counts import Mode, SliceCounts
from upwell_store.ingest.receipts import Idempotency
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.store import Store

_PATIENCE = 1200


@dataclass(frozen=True)
class Rig:
    store: Store
    deployment: Deployment
    redis: RedisServer


@asynccontextmanager
async def rig() -> AsyncIterator[Rig]:
    with (
        tempfile.TemporaryDirectory() as folder,
        RedisServer(Path(folder, "redis")) as redis,
        Deployment(Path(folder), redis.url, forked=False) as deployment,
    ):
        async with Store(redis.url) as store:
            yield Rig(store, deployment, redis)


async def judge(store: Store, stored: StoredNetwork, batch: list[SliceCounts], mode: Mode = "add") -> None:
    await store.counts.append(stored, batch, mode, close=True, idempotency=Idempotency(os.urandom(16).hex(), b""))
    status = await store.status.wait_until_judged(stored.name, _PATIENCE)
    if not status.caught_up:
        raise SystemExit(f"{stored.name} was not judged: {status.error}")


def processor_seconds(processes: Sequence[Process]) -> float:
    fields = (Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split() for process in processes)
    return sum(int(each[11]) + int(each[12]) for each in fields) / os.sysconf("SC_CLK_TCK")


def memory_of(process: Process, field: str) -> int:
    """`VmRSS` is what it has now, and `VmHWM` its peak."""
    return int(re.findall(rf"{field}:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0]) * 1024
