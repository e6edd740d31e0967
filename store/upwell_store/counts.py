"""Storing batches and closing slices."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from upwell.domain.counts import Mode, SliceCounts
from upwell.domain.settings import Settings
from upwell_store.connection import Connection
from upwell_store.errors import SliceRefusedError
from upwell_store.formats.frames import pack_frame
from upwell_store.networks import StoredNetwork
from upwell_store.receipts import Idempotency
from upwell_store.retention import last_allowed_slice

_MEBIBYTE = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Bounds:
    """What one network may hold. A batch that finds it within these is stored whole, so one batch may overshoot."""

    features: int = 128
    series: int | None = None  # nodes times node features, plus edges times edge features
    pending_slices: int = 5_000  # closed, and waiting for a worker
    pending_bytes: int = 256 * _MEBIBYTE  # not yet judged, while a worker has something to do
    open_bytes: int = 1024 * _MEBIBYTE  # not yet judged, in any case


@dataclass(frozen=True)
class Receipt:
    """The batch's slices up to `closed_before` were late, and those after `closed_through` are still open."""

    closed_before: int | None
    closed_through: int | None
    repeated: bool  # the key was known: nothing was stored, and this is the first answer


class Counts:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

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
    ) -> Receipt:
        """Store all of a batch or none. Its slices rise, and its series are numbered as in `stored`.

        That may be an earlier version, unless `only_current` asks for a `VersionConflictError` in that case.
        """
        settings, now = stored.network.settings, time.time()
        if batch:
            _refuse_far_ahead(settings, batch[-1].slice, now)
        request = {
            "born": stored.born,
            "version": stored.version if only_current else None,
            "slices": [counts.slice for counts in batch],
            "features": list({f"{on}:{name}" for counts in batch for on, name in counts.columns}),
            "current_slice": settings.clock.slice_at(now),
            "close": close,
            "bounds": {name: bound for name, bound in vars(bounds or Bounds()).items() if bound is not None},
            "receipt": idempotency and idempotency.receipt(),
        }
        frames = (pack_frame(mode, stored.numbering.stored(counts)) for counts in batch)
        outcome, first, second = await self._connection.run("append", stored.name, request, *frames)
        if outcome == b"expired":
            label = settings.clock.label
            cause = f"{label(batch[0].slice)} is past retention: the earliest slice that takes counts is {label(first)}"
            raise SliceRefusedError(cause, batch[0].slice)
        return Receipt(first, second, repeated=outcome == b"repeated")

    async def close(self, stored: StoredNetwork, through: int) -> int | None:
        """Close every slice up to `through`, and return the last closed one. Before the first count there is none."""
        _refuse_far_ahead(stored.network.settings, through, time.time())
        closed: int | None = await self._connection.run("close", stored.name, {"born": stored.born, "through": through})
        return closed


def _refuse_far_ahead(settings: Settings, number: int, now: float) -> None:
    last = last_allowed_slice(settings, now)
    if number > last:
        cause = f"it is far ahead of the clock: the latest slice allowed is {settings.clock.label(last)}"
        raise SliceRefusedError(cause, number)
