"""Small batches that arrive together go to Redis together, and share one script, one round trip and one fsync."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from upwell_store.errors import PausedError
from upwell_store.transport.connection import PAUSE_SECONDS

# A group holds Redis up for a millisecond or two, during which the api gathers the next.
_MOST_BATCHES = 32
_MOST_BYTES = 1 << 16
# Groups take turns, or all clients would wait on Redis at once while the api idled. None waits out one that hangs.
_LONGEST_WAIT_SECONDS = 0.02

Key = TypeVar("Key", bound=Hashable)


@dataclass(eq=False)
class _Group:
    batches: list[tuple[list[bytes], asyncio.Future[Any]]] = field(default_factory=list)
    size: int = 0
    is_sent: bool = False
    task: asyncio.Task[None] | None = None


class Groups(Generic[Key]):
    """A batch that comes alone is sent at once. Each gets its own answer, once Redis has the whole group on disk."""

    def __init__(self, write: Callable[[Key, list[list[bytes]]], Awaitable[list[Any]]]) -> None:
        """`write` takes batches that have one key, and gives an outcome or an error for each."""
        self._write = write
        self._latest: dict[Key, _Group] = {}  # until it is answered
        self._tasks: set[asyncio.Task[None]] = set()

    async def append(self, key: Key, values: list[bytes]) -> Any:
        while True:
            try:
                return await self._join(key, values)
            except PausedError:  # A pause ends by itself within seconds.
                await asyncio.sleep(PAUSE_SECONDS)

    async def stop(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _join(self, key: Key, values: list[bytes]) -> asyncio.Future[Any]:
        size, group = sum(map(len, values)), self._latest.get(key)
        if not group or group.is_sent or len(group.batches) >= _MOST_BATCHES or group.size + size > _MOST_BYTES:
            before, group = group.task if group and size <= _MOST_BYTES else None, _Group()
            self._latest[key], group.task = group, asyncio.create_task(self._send(key, group, before))
            self._tasks.add(group.task)
            group.task.add_done_callback(self._tasks.discard)
        answer = asyncio.get_running_loop().create_future()
        group.batches.append((values, answer))
        group.size += size
        return answer

    async def _send(self, key: Key, group: _Group, before: asyncio.Task[None] | None) -> None:
        try:
            if before:
                await asyncio.wait([before], timeout=_LONGEST_WAIT_SECONDS)
            group.is_sent = True
            await self._answer(key, [(values, answer) for values, answer in group.batches if not answer.cancelled()])
        finally:
            for _, answer in group.batches:
                answer.cancel()  # Any that has none, as the store is closing.
            if self._latest.get(key) is group:
                del self._latest[key]

    async def _answer(self, key: Key, batches: list[tuple[list[bytes], asyncio.Future[Any]]]) -> None:
        try:
            outcomes = await self._write(key, [values for values, _ in batches])
        except Exception as error:
            outcomes = [error] * len(batches)
        for (_, answer), outcome in zip(batches, outcomes, strict=True):
            if not answer.cancelled():
                (answer.set_exception if isinstance(outcome, Exception) else answer.set_result)(outcome)
