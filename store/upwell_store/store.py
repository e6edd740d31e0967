"""The store's parts behind one object."""

import asyncio
from typing import Self

from redis.exceptions import RedisError

from upwell_store.ingest.counts import Counts
from upwell_store.keys import DIRECTORY
from upwell_store.networks.definitions import Networks
from upwell_store.networks.health import Checkups
from upwell_store.networks.status import Statuses
from upwell_store.results.alerts import Alerts
from upwell_store.results.messages import MessageReader
from upwell_store.results.series import Series
from upwell_store.results.silences import Silences
from upwell_store.results.tickets import Tickets
from upwell_store.transport.connection import Connection
from upwell_store.transport.masters import PROBE_SECONDS
from upwell_store.transport.signals import PROGRESS, WORK, Signals
from upwell_store.work.lease import Lease
from upwell_store.work.roster import Roster

_DURABLE = {"appendonly": "yes", "appendfsync": "always", "maxmemory-policy": "noeviction"}


class Store:
    """Everything that Upwell keeps, for one event loop. It connects on first use and again after an outage.

    Any call may raise `UnavailableError`, and any that names a network `NoSuchNetworkError` or `FormatVersionError`.
    """

    def __init__(self, url: str) -> None:
        self.connection = Connection(url)
        self.work = Signals(self.connection, WORK)
        self.progress = Signals(self.connection, PROGRESS)
        self.networks = Networks(self.connection)
        self.counts = Counts(self.connection)
        self.status = Statuses(self.connection, self.progress)
        self.series = Series(self.connection)
        self.alerts = Alerts(self.connection)
        self.silences = Silences(self.connection)
        self.tickets = Tickets(self.connection)
        self.roster = Roster(self.connection)
        self.checkups = Checkups(self.networks, self.status, self.counts, self.roster)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    def messages(self, name: str, after: str | None, *, ticks: bool = True) -> MessageReader:
        """A reader after a cursor, of all that is kept ("0"), or from its first read on (None).

        Without `ticks` it leaves out `tick` and `no_data`, and does not mind that those have expired.
        """
        return MessageReader(self.connection, self.progress, name, after, ticks)

    async def take_lease(self, name: str) -> Lease:
        return await Lease.take(self.connection, name)

    async def check_ready(self) -> list[str]:
        """Raises `UnavailableError` or `FullError` unless some master takes writes. Returns what ails the others.

        Every api sees the same masters, so taking them all out of service for one would only stop the other networks.
        """
        refusals = await self.connection.probe()
        failing = {master: error for master, error in refusals.items() if error}
        if len(failing) == len(refusals):
            raise next(iter(failing.values()))
        if not failing:
            await self.connection.run_at("count_workers", DIRECTORY, {"absent_ms": 0})  # It checks the format.
        return [f"The master {master} takes no counts. {error}" for master, error in failing.items()]

    async def durability_gaps(self) -> list[str]:
        """The settings under which Redis could lose what it has acknowledged, as far as it will show them."""
        async with self.connection.any_server() as server:
            try:
                async with asyncio.timeout(PROBE_SECONDS):
                    found = await server.config_get(*_DURABLE)
            except (RedisError, TimeoutError):  # Hosted servers often have no CONFIG, and one master may be away.
                return []
        # Some hosted servers leave settings out of their answer.
        unsafe = (name for name, safe in _DURABLE.items() if found.get(name, safe) != safe)
        return [f"{name} is {found[name]}, not {_DURABLE[name]}" for name in unsafe]

    async def close(self) -> None:
        await self.counts.stop()
        await self.work.close()
        await self.progress.close()
        await self.connection.close()
