"""Receiving request bodies, and decoding them without holding up other requests."""

import codecs
from collections.abc import Callable
from typing import TypeVar

import anyio
import anyio.to_process
import anyio.to_thread
from pydantic import BaseModel, ValidationError
from starlette.requests import Request

from upwell.errors import InputError, LimitError
from upwell.files.text import decompress
from upwell_service.problems import RefusalError, first_fault

Result = TypeVar("Result")
Model = TypeVar("Model", bound=BaseModel)

# For bodies that hold neither counts nor a graph.
SMALL_BODY_BYTES = 1 << 20
# Under a millisecond of work, and too small for the reader's kernels, whose first use compiles them.
_INLINE_BYTES = 1 << 14
# Some decoders hold the interpreter's lock from start to end, which past this size would stall others for too long.
_THREAD_BYTES = 48 << 20
_GZIP_MAGIC = b"\x1f\x8b"


class Decoding:
    """Runs the work on a body where its size allows. Large ones take turns, which bounds the memory in use."""

    def __init__(self) -> None:
        self._threads = anyio.CapacityLimiter(2)
        self._processes = anyio.CapacityLimiter(1)

    async def run(self, work: Callable[[], Result], size: int) -> Result:
        if size <= _INLINE_BYTES:
            return work()
        if size <= _THREAD_BYTES:
            return await anyio.to_thread.run_sync(work, limiter=self._threads)
        return await anyio.to_process.run_sync(work, cancellable=True, limiter=self._processes)


def is_large(body: bytes) -> bool:
    """Whether merely handing it to the process that reads it takes a noticeable time."""
    return len(body) > _THREAD_BYTES


async def receive_body(request: Request, most_bytes: int) -> bytes:
    """The whole body, decompressed. One that declares too great a length is refused unread."""
    encoding = request.headers.get("content-encoding", "identity").lower()
    if encoding not in ("identity", "gzip", "x-gzip"):
        raise RefusalError(415, f"{encoding[:40]!r} is not supported; use gzip", "Content-Encoding")
    chunks, size = [], 0
    _check_size(int(request.headers.get("content-length", 0)), most_bytes)
    async for chunk in request.stream():
        size += len(chunk)
        _check_size(size, most_bytes)
        chunks.append(chunk)
    body = b"".join(chunks) if size <= _THREAD_BYTES else await anyio.to_thread.run_sync(b"".join, chunks)
    if body.startswith(_GZIP_MAGIC):
        return await anyio.to_thread.run_sync(decompress, body, most_bytes)
    return body


async def receive_model(request: Request, model: type[Model]) -> Model:
    """A small JSON body, whatever its Content-Type says: curl sends a form's unless told otherwise."""
    body = (await receive_body(request, SMALL_BODY_BYTES)).removeprefix(codecs.BOM_UTF8)
    if not body.strip():
        raise InputError(f"it is empty; send a JSON object with {', '.join(model.model_fields)}", "body")
    try:
        return model.model_validate_json(body)
    except ValidationError as error:
        raise first_fault(error.errors()) from None


def _check_size(size: int, most_bytes: int) -> None:
    if size > most_bytes:
        raise LimitError(f"it is larger than the limit of {most_bytes:,} bytes; send it in parts", "body")
