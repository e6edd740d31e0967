"""Which workers are alive, and which networks each is to run.

The roster only spreads the work. What keeps two workers from both writing is each network's lease.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from upwell.errors import UpwellError
from upwell_store.keys import DIRECTORY
from upwell_store.transport.connection import Connection

BEAT_SECONDS = 1
# Several beats, so that a busy machine is not taken for a dead one.
ABSENT_SECONDS = 4


@dataclass(frozen=True)
class Assignment:
    networks: frozenset[str]
    # Since when clients have been able to post without a break, on Redis's clock. None while they cannot.
    reachable_since: float | None


class Roster:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def beat(self, worker: str) -> Assignment:
        """Renew a worker's place. The networks of absent workers, and any surplus, go to those with fewest."""
        request = {"worker": worker, "absent_ms": ABSENT_SECONDS * 1000}
        networks, since = await self._connection.run_at("beat", DIRECTORY, request)
        return Assignment(frozenset(name.decode() for name in networks), None if since is None else since / 1000)

    async def leave(self, worker: str) -> None:
        """Hand a worker's networks on without waiting for it to be missed."""
        await self._connection.run_at("leave", DIRECTORY, {"worker": worker})

    async def live_workers(self) -> int:
        count: int = await self._connection.run_at("count_workers", DIRECTORY, {"absent_ms": ABSENT_SECONDS * 1000})
        return count

    async def announce_service(self, takes_counts: Callable[[], bool] = lambda: True) -> None:
        """Runs for as long as an api takes counts. While none does, the clock waits, and then `grace` starts again."""
        while True:
            with suppress(UpwellError):
                if takes_counts():
                    await self._connection.run_at("announce_service", DIRECTORY, {"absent_ms": ABSENT_SECONDS * 1000})
            await asyncio.sleep(BEAT_SECONDS)
