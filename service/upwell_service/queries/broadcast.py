"""Shares one reader of each network's stream among this process's subscribers.

Nothing is queued for a subscriber: each has only a cursor. One that is behind the few batches kept here reads from
the store until it has caught up, so a slow one costs no memory and delays nobody.
"""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cached_property

import msgspec

from upwell.domain.messages import Alert, Message
from upwell.errors import UpwellError
from upwell_store.errors import TryLaterError
from upwell_store.results.messages import MessageReader, StoredMessage
from upwell_store.store import Store

_KEPT_BATCHES = 16
_IDLE_SECONDS = 60
_OUTAGE_PAUSE_SECONDS = 0.5


class CrowdedError(TryLaterError):
    """This process has all the subscribers that it may."""

    retry_after = 5


class Delivery:
    """A message in the forms that subscribers need, each made at most once for all of them."""

    def __init__(self, stored: StoredMessage) -> None:
        self.type = stored.type
        self._stored = stored

    @cached_property
    def text(self) -> str:
        return self._stored.json.decode()

    @cached_property
    def event(self) -> bytes:
        return b"id: %b\ndata: %b\n\n" % (self._stored.cursor.encode(), self._stored.json)

    @cached_property
    def alert(self) -> Alert | None:
        return msgspec.json.decode(self._stored.json, type=Message).alert if self.type.startswith("alert.") else None


class _Feed:
    """The end of one network's stream."""

    def __init__(self, reader: MessageReader) -> None:
        self.subscribers = 0
        self.cursor = ""
        self.number = -1
        self.batch_after: dict[str, tuple[list[Delivery], str]] = {}  # with the cursor that follows it
        self.moved = asyncio.Event()
        self.task = asyncio.create_task(self._follow(reader))
        self.task.add_done_callback(lambda _: self.moved.set())

    async def _follow(self, reader: MessageReader) -> Exception:
        """Returns why it can go no further, such as that the network was deleted."""
        while True:
            try:
                messages = await reader.wait(_IDLE_SECONDS if self.cursor else 0)
            except TryLaterError:
                await asyncio.sleep(_OUTAGE_PAUSE_SECONDS)
            except UpwellError as error:
                return error
            else:
                if messages or not self.cursor:
                    self._publish(messages, reader)

    def _publish(self, messages: list[StoredMessage], reader: MessageReader) -> None:
        if not self.cursor or messages[0].type == "resync":
            self.batch_after.clear()  # Each subscriber finds out for itself what it missed.
        else:
            self.batch_after[self.cursor] = ([Delivery(message) for message in messages], reader.cursor)
            if len(self.batch_after) > _KEPT_BATCHES:
                del self.batch_after[next(iter(self.batch_after))]
        self.cursor, self.number = reader.cursor, reader.number
        self.moved.set()
        self.moved = asyncio.Event()


class Subscription:
    """One subscriber's place. `cursor` is that of the last message that it was given or had no use for."""

    def __init__(self, store: Store, name: str, feed: _Feed, after: str | None, ticks: bool) -> None:
        self._store, self._name, self._feed, self._ticks = store, name, feed, ticks
        self._reader: MessageReader | None = store.messages(name, after, ticks=ticks)
        self._first: list[Delivery] = []
        self.cursor = ""

    async def start(self) -> None:
        """Fixes the place before the client hears that the stream is open."""
        self._first = await self._read_alone()

    @property
    def starts_quiet(self) -> bool:
        """Whether nothing was waiting at the start, so that `cursor` is the place at which the subscriber joins."""
        return not self._first

    async def next_batch(self) -> list[Delivery]:
        """Waits for messages, through any outage. Raises `NoSuchNetworkError` once the network is deleted."""
        batch, self._first = self._first, []
        feed = self._feed
        while not batch:
            moved = feed.moved
            if self.cursor in feed.batch_after:
                batch, self.cursor = feed.batch_after[self.cursor]
                self._reader = None
            elif feed.task.done():
                raise feed.task.result()
            elif self.cursor == feed.cursor:
                await moved.wait()
            else:
                try:
                    if not (batch := await self._read_alone()):
                        await moved.wait()
                except TryLaterError:
                    await asyncio.sleep(_OUTAGE_PAUSE_SECONDS)
        return batch

    async def _read_alone(self) -> list[Delivery]:
        reader = self._reader = self._reader or self._store.messages(self._name, self.cursor, ticks=self._ticks)
        end_cursor, end_number = self._feed.cursor, self._feed.number
        messages = await reader.read()
        # A reader that skips ticks stops short of the end, although nothing is left for it there.
        self.cursor = end_cursor if not messages and end_number > reader.number else reader.cursor
        return [Delivery(message) for message in messages]


class Broadcast:
    def __init__(self, store: Store, most_subscribers: int) -> None:
        self._store = store
        self._most_subscribers = most_subscribers
        self._feeds: dict[tuple[str, str], _Feed] = {}
        self.subscribers = 0

    @asynccontextmanager
    async def subscribe(self, name: str, after: str | None, *, ticks: bool) -> AsyncIterator[Subscription]:
        """Without `ticks` the subscriber has no use for `tick` and `no_data`, nor minds if they have expired."""
        key = (name, (await self._store.status.get(name)).born)
        if self.subscribers >= self._most_subscribers:
            raise CrowdedError(f"this server is at its limit of {self._most_subscribers:,} subscribers")
        if key not in self._feeds:
            self._feeds[key] = _Feed(self._store.messages(name, None))
        feed = self._feeds[key]
        feed.subscribers += 1
        self.subscribers += 1
        try:
            subscription = Subscription(self._store, name, feed, after, ticks)
            await subscription.start()
            yield subscription
        finally:
            self.subscribers -= 1
            feed.subscribers -= 1
            if not feed.subscribers:
                self._feeds.pop(key).task.cancel()
