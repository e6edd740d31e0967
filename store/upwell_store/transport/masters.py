"""Finding the server that takes a key's writes, and finding it again after a failover."""

import asyncio
import random
from collections import defaultdict
from contextlib import suppress
from typing import Any, Protocol

from redis import exceptions
from redis.asyncio import ConnectionPool, Redis
from redis.asyncio.cluster import ClusterNode, RedisCluster
from redis.asyncio.sentinel import Sentinel

from upwell_store.keys import DIRECTORY
from upwell_store.transport.addresses import CALL_SECONDS, Address, Options

# For each master: enough calls in flight to share each fsync widely, and fewer than redis-py's pool of 100.
_MOST_CALLS = 64
PROBE_SECONDS = 2
_RECHECK_SECONDS = 2
# Enough hash tags to meet every master of a large cluster.
_PROBE_TAGS = 1000

REDIS_ERRORS = (exceptions.RedisError, exceptions.RedisClusterException, OSError)


class Masters(Protocol):
    moves: int  # how often the master has been looked for anew

    async def execute(self, key: str, *arguments: Any) -> Any:
        """A command on the master that holds `key`."""

    def any_server(self) -> Options: ...

    def probes(self) -> dict[str, str]:
        """A prefix of keys on each master, by its address."""

    async def close(self) -> None: ...


async def find_masters(address: Address) -> Masters:
    if address.sentinels:
        return await OneMaster.through_sentinels(address)
    for seed in address.seeds[:-1]:
        with suppress(exceptions.ConnectionError, exceptions.TimeoutError, TimeoutError):
            async with asyncio.timeout(PROBE_SECONDS):
                return await _find_through(seed, address)
    return await _find_through(address.seeds[-1], address)


async def _find_through(seed: Options, address: Address) -> Masters:
    async with client_of(seed) as probe:
        clustered = (await probe.info("cluster")).get("cluster_enabled")
    return await Cluster.open(seed, address.seeds) if clustered else OneMaster(seed)


def client_of(options: Options) -> Redis:
    return Redis.from_pool(ConnectionPool(**options))


class _Pool:
    """Connections that were opened to one server, and the calls on them."""

    def __init__(self, options: Options) -> None:
        self.options, self.client = options, client_of(options)
        self._calls = asyncio.Semaphore(_MOST_CALLS)
        self._deadlines: set[asyncio.Timeout] = set()

    async def execute(self, *arguments: Any) -> Any:
        async with asyncio.timeout(None) as deadline:
            self._deadlines.add(deadline)
            try:
                async with self._calls:
                    return await self.client.execute_command(*arguments)  # type: ignore[no-untyped-call]
            finally:
                self._deadlines.remove(deadline)

    async def retire(self, patience: float) -> None:
        """Calls in flight get `patience` to end."""
        try:
            for deadline in self._deadlines:
                deadline.reschedule(asyncio.get_running_loop().time() + patience)
            await asyncio.sleep(patience)
        finally:
            with suppress(*REDIS_ERRORS):
                await self.client.aclose()


