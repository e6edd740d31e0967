"""A worker process: keeps its place on the roster, and runs the networks that the roster gives it."""

import asyncio
import logging
import secrets
import socket
from contextlib import suppress

from upwell.errors import UpwellError
from upwell_store.store import Store
from upwell_store.transport.signals import DIRECTORY_CHANGED
from upwell_store.work.roster import BEAT_SECONDS
from upwell_workers import metrics
from upwell_workers.closing.clock import Outages
from upwell_workers.network_loop import NetworkLoop

log = logging.getLogger(__name__)

_LEAVE_SECONDS = 1


async def run_worker(redis_url: str, stop: asyncio.Event) -> None:
    """Work until `stop` is set, through any outage. A tick under way is abandoned: the next worker repeats it."""
    async with Store(redis_url) as store, asyncio.TaskGroup() as tasks:
        working = tasks.create_task(Worker(store).run())
        await stop.wait()
        working.cancel()


class Worker:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._name = f"{socket.gethostname()}-{secrets.token_hex(4)}"
        self._outages = Outages()
        self._suspects = asyncio.Lock()
        self._loops: dict[str, asyncio.Task[None]] = {}
        self._connected: bool | None = None

    async def run(self) -> None:
        """Until cancelled."""
        try:
            with self._store.work.bell(DIRECTORY_CHANGED) as bell:
                while True:
                    await self._beat()
                    await bell.wait(BEAT_SECONDS)
        finally:
            await self._leave()

    async def _beat(self) -> None:
        try:
            assignment = await self._store.roster.beat(self._name)
            if not self._connected:
                await self._greet()
        except UpwellError as error:
            if self._connected is not False:
                log.warning("%s; trying again", str(error).rstrip("."), extra={"worker": self._name})
            self._connected = False
            return
        self._outages.reachable_since = assignment.reachable_since
        self._hold(assignment.networks)
        metrics.HEARTBEAT.set_to_current_time()

    async def _greet(self) -> None:
        for gap in await self._store.durability_gaps():
            log.warning("Redis can lose counts that were acknowledged: %s", gap)
        log.info("Worker is ready", extra={"worker": self._name})
        self._connected = True

    def _hold(self, networks: frozenset[str]) -> None:
        for name, task in list(self._loops.items()):
            if name not in networks or task.done():
                task.cancel()
                del self._loops[name]
        for name in networks - self._loops.keys():
            loop = NetworkLoop(self._store, name, self._outages, self._name, self._suspects)
            self._loops[name] = asyncio.create_task(loop.run())
        metrics.NETWORKS.set(len(self._loops))

    async def _leave(self) -> None:
        loops = list(self._loops.values())
        self._hold(frozenset())
        with suppress(UpwellError, TimeoutError):
            async with asyncio.timeout(_LEAVE_SECONDS):
                await asyncio.gather(*loops, return_exceptions=True)
                await self._store.roster.leave(self._name)
