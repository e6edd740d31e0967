"""Following a network's websocket across reconnects."""

import logging
from collections.abc import Generator, Mapping
from typing import Any

import httpx
from websockets.exceptions import ConnectionClosed, InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

from upwell.client.answers import StreamMessage
from upwell.client.connection import Connection, network_path, refusal
from upwell.client.errors import ServiceError
from upwell.client.retries import PASSING_STATUSES, Patience

logger = logging.getLogger(__name__)

_NETWORK_DELETED = 4404
# A server that is gone never confirms the close, and nothing depends on its word.
_CLOSE_SECONDS = 0.5


def follow(
    connection: Connection, name: str, cursor: str, filters: Mapping[str, Any], idle_timeout: float | None
) -> Generator[StreamMessage, None, None]:
    address = "ws" + connection.url.removeprefix("http") + network_path(name, "stream")
    filters = {key: value for key, value in filters.items() if value is not None}
    patience, is_lost = Patience(connection.retry_for), False
    while True:
        try:
            with connect(
                f"{address}?{httpx.QueryParams({**filters, 'after': cursor})}",
                additional_headers=connection.headers,
                proxy=connection.uses_proxy or None,
                max_size=None,  # An alert on a whole large network lists all of its nodes.
                close_timeout=_CLOSE_SECONDS,
            ) as socket:
                if is_lost:
                    logger.info("Connected to %s again.", connection.url)
                patience, is_lost = Patience(connection.retry_for), False
                while (frame := _receive(socket, idle_timeout)) is not None:
                    message = connection.decode(frame, StreamMessage)
                    cursor = message.cursor or cursor
                    yield message
                return
        except InvalidStatus as error:
            answer = error.response
            if not (answer.status_code in PASSING_STATUSES and patience.wait(answer.headers.get("Retry-After"))):
                raise refusal(answer.status_code, bytes(answer.body or b"")) from None
        except (OSError, WebSocketException) as error:
            if isinstance(error, ConnectionClosed) and error.rcvd and error.rcvd.code == _NETWORK_DELETED:
                raise ServiceError(404, f"the network {name!r} was deleted") from None
            if not is_lost:
                logger.info("Lost the stream from %s. Trying again.", connection.url)
                is_lost = True
            if not patience.wait():
                raise connection.unreachable(error) from error


def _receive(socket: ClientConnection, timeout: float | None) -> str | bytes | None:
    try:
        return socket.recv(timeout)
    except TimeoutError:
        return None
