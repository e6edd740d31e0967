"""Reading a network's stream.

A cursor is the network's birth and the message's number, so one from a deleted network is never taken for a place
in its successor.
"""

import asyncio
import re
from dataclasses import dataclass

from upwell.errors import InputError
from upwell_store.transport.connection import Connection
from upwell_store.transport.signals import Signals

_CURSOR = re.compile(r"([0-9]{1,20})(?:-([0-9]{1,15}))?")
_RECHECK_SECONDS = 5


@dataclass(frozen=True, slots=True)
class StoredMessage:
    number: int  # rises through the stream; a `resync` has that of the message before it
    cursor: str
    type: str
    json: bytes  # with its cursor


class MessageReader:
    """A place in one network's stream. Where messages are no longer kept, it gives a `resync` and goes on.

    It survives `UnavailableError`: read again. Once the network is deleted it raises `NoSuchNetworkError`.
    """

    def __init__(self, connection: Connection, progress: Signals, name: str, after: str | None, ticks: bool) -> None:
        self._connection = connection
        self._progress = progress
        self._name = name
        self._ticks = ticks
        self._after = _parse_cursor(after) if after not in (None, "0") else None
        self._from_now = after is None
        self._born: str | None = None
        self._foreign = False  # the cursor that it was given belongs to another network
        self._dropped = 0  # what was already known to be gone
        self.number = 0  # of the last message read

    @property
    def cursor(self) -> str:
        """Where a new reader would go on from, after at least one read."""
        return f"{self._born}-{self.number}"

    async def read(self, limit: int = 256) -> list[StoredMessage]:
        """The next messages, if there are any."""
        if self._born is None:
            await self._find_place()
        _, latest, dropped, entries = await self._fetch(limit)
        resync, self._foreign = self._foreign, False
        if latest < self.number:  # Redis went back, to a backup or a replica.
            resync, self.number = True, latest
        resync |= dropped > max(self.number, self._dropped)
        self._dropped = dropped
        if resync and limit and not entries:  # Or a reader that resumes from the resync would be given it again.
            self.number = latest
        messages = [self._message(b"resync", b'{"type":"resync","slice":null}')] if resync else []
        for number, kind, body in sorted(entries)[:limit]:
            self.number = number
            messages.append(self._message(kind, body))
        return messages

    async def wait(self, seconds: float, limit: int = 256) -> list[StoredMessage]:
        """The next messages as soon as there are any, or none after `seconds`. It holds no connection meanwhile."""
        deadline = asyncio.get_running_loop().time() + seconds
        with self._progress.bell(self._name) as bell:
            while not (messages := await self.read(limit)):
                left = deadline - asyncio.get_running_loop().time()
                if left <= 0:
                    break
                await bell.wait(min(left, _RECHECK_SECONDS))
        return messages

    async def _find_place(self) -> None:
        born, latest, dropped, _ = await self._fetch(0)
        self._born = born
        if self._after and self._after[0] == born:
            self.number = self._after[1]
        else:
            self.number, self._dropped = latest if self._from_now else 0, dropped
            self._foreign = self._after is not None

    async def _fetch(self, limit: int) -> tuple[str, int, int, list[tuple[int, bytes, bytes]]]:
        request = {"born": self._born, "after": self.number, "limit": limit, "ticks": self._ticks}
        born, latest, dropped, *streams = await self._connection.run("read_messages", self._name, request)
        entries = [
            (int(entry_id.partition(b"-")[2]), kind, body)
            for stream in streams
            for entry_id, (_, kind, _, _, _, body) in stream
        ]
        return born.decode(), latest, dropped, entries

    def _message(self, kind: bytes, body: bytes) -> StoredMessage:
        cursor = self.cursor
        return StoredMessage(self.number, cursor, kind.decode(), b'{"cursor":"%b",%b' % (cursor.encode(), body[1:]))


def _parse_cursor(cursor: str) -> tuple[str, int]:
    match = _CURSOR.fullmatch(cursor)
    if not match:
        raise InputError("it is neither 0 nor the cursor of a message", "after")
    return match[1], int(match[2] or 0)
