"""Wake-up calls over one subscription per process. They may be lost, so whoever waits also has a timeout."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from upwell.errors import UpwellError
from upwell_store.errors import TryLaterError
from upwell_store.transport.connection import Connection

log = logging.getLogger(__name__)

WORK = "upwell:work"  # a network has something for its worker to do
PROGRESS = "upwell:progress"  # a network has new messages or a new status
DIRECTORY_CHANGED = ""  # sent on WORK in place of a network's name

_SILENT_SECONDS = 5
_RECONNECT_SECONDS = 0.5


class Bell:
    """Remembers a ring, so that one that comes between a read and the next wait is not missed."""

    def __init__(self) -> None:
        self._rung = asyncio.Event()

    def ring(self) -> None:
        self._rung.set()

    async def wait(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._rung.wait()
        self._rung.clear()


class Signals:
    def __init__(self, connection: Connection, channel: str) -> None:
        self._connection = connection
        self._channel = channel
        self._bells: dict[str, set[Bell]] = {}
        self._listener: asyncio.Task[None] | None = None

    @contextmanager
    def bell(self, network: str) -> Iterator[Bell]:
        """Rings on each signal for `network`, and whenever signals may have been missed."""
        self._listener = self._listener or asyncio.create_task(self._listen())
        bell = Bell()
        self._bells.setdefault(network, set()).add(bell)
        try:
            yield bell
        finally:
            self._bells[network].remove(bell)
            if not self._bells[network]:
                del self._bells[network]

    async def close(self) -> None:
        listener, self._listener = self._listener, None
        if listener is not None:
            listener.cancel()
            await asyncio.wait([listener])

    async def _listen(self) -> None:
        warned = False
        while self._listener is not None:
            try:
                await self._listen_until_silent()
            except TryLaterError:
                pass  # Those who read report an outage.
            except UpwellError as error:
                if not warned:
                    log.warning("Without the channel %s, work will be seconds late. %s", self._channel, error)
                warned = True
            await asyncio.sleep(_RECONNECT_SECONDS)

    async def _listen_until_silent(self) -> None:
        async with self._connection.any_server() as server, server.pubsub() as subscription:
            await subscription.subscribe(self._channel)
            pinged, moves = False, self._connection.moves
            while self._listener is not None and moves == self._connection.moves:
                signal = await subscription.get_message(timeout=_SILENT_SECONDS)
                if signal is None:
                    if pinged:
                        return
                    await subscription.ping()
                elif signal["type"] == "subscribe":
                    self._ring(*self._bells)
                elif signal["type"] == "message":
                    self._ring(signal["data"].decode(errors="replace"))
                pinged = signal is None

    def _ring(self, *networks: str) -> None:
        for network in networks:
            for bell in self._bells.get(network, ()):
                bell.ring()
