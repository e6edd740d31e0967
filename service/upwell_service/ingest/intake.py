"""A batch's way from a request's body into the store."""

import asyncio
import logging
import time
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, partial

from upwell.errors import InputError
from upwell.files.counts.reader import AllowedSlices
from upwell.files.formats.reader import check_room
from upwell_service.context import ServiceContext
from upwell_service.ingest.batches import Posting, Reading, Rows
from upwell_service.ingest.late_reports import file_late_reports
from upwell_service.networks.denominators import check_denominators, unmet
from upwell_service.protocol.bodies import THREAD_BYTES
from upwell_store.errors import FullError, NoSuchNetworkError, SliceRefusedError, VersionConflictError
from upwell_store.ingest.counts import Receipt
from upwell_store.ingest.receipts import Idempotency
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.networks.status import Status
from upwell_store.retention import kept_slices, last_allowed_slice

logger = logging.getLogger(__name__)

_INLINE_HASH_BYTES = 1 << 20
_SECONDS_BETWEEN_WARNINGS = 60


async def ingest(context: ServiceContext, recalled: StoredNetwork, posting: Posting) -> Receipt:
    """Stores all of the rows or none. A repeat gets its first receipt, whatever has become of the network since."""
    idempotency = await _idempotency(posting)
    try:
        context.disk.check(len(posting.body))
        return await _store_current(context, recalled, posting, idempotency)
    except (InputError, FullError) as refusal:
        if isinstance(refusal, FullError):
            _warn_full(str(refusal), int(time.monotonic() / _SECONDS_BETWEEN_WARNINGS))
        if idempotency and (first := await context.store.counts.first_receipt(recalled.name, idempotency)):
            return first
        raise


async def _store_current(
    context: ServiceContext, recalled: StoredNetwork, posting: Posting, idempotency: Idempotency | None
) -> Receipt:
    """The write itself checks that `recalled` is current, which saves a round trip."""
    if len(posting.body) > THREAD_BYTES:  # Merely handing it to another process takes a noticeable time.
        await asyncio.to_thread(check_room, posting.body, context.read_limits)
    stored = recalled
    while True:
        try:
            return await _store(context, stored, posting, idempotency, only_current=stored is recalled)
        except (InputError, NoSuchNetworkError, VersionConflictError) as refusal:
            if stored is not recalled and not isinstance(refusal, VersionConflictError):
                raise
            tried, stored = stored, await context.definitions.get(recalled.name)
            if stored is tried:
                raise


async def _store(
    context: ServiceContext,
    stored: StoredNetwork,
    posting: Posting,
    idempotency: Idempotency | None,
    *,
    only_current: bool,
) -> Receipt:
    reading = Reading(posting, stored.network, context.read_limits)
    rows = await context.bodies.decode(reading.rows, posting.work_bytes)
    if posting.close and (denominators := stored.network.settings.denominators):
        features = {feature for counts in rows.slices for feature in counts.columns}
        if lacking := unmet(denominators, features):
            known = (await context.store.status.get(stored.name)).features
            check_denominators({name: denominators[name] for _, name in lacking}, {*features, *known})
    if grew := rows.grown is not None:
        if idempotency and (first := await context.store.counts.first_receipt(stored.name, idempotency)):
            return first
        stored, rows = await _grow(context, stored.name, posting)
    close = posting.close
    if stored.network.settings.delay_slices:
        rows, close = file_late_reports(rows, posting, await context.store.status.get(stored.name))
    try:
        return await context.store.counts.append(
            stored,
            rows.slices,
            posting.mode,
            close=close,
            only_current=only_current and not grew,
            idempotency=idempotency,
            bounds=context.definitions.bounds(stored),
            notes=rows.notes,
            unplaced=rows.unplaced,
        )
    except SliceRefusedError as refusal:
        place = await context.bodies.decode(partial(reading.first_row_in, refusal.slice), posting.work_bytes)
        raise InputError(refusal.cause, place) from None


async def _grow(context: ServiceContext, name: str, posting: Posting) -> tuple[StoredNetwork, Rows]:
    """Adds the batch's new nodes and edges. It is read again against the status, so that a bad batch grows nothing."""
    async with context.definitions.changing(name):
        while True:
            stored, status = await context.definitions.get(name), await context.store.status.get(name)
            reading = Reading(posting, stored.network, context.read_limits, _allowed(status), status.features)
            rows = await context.bodies.decode(reading.rows, posting.work_bytes)
            if not rows.grown:
                return stored, rows
            features = {feature for counts in rows.slices for feature in counts.columns}
            with suppress(VersionConflictError):
                grown = replace(stored.network, topology=rows.grown)
                return await context.definitions.save(stored, grown, features), rows


@lru_cache(maxsize=1)
def _warn_full(cause: str, _period: int) -> None:
    """The cache makes this one line in each period, however many batches are refused."""
    logger.warning("A batch was refused: %s", cause)


def _allowed(status: Status) -> AllowedSlices:
    settings, closed = status.settings, status.closed_through
    first = None if closed is None else closed - kept_slices(settings) + 1
    return AllowedSlices(first, last_allowed_slice(settings, status.now), "past retention", "far ahead of the clock")


async def _idempotency(posting: Posting) -> Idempotency | None:
    if posting.key is None:
        return None
    is_small = len(posting.body) <= _INLINE_HASH_BYTES
    return Idempotency(posting.key, posting.fingerprint() if is_small else await asyncio.to_thread(posting.fingerprint))
