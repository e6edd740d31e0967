"""A network's messages, by websocket or as server-sent events."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from functools import cached_property
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Header, Query, Response, WebSocket, WebSocketDisconnect
from pydantic import Field
from sse_starlette import EventSourceResponse
from sse_starlette.sse import SendTimeoutError
from starlette.types import Receive, Scope, Send

from upwell_service.context import Context, ServiceContext
from upwell_service.protocol.parameters import NetworkName, Text
from upwell_service.queries.broadcast import Delivery, Subscription
from upwell_service.queries.filters import AlertFilter
from upwell_service.schemas.answers import ServerSentEvent, Ticket, answer
from upwell_service.schemas.openapi import answers
from upwell_store.errors import NoSuchNetworkError
from upwell_store.results.tickets import TICKET_SECONDS

router = APIRouter(prefix="/v1/networks", tags=["stream"])

# A subscriber whose socket stays full for this long is closed.
_STALLED_SECONDS = 5
# The frame that says so can be sent only if it reads again, and waits this long for that.
_FAREWELL_SECONDS = 30
_TRY_AGAIN_LATER = 1013
_DELETED = 4404

MessageType = Literal[
    "alert",
    "alert.opened",
    "alert.updated",
    "alert.resolved",
    "alert.retracted",
    "tick",
    "no_data",
    "mark",
    "silence",
    "silence.started",
    "silence.ended",
]


class StreamQuery(AlertFilter):
    after: Text | None = Field(None, description="A cursor to resume after, or 0 for all that is kept. Default: now.")
    type: list[MessageType] = Field([], description="Keeps these types; `alert` and `silence` are all of theirs.")
    ticket: Text | None = Field(None, description="In place of a token, for browsers.")

    @cached_property
    def _passes_all(self) -> bool:
        return not (self.type or self.narrows)

    def select(self, batch: list[Delivery]) -> list[Delivery]:
        return batch if self._passes_all else [message for message in batch if self._passes(message)]

    def wants(self, kind: str) -> bool:
        return not self.type or kind == "resync" or kind in self.type or kind.partition(".")[0] in self.type

    def _passes(self, message: Delivery) -> bool:
        return self.wants(message.type) and (message.alert is None or self.keeps(message.alert))


async def _subscribe(
    name: NetworkName,
    query: Annotated[StreamQuery, Query()],
    context: Context,
    last_event_id: Annotated[str | None, Header(description="Sent by a browser that reconnects. It wins.")] = None,
) -> AsyncIterator[tuple[Subscription, StreamQuery]]:
    ticks = query.wants("tick") or query.wants("no_data")
    async with context.broadcast.subscribe(name, last_event_id or query.after, ticks=ticks) as subscription:
        yield subscription, query


Subscribed = Annotated[tuple[Subscription, StreamQuery], Depends(_subscribe)]


@router.websocket("/{name}/stream")
async def open_websocket(websocket: WebSocket, subscribed: Subscribed, context: Context) -> None:
    await websocket.accept()
    tasks = [asyncio.create_task(_send_all(websocket, *subscribed, context)), asyncio.create_task(_hang_up(websocket))]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        with suppress(WebSocketDisconnect, TimeoutError):
            (tasks[1] if tasks[1] in done else tasks[0]).result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def _send_all(websocket: WebSocket, subscription: Subscription, query: StreamQuery, context: Context) -> None:
    try:
        while True:
            for position, message in enumerate(query.select(await subscription.next_batch())):
                if position:
                    await asyncio.sleep(0)  # Everyone gets an alert before anyone gets the tick behind it.
                async with asyncio.timeout(_STALLED_SECONDS):
                    await websocket.send_text(message.text)
    except NoSuchNetworkError:
        code, reason = _DELETED, "the network was deleted"
    except TimeoutError:
        context.metrics.slow_subscribers.inc()
        code, reason = _TRY_AGAIN_LATER, "you read too slowly; reconnect with your last cursor"
    async with asyncio.timeout(_FAREWELL_SECONDS):
        await websocket.close(code, reason)


async def _hang_up(websocket: WebSocket) -> None:
    """Returns when the client has gone."""
    while (await websocket.receive())["type"] != "websocket.disconnect":
        pass


class _EventStream(EventSourceResponse):
    def __init__(self, events: AsyncIterator[bytes], context: ServiceContext) -> None:
        super().__init__(events, sep="\n", send_timeout=_STALLED_SECONDS)
        self._context = context

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        except* SendTimeoutError:
            self._context.metrics.slow_subscribers.inc()


@router.get("/{name}/stream", response_class=Response, responses=answers({"text/event-stream": ServerSentEvent}))
async def follow_stream(subscribed: Subscribed, context: Context) -> Response:
    """The messages in order, as server-sent events: `data` is a `Message`, and `id` its cursor.

    A websocket opened at this address takes the same parameters, and gets one message in each text frame.
    """
    return _EventStream(_events(*subscribed), context)


async def _events(subscription: Subscription, query: StreamQuery) -> AsyncIterator[bytes]:
    if subscription.starts_quiet:  # Without an id, a browser that reconnects would start from then and miss the gap.
        yield b"id: %b\n\n" % subscription.cursor.encode()
    with suppress(NoSuchNetworkError):
        while True:
            for message in query.select(await subscription.next_batch()):
                yield message.event


@router.post("/{name}/tickets", responses=answers(Ticket))
async def issue_ticket(name: NetworkName, context: Context) -> Response:
    """A ticket that opens this network's stream once, for browsers, which cannot send a token there."""
    return answer(Ticket(ticket=await context.store.tickets.issue(name), expires_in=TICKET_SECONDS))