class OneMaster:
    """Pooled connections stay with the server that they reached, whatever its address has come to mean since.

    So the pool is replaced when that server turns out to be a replica, or is silent, or the Sentinels name another.
    """

    def __init__(self, options: Options, sentinel: Sentinel | None = None, master_name: str = "") -> None:
        self._pool, self._sentinel, self._master_name = _Pool(options), sentinel, master_name
        self._tasks = {asyncio.create_task(self._keep_checking())}
        self._closed = False
        self.moves = 0

    @classmethod
    async def through_sentinels(cls, address: Address) -> "OneMaster":
        given = address.sentinels
        assert given is not None
        sentinel = Sentinel(given.addresses, sentinel_kwargs=given.options)
        try:
            host, port = await sentinel.discover_master(given.master_name)
        except BaseException:
            await _close_sentinel(sentinel)
            raise
        return cls(address.seeds[0] | {"host": host, "port": port}, sentinel, given.master_name)

    async def execute(self, key: str, *arguments: Any) -> Any:
        pool = self._pool
        try:
            return await pool.execute(*arguments)
        except exceptions.ReadOnlyError:  # It did nothing, so the command is safe to send again.
            if self._sentinel:
                await self._ask_sentinels(self._sentinel)
            else:
                self._replace(pool, pool.options)
        return await self._pool.execute(*arguments)

    def any_server(self) -> Options:
        return self._pool.options

    def probes(self) -> dict[str, str]:
        return {"the master": DIRECTORY}

    async def close(self) -> None:
        self._closed = True
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)
        await self._pool.client.aclose()
        if self._sentinel:
            await _close_sentinel(self._sentinel)

    async def _keep_checking(self) -> None:
        """A process that only reads is never refused by a replica, and would read its stale copy for ever."""
        while not self._closed:
            await asyncio.sleep(_RECHECK_SECONDS)
            with suppress(*REDIS_ERRORS):
                await (self._ask_sentinels(self._sentinel) if self._sentinel else self._ask_role())

    async def _ask_sentinels(self, sentinel: Sentinel) -> None:
        pool = self._pool
        host, port = await sentinel.discover_master(self._master_name)
        if (host, port) != (pool.options["host"], pool.options["port"]):
            self._replace(pool, pool.options | {"host": host, "port": port}, patience=_RECHECK_SECONDS)

    async def _ask_role(self) -> None:
        pool, role = self._pool, None
        with suppress(TimeoutError):
            async with asyncio.timeout(PROBE_SECONDS):
                role = (await pool.client.info("replication")).get("role", "master")
        if role != "master":
            self._replace(pool, pool.options)

    def _replace(self, pool: _Pool, options: Options, patience: float = CALL_SECONDS) -> None:
        if pool is self._pool and not self._closed:
            task = asyncio.create_task(pool.retire(patience))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
            self._pool = _Pool(options)
            self.moves += 1


async def _close_sentinel(sentinel: Sentinel) -> None:
    await asyncio.gather(*(each.aclose() for each in sentinel.sentinels), return_exceptions=True)


class Cluster:
    """redis-py follows the slots. Each master has its own share of calls, so one that hangs starves no other."""

    moves = 0

    def __init__(self, client: RedisCluster, seed: Options) -> None:
        self._client, self._seed = client, seed
        self._calls: dict[str | None, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(_MOST_CALLS))

    @classmethod
    async def open(cls, seed: Options, seeds: list[Options]) -> "Cluster":
        options = {name: value for name, value in seed.items() if name not in ("host", "port", "connection_class")}
        client = RedisCluster(
            startup_nodes=[ClusterNode(each.get("host", "localhost"), each.get("port", 6379)) for each in seeds],
            ssl="connection_class" in seed,
            require_full_coverage=False,
            dynamic_startup_nodes=len(seeds) == 1,  # Named hosts outlive the addresses that a cluster reports.
            **options,
        )
        try:
            return cls(await client.initialize(), seed)
        except BaseException:
            await client.aclose()
            raise

    async def execute(self, key: str, *arguments: Any) -> Any:
        async with self._calls[self._master_of(key)]:
            return await self._client.execute_command(*arguments)

    def any_server(self) -> Options:
        nodes = self._client.get_primaries()
        node = random.choice(nodes) if nodes else None
        return self._seed | ({"host": node.host, "port": int(node.port)} if node else {})

    def probes(self) -> dict[str, str]:
        found, count = {self._master_of(DIRECTORY): DIRECTORY}, len(self._client.get_primaries())
        for number in range(_PROBE_TAGS):
            if len(found) >= count:
                break
            prefix = f"upwell:{{:{number}}}:"
            found.setdefault(self._master_of(prefix), prefix)
        return {name or "that of some slots": prefix for name, prefix in found.items()}

    async def close(self) -> None:
        await self._client.aclose()

    def _master_of(self, key: str) -> str | None:
        try:
            node = self._client.get_node_from_key(key)
        except exceptions.SlotNotCoveredError:
            return None
        return node.name if node else None
