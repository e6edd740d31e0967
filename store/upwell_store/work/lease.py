"""What the worker that holds a network reads and writes.

Every script checks the lease first, so a worker that was frozen and has lost the network can change nothing.
"""

from __future__ import annotations

import asyncio
import secrets
from collections.abc import AsyncIterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import Any

import msgspec

from upwell.domain.messages import AlertRecord
from upwell.domain.settings import Settings
from upwell.errors import UpwellError
from upwell_store.formats.archive.tiles import SEGMENT_SLICES
from upwell_store.formats.chunks import MOST_CHUNK_BYTES, pack_chunk, split_snapshot, unpack_chunk
from upwell_store.ingest.counts import Counts
from upwell_store.results.alerts import decode_record
from upwell_store.transport.connection import Connection
from upwell_store.work.archive import Archive
from upwell_store.work.commit import BEGINNING, Blocks, Checkpoint, Commit, pack_series

_PAGE_CHUNKS = 1000
_LATE_PAGE_BATCHES = 1000
_MOST_TRIES = 10


@dataclass(frozen=True)
class ClockReading:
    closed: bool  # it closed some slices
    silent_from: int | None  # the slices from this one on are empty, and `no_data` has not said so
    due: float | None  # when something that it waits for will have been quiet for `grace`
    held: range  # around the slices that are open only because batches keep coming for them


