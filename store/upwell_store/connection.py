"""One way to talk to a single Redis or a cluster. Nothing is retried here: only the caller knows if that is safe."""

import asyncio
import random
import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

import msgspec
from redis import exceptions
from redis.asyncio import ConnectionPool, Redis
from redis.asyncio.cluster import ClusterNode, RedisCluster
from redis.asyncio.connection import parse_url
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from upwell.errors import FormatVersionError, InputError, LimitError, UpwellError
from upwell_store import errors
from upwell_store.formats.envelope import newer_format
from upwell_store.keys import network_prefix
from upwell_store.lua import load_script

# Enough calls in flight to share each fsync widely, and fewer than redis-py's pool of 100.
_MOST_CALLS = 64
_CALL_SECONDS = 20
_CONNECT_SECONDS = 2
_PING_SECONDS = 2

# Answers that mean "not now" although the link is up.
_PASSING_STATES = ("BUSY", "CLUSTERDOWN", "MASTERDOWN", "MISCONF", "NOREPLICAS", "READONLY", "TRYAGAIN")
_PASSING_ERRORS = (exceptions.ReadOnlyError, exceptions.ClusterError, exceptions.TryAgainError)
_REFUSAL = re.compile(r"UPWELL (\w+) <(.*)>")


class Connection:
    """`url` is redis://, rediss:// or unix://. For a cluster it names any node, or several with commas between.

    It connects on first use, and belongs to that event loop.
    """

    def __init__(self, url: str) -> None:
        self._seeds = [_parse(part) for part in re.split(r",\s*(?=rediss?://)", url)]
        self._client: Redis | RedisCluster | None = None
        self._opening = asyncio.Lock()
        self._calls = asyncio.Semaphore(_MOST_CALLS)

    async def run(self, script: str, network: str, request: dict[str, Any] | None = None, *values: bytes) -> Any:
        """Run a script on a network's keys. It gets `request`, less the entries that are None, and then `values`."""
        return await self.run_at(script, network_prefix(network), {"name": network} | (request or {}), *values)

    async def run_at(self, script: str, prefix: str, request: dict[str, Any], *values: bytes) -> Any:
        loaded = load_script(script)
        header = msgspec.json.encode({name: value for name, value in request.items() if value is not None})
        arguments = (len(loaded.keys), *(prefix + key for key in loaded.keys), header, *values)
        async with self._call() as client:
            try:
                return await client.execute_command("EVALSHA", loaded.digest, *arguments)
            except exceptions.NoScriptError:
                return await client.execute_command("EVAL", loaded.source, *arguments)

    async def command(self, *arguments: str | bytes | int) -> Any:
        async with self._call() as client:
            return await client.execute_command(*arguments)

    async def ping(self) -> None:
        """Returns if every master answers soon."""
        async with self._call(_PING_SECONDS) as client:
            await client.ping(**({"target_nodes": client.PRIMARIES} if isinstance(client, RedisCluster) else {}))

    @asynccontextmanager
    async def any_server(self) -> AsyncIterator[Redis]:
        """A client of its own to one server. In a cluster, what is published on any node reaches all."""
        async with self._call() as client:
            seed = self._seeds[0]
            if isinstance(client, RedisCluster):
                await client.initialize()
                node = random.choice(client.get_primaries())
                seed = seed | {"host": node.host, "port": int(node.port)}
        server = _single(seed)
        try:
            yield server
        except (exceptions.RedisError, OSError) as error:
            raise _translate(error) from error
        finally:
            await server.aclose()

    async def close(self) -> None:
        if self._client is not None:
            await self._client.aclose()
            self._client = None

    @asynccontextmanager
    async def _call(self, seconds: float = _CALL_SECONDS) -> AsyncIterator[Any]:
        task = asyncio.current_task()
        assert task is not None
        cancellations = task.cancelling()
        try:
            async with asyncio.timeout(seconds), self._calls:
                yield self._client or await self._open()
        except (exceptions.RedisError, exceptions.RedisClusterException, OSError) as error:
            raise _translate(error) from error
        finally:
            # redis-py sends under `asyncio.wait_for`, which on Python 3.11 can swallow a cancellation.
            if task.cancelling() > cancellations:
                raise asyncio.CancelledError

    async def _open(self) -> Redis | RedisCluster:
        async with self._opening:
            for seed in self._seeds:
                if self._client is None:
                    try:
                        self._client = await self._open_through(seed)
                    except (exceptions.ConnectionError, exceptions.TimeoutError):
                        if seed is self._seeds[-1]:
                            raise
        assert self._client is not None
        return self._client

    async def _open_through(self, seed: dict[str, Any]) -> Redis | RedisCluster:
        async with _single(seed) as probe:
            clustered = (await probe.info("cluster")).get("cluster_enabled")
        if not clustered:
            return _single(seed)
        options = {name: value for name, value in seed.items() if name not in ("host", "port", "connection_class")}
        return RedisCluster(
            startup_nodes=[ClusterNode(each.get("host", "localhost"), each.get("port", 6379)) for each in self._seeds],
            ssl="connection_class" in seed,
            require_full_coverage=False,
            dynamic_startup_nodes=len(self._seeds) == 1,  # Named hosts outlive the addresses that a cluster reports.
            **options,
        )


def _parse(url: str) -> dict[str, Any]:
    try:
        given = parse_url(url)
    except ValueError:  # Its text may quote the password.
        raise InputError("it must look like redis://host:6379, rediss://… or unix:///path", "the Redis URL") from None
    timeouts = {"socket_timeout": _CALL_SECONDS, "socket_connect_timeout": _CONNECT_SECONDS}
    return timeouts | dict(given) | {"protocol": 2, "retry": Retry(NoBackoff(), 0)}


def _single(seed: dict[str, Any]) -> Redis:
    return Redis.from_pool(ConnectionPool(**seed))


def _translate(error: Exception) -> UpwellError:
    text = str(error)
    if isinstance(error, exceptions.OutOfMemoryError):
        return errors.FullError("Redis is full: raise its maxmemory, or delete a network")
    if isinstance(error, exceptions.AuthenticationError):
        return errors.UnavailableError("Redis refused the user name or password in its URL")
    if isinstance(error, exceptions.NoPermissionError):
        return UpwellError(f"Redis's access list stands in the way: {text}")
    if refusal := _REFUSAL.match(text):
        return _refusal(refusal[1], refusal[2])
    passing = isinstance(error, _PASSING_ERRORS) or text.startswith(_PASSING_STATES)
    if isinstance(error, exceptions.ResponseError) and not passing:
        return UpwellError(f"Redis refused a command; Upwell needs Redis 7 or later, or Valkey: {text}")
    return errors.UnavailableError(f"Redis is not available: {text or 'it did not answer in time'}")


def _refusal(code: str, detail: str) -> UpwellError:
    """The error for a script's `refuse(code, detail)`."""
    if code == "format":
        return newer_format(int(detail))
    kinds: dict[str, type[UpwellError]] = {
        "absent": errors.NoSuchNetworkError,
        "backlog": errors.BacklogError,
        "conflict": errors.VersionConflictError,
        "lease": errors.LeaseLostError,
        "limit": LimitError,
        "reused": errors.KeyReusedError,
        "upgrade": FormatVersionError,
    }
    return kinds[code](detail)
