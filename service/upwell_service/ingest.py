"""A batch's way from a request's body into the store."""

import asyncio
import hashlib
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from upwell.counts import Mode, SliceCounts
from upwell.errors import InputError
from upwell.files.counts import ANY_SLICE, AllowedSlices, Batch, read_counts
from upwell.files.options import Limits, ReadOptions
from upwell.network.definition import Network
from upwell.network.settings import Settings
from upwell.network.topology import Topology
from upwell_service.context import ServiceContext
from upwell_service.memory import most_series
from upwell_store.counts import Bounds, Idempotency, Receipt
from upwell_store.errors import SliceRefusedError, VersionConflictError
from upwell_store.networks import StoredNetwork
from upwell_store.retention import kept_slices, last_allowed_slice

_INLINE_HASH_BYTES = 1 << 20
_READ_OPTIONS = set(ReadOptions.model_fields)


@dataclass(frozen=True, kw_only=True)
class Posting:
    """What one request asks to store, and how."""

    body: bytes
    media_type: str
    options: ReadOptions
    mode: Mode
    close: bool
    key: str | None

    def fingerprint(self) -> bytes:
        options = self.options.model_dump_json(include=_READ_OPTIONS, exclude_defaults=True)
        digest = hashlib.sha256(f"{self.mode} {self.close} {options}".encode())
        digest.update(self.body)
        return digest.digest()


@dataclass(frozen=True)
class Rows:
    """A body that has been read. It may come from another process, so it has a graph only if that grew."""

    slices: list[SliceCounts]
    notes: list[str]
    grown: Topology | None


async def ingest(context: ServiceContext, stored: StoredNetwork, posting: Posting) -> tuple[Rows, Receipt]:
    """Stores all of the rows or none."""
    rows = await _read(context, stored, posting)
    if rows.grown:
        stored, rows = await _grow(context, stored, posting, rows)
    limits = context.limits
    try:
        return rows, await context.store.counts.append(
            stored,
            rows.slices,
            posting.mode,
            close=posting.close,
            idempotency=await _idempotency(posting),
            bounds=Bounds(features=limits.features, series=most_series(stored.network.settings, limits.memory_bytes)),
        )
    except SliceRefusedError as refusal:
        # Only the store can tell what has expired, since a repeated key must get its first answer even so.
        work = partial(_first_row_in, refusal.slice, stored.network, posting, context.read_limits)
        raise InputError(refusal.cause, await context.decoding.run(work, len(posting.body))) from None


async def _grow(
    context: ServiceContext, stored: StoredNetwork, posting: Posting, rows: Rows
) -> tuple[StoredNetwork, Rows]:
    """Adds the batch's new nodes and edges, unless the batch is going to be refused for its age."""
    async with context.definitions.changing(stored.name):
        while True:
            current = await context.definitions.get(stored.name)
            closed = (await context.store.status.get(stored.name)).closed_through
            first = None if closed is None else closed - kept_slices(current.network.settings) + 1
            if current is not stored or (first is not None and rows.slices[0].slice < first):
                stored, rows = current, await _read(context, current, posting, first)
            if not rows.grown:
                return stored, rows
            with suppress(VersionConflictError):
                grown = replace(stored.network, topology=rows.grown)
                features = {feature for counts in rows.slices for feature in counts.columns}
                return await context.definitions.save(stored, grown, features), rows


async def _read(context: ServiceContext, stored: StoredNetwork, posting: Posting, first: int | None = None) -> Rows:
    allowed = _allowed(stored.network.settings, first)
    work = partial(_read_rows, stored.network, posting, context.read_limits, allowed)
    return await context.decoding.run(work, len(posting.body))


def _allowed(settings: Settings, first: int | None) -> AllowedSlices:
    last = last_allowed_slice(settings, time.time())
    too_late = f"far ahead of the clock: the latest slice allowed is {settings.clock.label(last)}"
    return AllowedSlices(first, last, too_early="past retention", too_late=too_late)


def _read_rows(network: Network, posting: Posting, limits: Limits, allowed: AllowedSlices) -> Rows:
    batch = _read_batch(network, posting, limits, allowed)
    return Rows(batch.slices, batch.notes, None if batch.topology is network.topology else batch.topology)


def _first_row_in(number: int, network: Network, posting: Posting, limits: Limits) -> str | None:
    return _read_batch(network, posting, limits, ANY_SLICE).place_of(number)


def _read_batch(network: Network, posting: Posting, limits: Limits, allowed: AllowedSlices) -> Batch:
    return read_counts(
        posting.body,
        network.settings,
        network.topology,
        media_type=posting.media_type,
        options=posting.options,
        limits=limits,
        allowed=allowed,
    )


async def _idempotency(posting: Posting) -> Idempotency | None:
    if posting.key is None:
        return None
    is_small = len(posting.body) <= _INLINE_HASH_BYTES
    return Idempotency(posting.key, posting.fingerprint() if is_small else await asyncio.to_thread(posting.fingerprint))