class Lease:
    def __init__(self, connection: Connection, name: str, token: str, born: str) -> None:
        self._connection = connection
        self._token = token
        self.name = name
        self.born = born
        self.archive = Archive(self._run)

    @classmethod
    async def take(cls, connection: Connection, name: str) -> Lease:
        """Ends any earlier lease, and with it any write of that lease that is still on its way."""
        token = secrets.token_hex(8)
        return cls(connection, name, token, (await connection.run("take_lease", name, {"token": token})).decode())

    async def read_slices(self, after: int, through: int, most: int) -> tuple[dict[int, bytes], int]:
        """The frames of the first few slices in `(after, through]`, and the slice up to which none is left out."""
        logs, covered, segment = await self._read_slices(after, through, most)
        if segment is None:
            return logs, covered
        logs = (await self.archive.segment(segment)).frames | logs
        covered = min(covered, segment + SEGMENT_SLICES - 1)
        numbers = sorted(number for number in logs if after < number <= covered)
        return {number: logs[number] for number in numbers[:most]}, numbers[most - 1] if numbers[most:] else covered

    async def is_sparse(self) -> bool:
        """Once true it stays so. Until then, every feature of the slices read so far was let in with its own model."""
        return bool(await self._run("read_sparse", {}))

    async def read_loose_slices(self, after: int, through: int, most: int) -> tuple[dict[int, bytes], int]:
        """As `read_slices`, without what only the archive has."""
        return (await self._read_slices(after, through, most))[:2]

    async def read_slice(self, number: int) -> bytes:
        slices, _ = await self.read_slices(number - 1, number, 1)
        return slices.get(number, b"")

    async def read_late(self, count: int) -> list[bytes]:
        """The frames of each of the first `count` late batches."""
        batches: list[bytes] = []
        while len(batches) < count:
            last = min(count, len(batches) + _LATE_PAGE_BATCHES) - 1
            batches += await self._run("read_late", {"first": len(batches), "last": last})
        return batches

    async def read_blocks(self, number: int) -> Blocks:
        found = await self._run("read_blocks", {"slice": number})
        if isinstance(found, int):
            return (await self.archive.segment(found)).blocks.get(number, {})
        return {name.decode(): block for name, block in found}

    async def read_alerts(self, after: int) -> list[AlertRecord]:
        """Those that are open, or were changed after that slice."""
        return [decode_record(*pair) for pair in await self._run("read_recent_alerts", {"after": after})]

    async def read_checkpoints(self) -> list[Checkpoint]:
        """Oldest first. The counts of every slice after the oldest are kept."""
        return msgspec.json.decode(await self._run("read_checkpoint", {}), type=list[Checkpoint]) or [BEGINNING]

    async def read_snapshot(self, checkpoint: Checkpoint) -> bytes:
        names = [f"{checkpoint.id}:{index}" for index in range(checkpoint.chunks)]
        names = names or msgspec.json.decode(*await self._read_chunks([f"{checkpoint.id}:names"]))
        return await asyncio.to_thread(b"".join, map(unpack_chunk, await self._read_chunks(names)))

    async def write_snapshot(self, number: int, snapshot: bytes, tight: bool = False) -> Checkpoint:
        """It counts for nothing until a commit lists it."""
        checkpoint = Checkpoint(slice=number, id=secrets.token_hex(6), chunks=0, size=len(snapshot))
        pieces = await asyncio.to_thread(split_snapshot, snapshot)
        missing = await self._run("write_checkpoint", {"id": checkpoint.id, "names": [name for name, _ in pieces]})
        by_name, names = dict(pieces), list({name.decode() for name in missing})
        pages = accumulate(len(by_name[name]) for name in names)
        for _, page in groupby(zip(names, pages, strict=True), lambda pair: pair[1] // MOST_CHUNK_BYTES):
            written = [name for name, _ in page]
            chunks = await asyncio.to_thread(list, (pack_chunk(by_name[name], tight) for name in written))
            await self._run("write_checkpoint", {"names": written}, *chunks)
        return checkpoint

    async def write_series(self, series: Mapping[int, Blocks]) -> None:
        """Rewrite judged slices ahead of a correction's commit. If that never comes, the correction is made again."""
        if series:
            entries, values = pack_series(series)
            await self._run("write_series", {"series": entries}, *values)

    async def compact(self, number: int, replaced: int, frame: bytes) -> None:
        """Put `frame` in place of a slice's first `replaced` bytes. What has arrived since stays."""
        await self._run("compact", {"slice": number, "replaced": replaced}, frame)

    async def run_clock(
        self,
        settings: Settings,
        over_through: int,
        resumed_at: float,
        first: int,
        unchanged: Sequence[int] = (),
        full: bool = False,
    ) -> ClockReading:
        """Close what is due of the slices that have been over for `grace`. Nothing counts as quiet before `resumed_at`.

        `first` is the slice from which a network that never had a count is silent. Slices that are `unchanged` are
        quiet although batches come. While Redis is `full`, an empty slice says nothing of the feed.
        """
        request = {
            "over_through": over_through,
            "grace": settings.grace_seconds * 1000,
            "resumed_at": round(resumed_at * 1000),
            "first": first,
            "auto_close": settings.auto_close,
            "empty_is_zero": settings.empty_slice == "zero",
            "unchanged": unchanged,
            "full": full,
        }
        closed, silent_from, due, held = await self._run("run_clock", request)
        return ClockReading(
            bool(closed), silent_from, due and due / 1000, range(held[0], held[1] + 1) if held else range(0)
        )

    async def read_last_counts(self) -> bytes | None:
        value: bytes | None = await self._run("keep_last_counts", {})
        return value

    async def write_last_counts(self, value: bytes) -> None:
        await self._run("keep_last_counts", {}, value)

    @asynccontextmanager
    async def paused(self, seconds: float) -> AsyncIterator[int]:
        """Batches and changes wait, for `seconds` at most. Gives the `if_counted_at` of `Networks.change`."""
        counted_at = await self._run("pause", {"milliseconds": round(seconds * 1000)})
        try:
            yield counted_at
        finally:
            with suppress(UpwellError):
                await self._run("pause", {"milliseconds": 0})

    async def has_room(self) -> bool:
        return await Counts(self._connection).has_room(self.name)

    async def commit(self, commit: Commit, settings: Settings, follows: str) -> str:
        """Write all of it on top of the revision `follows`, or none, and apply retention. Returns the new revision."""
        request, values = commit.pack(settings)
        revision = secrets.token_hex(8)
        self.archive.forget()
        await self._run("commit", request | {"follows": follows, "revision": revision}, *values)
        return revision

    async def report_error(self, text: str) -> None:
        """Shown in the status until the work that was due succeeds."""
        await self._run("report_error", {"error": text})

    async def read_tries(self, worker: str) -> list[float]:
        """When each worker but this one began a try that it never ended, earliest first."""
        return [began / 1000 for began in await self._run("read_tries", {"worker": worker})]

    async def begin_try(self, worker: str) -> None:
        await self._run("begin_try", {"worker": worker, "most": _MOST_TRIES})

    async def withdraw_try(self, worker: str) -> None:
        """The one call that works without the lease: losing that is no death."""
        await self._connection.run("end_try", self.name, {"born": self.born, "worker": worker})

    async def clear_tries(self) -> None:
        await self._run("end_try", {"succeeded": True})

    async def _read_chunks(self, names: Sequence[str]) -> list[bytes]:
        chunks: list[bytes] = []
        while fields := names[len(chunks) : len(chunks) + _PAGE_CHUNKS]:
            chunks += await self._run("read_checkpoint", {"fields": fields, "bytes": MOST_CHUNK_BYTES})
        return chunks

    async def _read_slices(self, after: int, through: int, most: int) -> tuple[dict[int, bytes], int, int | None]:
        request = {"after": after, "through": through, "most": most, "bytes": MOST_CHUNK_BYTES}
        covered, segment, *slices = await self._run("read_slices", request)
        return {number: b"".join(chunks) for number, chunks in slices}, covered, segment

    async def _run(self, script: str, request: dict[str, Any], *values: bytes) -> Any:
        return await self._connection.run(
            script, self.name, request | {"born": self.born, "lease": self._token}, *values
        )
