"""Storing batches and closing slices."""

import asyncio
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from typing import Any

import msgspec

from upwell.domain.counts import Mode, SliceCounts
from upwell.domain.features import MOST_FULL_FEATURES, always_full
from upwell.domain.settings import Settings
from upwell.domain.slices import SliceClock
from upwell_store.errors import FullError, SliceRefusedError, TryLaterError
from upwell_store.formats.pages import PAGE_SLICES, Outline, pack_batch
from upwell_store.ingest.groups import Groups
from upwell_store.ingest.receipts import Idempotency, Receipts
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.retention import last_allowed_slice
from upwell_store.transport.connection import Connection
from upwell_store.transport.refusals import script_error

_MEBIBYTE = 1 << 20
# A receipt of format 1 holds only the two closed slices.
_FIRST_FORMAT_OUTCOME = 2


@dataclass(frozen=True, kw_only=True, eq=False)
class Bounds:
    """What one network may hold. A batch that finds it within these is stored whole, so one batch may overshoot."""

    features: int = 128
    series: int | None = None  # nodes times node features, plus edges times edge features
    sparse_bytes: int | None = None  # with sparse counts or posts: the judged slices, and copies of the snapshot
    snapshot_copies: int = 0
    pending_slices: int = 5_000  # closed, and waiting for a worker
    pending_bytes: int = 256 * _MEBIBYTE  # not yet judged, while a worker has something to do
    open_bytes: int = 1024 * _MEBIBYTE  # not yet judged, in any case


_USUAL_BOUNDS = Bounds()


@dataclass(frozen=True)
class Receipt:
    """The batch's slices up to `closed_before` were late, and those after `closed_through` are still open."""

    closed_before: int | None
    closed_through: int | None
    repeated: bool  # the key was known: nothing was stored, and this is the first answer
    late_rows: int = field(default=0, compare=False)
    outline: Outline = field(default_factory=Outline, compare=False)

    @classmethod
    def of_repeat(cls, outcome: list[Any]) -> "Receipt":
        closed_before, closed_through, late_rows, outline = outcome
        return cls(closed_before, closed_through, True, late_rows, msgspec.json.decode(outline, type=Outline))


class Counts:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._groups = Groups(self._append_group)

    async def append(
        self,
        stored: StoredNetwork,
        batch: Sequence[SliceCounts],
        mode: Mode = "add",
        *,
        close: bool = False,
        idempotency: Idempotency | None = None,
        bounds: Bounds | None = None,
        only_current: bool = False,
        notes: Sequence[str] = (),
        unplaced: int = 0,
    ) -> Receipt:
        """Store all of a batch or none. Its slices rise, and its series are numbered as in `stored`.

        That may be an earlier version, unless `only_current` asks for a `VersionConflictError` in that case.
        `notes` and the number of `unplaced` rows are kept with the receipt.
        """
        settings, now, bounds = stored.network.settings, time.time(), bounds or _USUAL_BOUNDS
        current_slice = _slice_at(settings.clock, int(now))
        if batch and batch[-1].slice > current_slice:
            _refuse_far_ahead(settings, batch[-1].slice, now)
        packing = (batch, mode, stored.numbering, notes, settings.cumulative)
        packed = pack_batch(*packing) if len(batch) <= PAGE_SLICES else await asyncio.to_thread(pack_batch, *packing)
        outline = msgspec.structs.replace(packed.outline, unplaced=unplaced)
        request: dict[str, Any] = {
            "only_current": only_current,
            "pages": len(packed.pages),
            "features": packed.features,
            "has_sparse": any(counts.sparse for counts in batch),
            "current_slice": current_slice,
            "close": close,
        }
        if batch:
            request["first"], request["last"] = outline.first, outline.last
        if idempotency:
            request["receipt"], request["outline"] = idempotency.receipt(), msgspec.json.encode(outline).decode()
        values = [msgspec.json.encode(request), packed.index, *packed.pages]
        state, outcome = await self._groups.append((stored, bounds), values)
        if state == b"expired":
            first, earliest = settings.clock.label(batch[0].slice), settings.clock.label(outcome)
            cause = f"{first} is past retention: the earliest slice that takes counts is {earliest}"
            raise SliceRefusedError(cause, batch[0].slice)
        if state == b"queued":
            with suppress(TryLaterError):  # The batch is stored, and the network's worker files what is left.
                await self.file_pages(stored.name, settings, len(packed.pages))
        if len(outcome) == _FIRST_FORMAT_OUTCOME:
            late_rows = sum(
                len(column.series) for each in _through(batch, outcome[0]) for column in each.columns.values()
            )
            return Receipt(outcome[0], outcome[1], True, late_rows, outline)
        if state == b"repeated":
            return Receipt.of_repeat(outcome)
        closed_before, closed_through, late_rows = outcome
        return Receipt(closed_before, closed_through, False, late_rows, outline)

    async def first_receipt(self, name: str, idempotency: Idempotency) -> Receipt | None:
        """That of the request when it first came, if it did. Unlike `append` it needs neither the batch nor room."""
        outcome = await Receipts(self._connection).find(name, idempotency)
        return Receipt.of_repeat(outcome) if outcome and len(outcome) > _FIRST_FORMAT_OUTCOME else None

    async def file_pages(self, name: str, settings: Settings, most: int) -> None:
        """Put the oldest queued pages with their slices. Any number of processes may do so at once."""
        request = {"current_slice": settings.clock.slice_at(time.time())}
        for _ in range(most):
            if not await self._connection.run("file_page", name, request):
                return

    async def has_room(self, name: str) -> bool:
        """Whether the Redis that holds this network has the memory to take a batch."""
        try:
            await self._connection.run("check_room", name)
        except FullError:
            return False
        return True

    async def close(self, stored: StoredNetwork, through: int) -> int | None:
        """Close every slice up to `through`, and return the last closed one. Before the first count there is none."""
        _refuse_far_ahead(stored.network.settings, through, time.time())
        closed: int | None = await self._connection.run("close", stored.name, {"born": stored.born, "through": through})
        return closed

    async def _append_group(self, terms: tuple[StoredNetwork, Bounds], batches: list[list[bytes]]) -> list[Any]:
        stored, bounds = terms
        request = {
            "born": stored.born,
            "version": stored.version,
            "batches": len(batches),
            "bounds": {name: bound for name, bound in vars(bounds).items() if bound is not None},
            "most_full": max(MOST_FULL_FEATURES, bounds.features),
            "always_full": dict.fromkeys((f"node:{name}" for name in always_full(stored.network.settings)), True),
        }
        answers = await self._connection.run("append", stored.name, request, *chain.from_iterable(batches))
        return [script_error(each[1].decode()) if each[0] == b"refused" else each for each in answers]

    async def stop(self) -> None:
        """Batches that are under way get no answer."""
        await self._groups.stop()


@lru_cache(maxsize=256)
def _slice_at(clock: SliceClock, second: int) -> int:
    return clock.slice_at(second)


def _through(batch: Sequence[SliceCounts], last: int | None) -> list[SliceCounts]:
    return [] if last is None else [counts for counts in batch if counts.slice <= last]


def _refuse_far_ahead(settings: Settings, number: int, now: float) -> None:
    last = last_allowed_slice(settings, now)
    if number > last:
        cause = f"it is far ahead of the clock: the latest slice allowed is {settings.clock.label(last)}"
        raise SliceRefusedError(cause, number)
