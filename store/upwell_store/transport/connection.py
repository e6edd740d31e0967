"""One way to talk to a single Redis, Sentinel's master or a cluster.

Nothing that may have run is retried here: only the caller knows if that is safe.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

import msgspec
from redis import exceptions
from redis.asyncio import Redis

from upwell_store.errors import PausedError, TryLaterError
from upwell_store.keys import network_prefix
from upwell_store.transport.addresses import CALL_SECONDS, Address
from upwell_store.transport.lua import load_script
from upwell_store.transport.masters import PROBE_SECONDS, REDIS_ERRORS, Masters, client_of, find_masters
from upwell_store.transport.refusals import translate

PAUSE_SECONDS = 0.05


class Connection:
    """It connects on first use, and belongs to that event loop."""

    def __init__(self, url: str) -> None:
        self._address = Address.read(url)
        self._masters: Masters | None = None
        self._opening = asyncio.Lock()

    @property
    def moves(self) -> int:
        """Rises when the master may have become another server, which a client from `any_server` would not notice."""
        return self._masters.moves if self._masters else 0

    async def run(self, script: str, network: str, request: dict[str, Any] | None = None, *values: bytes) -> Any:
        """Run a script on a network's keys. It gets `request`, less the entries that are None, and then `values`."""
        while True:
            with suppress(PausedError):  # A pause ends by itself within seconds.
                return await self.run_at(script, network_prefix(network), {"name": network} | (request or {}), *values)
            await asyncio.sleep(PAUSE_SECONDS)

    async def run_at(
        self, script: str, prefix: str, request: dict[str, Any], *values: bytes, seconds: float = CALL_SECONDS
    ) -> Any:
        loaded = load_script(script)
        header = msgspec.json.encode({name: value for name, value in request.items() if value is not None})
        arguments = (len(loaded.keys), *(prefix + key for key in loaded.keys), header, *values)
        async with self._call(seconds) as masters:
            try:
                return await masters.execute(prefix, "EVALSHA", loaded.digest, *arguments)
            except exceptions.NoScriptError:
                return await masters.execute(prefix, "EVAL", loaded.source, *arguments)

    async def command(self, name: str, key: str, *arguments: str | bytes | int) -> Any:
        async with self._call() as masters:
            return await masters.execute(key, name, key, *arguments)

    async def probe(self) -> dict[str, TryLaterError | None]:
        """For each master, why it would not take a batch now, if it would not. It answers within seconds."""

        async def refusal(prefix: str) -> TryLaterError | None:
            try:
                await self.run_at("check_room", prefix, {}, seconds=PROBE_SECONDS)
            except TryLaterError as error:
                return error
            return None

        async with self._call(2 * PROBE_SECONDS) as masters:
            probes = masters.probes()
        return dict(zip(probes, await asyncio.gather(*map(refusal, probes.values())), strict=True))

    @asynccontextmanager
    async def any_server(self) -> AsyncIterator[Redis]:
        """A client of its own to one server. In a cluster, what is published on any node reaches all."""
        async with self._call() as masters:
            server = client_of(masters.any_server())
        try:
            yield server
        except REDIS_ERRORS as error:
            raise translate(error) from error
        finally:
            await server.aclose()

    async def close(self) -> None:
        masters, self._masters = self._masters, None
        if masters is not None:
            await masters.close()

    @asynccontextmanager
    async def _call(self, seconds: float = CALL_SECONDS) -> AsyncIterator[Masters]:
        task = asyncio.current_task()
        assert task is not None
        cancellations = task.cancelling()
        try:
            async with asyncio.timeout(seconds):
                yield self._masters or await self._open()
        except REDIS_ERRORS as error:
            raise translate(error) from error
        finally:
            # redis-py sends under `asyncio.wait_for`, which on Python 3.11 can swallow a cancellation.
            if task.cancelling() > cancellations:
                raise asyncio.CancelledError

    async def _open(self) -> Masters:
        async with self._opening:
            self._masters = self._masters or await find_masters(self._address)
        return self._masters
