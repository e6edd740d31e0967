"""Receiving request bodies, and decoding them without holding up other requests."""

import codecs
import io
from collections.abc import Callable
from typing import TypeVar

import anyio
import anyio.to_process
import anyio.to_thread
from pydantic import BaseModel, ValidationError
from starlette.requests import ClientDisconnect, Request

from upwell.errors import InputError, LimitError
from upwell.files.formats.text import decompress
from upwell.text.validation import first_fault
from upwell_service.protocol.problems import RefusalError
from upwell_store.errors import TryLaterError

Result = TypeVar("Result")
Model = TypeVar("Model", bound=BaseModel)

# For bodies that hold neither counts nor a graph.
_SMALL_BODY_BYTES = 1 << 20
# Under a millisecond of work, and too small for the reader's kernels, whose first use compiles them.
_INLINE_BYTES = 1 << 14
# Some decoders hold the interpreter's lock from start to end, which past this size would stall others for too long.
THREAD_BYTES = 48 << 20
# As many of the largest bodies as may be held at once.
_HELD_BODIES = 4
_GZIP_MAGIC = b"\x1f\x8b"


class BusyError(TryLaterError):
    """This process holds all the large bodies that it may."""


class Bodies:
    """The bodies that hold counts or a graph. Their number and their turns are limited, which bounds the memory."""

    def __init__(self, most_bytes: int) -> None:
        self.most_bytes = most_bytes
        self._held_bytes = 0
        self.threads = anyio.CapacityLimiter(2)
        self._processes = anyio.CapacityLimiter(1)

    def receive(self, request: Request) -> "_HeldBody":
        """The whole body, decompressed, for as long as the `async with` block lasts."""
        return _HeldBody(self, request)

    def hold(self, before: int, size: int) -> None:
        """One body has grown or shrunk to this size."""
        if size > _INLINE_BYTES and self._held_bytes - before + size > _HELD_BODIES * self.most_bytes:
            raise BusyError("the server is busy with other large bodies")
        self._held_bytes += size - before

    async def decode(self, work: Callable[[], Result], size: int) -> Result:
        """Runs the work on a body of this size where it delays nobody else."""
        if size <= _INLINE_BYTES:
            return work()
        if size <= THREAD_BYTES:
            return await anyio.to_thread.run_sync(work, limiter=self.threads)
        return await anyio.to_process.run_sync(work, cancellable=True, limiter=self._processes)


class _HeldBody:
    """A class, since an asynchronous generator would add a twentieth to the cost of a small request."""

    def __init__(self, bodies: Bodies, request: Request) -> None:
        self._bodies, self._request, self._size = bodies, request, 0

    async def __aenter__(self) -> bytes:
        try:
            return await _receive(self._request, self._bodies.most_bytes, self._hold, self._bodies.threads)
        except BaseException:
            self._hold(0)
            raise

    async def __aexit__(self, *_: object) -> None:
        self._hold(0)

    def _hold(self, size: int) -> None:
        self._bodies.hold(self._size, size)
        self._size = size


async def receive_model(request: Request, model: type[Model]) -> Model:
    """A small JSON body, whatever its Content-Type says: curl sends a form's unless told otherwise."""
    body = (await _receive(request, _SMALL_BODY_BYTES)).removeprefix(codecs.BOM_UTF8)
    if not body.strip():
        raise InputError(f"it is empty; send a JSON object with {', '.join(model.model_fields)}", "body")
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        raise first_fault(error.errors()) from None


async def _receive(
    request: Request,
    most_bytes: int,
    hold: Callable[[int], None] = lambda size: None,
    threads: anyio.CapacityLimiter | None = None,
) -> bytes:
    """A body that declares too great a length is refused unread. `hold` hears how large it has become."""
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise RefusalError(415, f"{encoding[:40]!r} is not supported; use gzip", "Content-Encoding")
    received = io.BytesIO()  # It grows in place and hands over its bytes, where joining chunks would copy them all.
    _check_size(int(request.headers.get("content-length", 0)), most_bytes)
    has_more = True
    while has_more:
        message = await request.receive()
        if message["type"] == "http.disconnect":
            raise ClientDisconnect
        chunk, has_more = message.get("body", b""), message.get("more_body", False)
        size = received.tell() + len(chunk)
        _check_size(size, most_bytes)
        hold(size)
        received.write(chunk)
    body = received.getvalue()
    if body.startswith(_GZIP_MAGIC):
        body = await anyio.to_thread.run_sync(decompress, body, most_bytes, limiter=threads)
        hold(len(body))
    return body


def _check_size(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise LimitError(f"it is larger than the limit of {most_bytes:,} bytes; send it in parts", "body")
