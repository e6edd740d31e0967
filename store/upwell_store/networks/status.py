"""Where a network stands."""

import asyncio
from dataclasses import dataclass
from typing import Any, Literal

import msgspec

from upwell.domain.counts import Feature
from upwell.domain.features import POSTS
from upwell.domain.settings import Settings
from upwell.domain.tick import EngineStatus
from upwell_store.networks.definitions import read_settings
from upwell_store.transport.connection import Connection
from upwell_store.transport.signals import Signals
from upwell_store.work.deliveries import Trouble

_RECHECK_SECONDS = 2


@dataclass(frozen=True)
class OpenSlice:
    number: int
    first_count_at: float
    last_count_at: float


@dataclass(frozen=True, kw_only=True)
class Status:
    """Slices are numbers on `settings.clock`. Times are Unix times on Redis's clock."""

    settings: Settings
    born: str
    version: int
    graph_version: int
    node_count: int
    edge_count: int
    features: list[Feature]  # that have had counts
    has_sparse: bool  # sparse features, or posts
    bytes_per_slice: int  # with those, as measured
    snapshot_bytes: int  # likewise
    now: float
    created_at: float
    last_count_at: float | None
    last_tick_at: float | None
    advanced_at: float | None  # when a slice last got its first counts
    backfilled_at: float | None  # when one that was over did
    work_since: float | None  # when the worker was last given work while it had none
    worked_at: float | None  # when some was last done
    first_slice: int | None  # of the earliest count
    newest_slice: int | None  # of the latest
    first_open: OpenSlice | None
    closed_through: int | None
    processed_through: int | None
    open_slices: int
    pending_slices: int  # closed and not yet judged; empty ones count as one at most
    late_batches: int  # waiting to be judged
    judged_late_batches: int  # so far
    queued_pages: int  # of large batches: stored, and not yet filed with their slices
    crowded_slices: list[int]  # open, and due to be compacted
    feed: Literal["waiting", "no_data", "ok"]
    cursor: str  # the stream's latest
    revision: str  # changes with each commit of a worker
    engine: EngineStatus | None  # None until a worker has taken the network
    error: str | None  # why the worker's last step failed
    troubles: list[Trouble]  # of the notification targets

    @property
    def caught_up(self) -> bool:
        return not (self.pending_slices or self.late_batches or self.queued_pages)

    def has_judged(self, earlier: "Status") -> bool:
        """Whether all that was closed or late by then is judged, whatever has come since."""
        closed, processed = earlier.closed_through, self.processed_through
        ticked = closed is None or (processed is not None and processed >= closed)
        corrected = self.judged_late_batches >= earlier.judged_late_batches + earlier.late_batches
        return self.caught_up or (ticked and corrected and not earlier.queued_pages)

    def is_history(self, number: int) -> bool:
        """Whether the slice ended before the network was created. Its alerts notify nobody."""
        return self.settings.clock.end_timestamp(number) < self.created_at


class Statuses:
    def __init__(self, connection: Connection, progress: Signals) -> None:
        self._connection = connection
        self._progress = progress

    async def get(self, name: str) -> Status:
        """One round trip, whatever the network's size."""
        return _parse(*await self._connection.run("read_status", name))

    async def wait_until_judged(self, name: str, seconds: float) -> Status:
        """The status once all that is closed or late by now has been judged, a step fails, or the time is up."""
        deadline = asyncio.get_running_loop().time() + seconds
        with self._progress.bell(name) as bell:
            status = first = await self.get(name)
            while not (status.error or status.has_judged(first)):
                left = deadline - asyncio.get_running_loop().time()
                if left <= 0:
                    break
                await bell.wait(min(left, _RECHECK_SECONDS))
                status = await self.get(name)
                if first.queued_pages:  # Until they are filed, nobody knows how many of them are late.
                    first = status
        return status


def _parse(
    fields: list[bytes],
    features: list[bytes],
    crowded: list[bytes],
    figures: list[int],
    first_open: list[int],
    troubles: list[bytes],
) -> Status:
    meta = {name.decode(): value for name, value in zip(fields[::2], fields[1::2], strict=True)}
    now, open_slices, pending_slices, late_batches, queued_pages = figures
    noted = sorted((msgspec.json.decode(each, type=Trouble) for each in troubles), key=lambda each: each.target)

    def number(name: str) -> Any:
        return int(meta[name]) if name in meta else None

    def moment(name: str) -> Any:
        return int(meta[name]) / 1000 if name in meta else None

    newest, silent_through = number("newest"), number("silent_through")
    silent = newest is not None and silent_through is not None and silent_through > newest
    return Status(
        settings=read_settings(meta["settings"]),
        born=meta["born"].decode(),
        version=number("version"),
        graph_version=number("graph_version"),
        node_count=number("nodes"),
        edge_count=number("edges"),
        features=sorted(Feature._make(feature.decode().split(":", 1)) for feature in features),
        has_sparse="sparse" in meta or f"{POSTS.on}:{POSTS.name}".encode() in features,
        bytes_per_slice=(number("held_bytes") or 0) // (number("held_slices") or 1),
        snapshot_bytes=number("snapshot_bytes") or 0,
        now=now / 1000,
        created_at=int(meta["born"]) / 1e6,
        last_count_at=moment("counted_at"),
        last_tick_at=moment("ticked_at"),
        advanced_at=moment("advanced_at") or moment("counted_at"),
        backfilled_at=moment("backfilled_at"),
        work_since=moment("work_since"),
        worked_at=moment("worked_at"),
        first_slice=number("first"),
        newest_slice=newest,
        first_open=OpenSlice(first_open[0], first_open[1] / 1000, first_open[2] / 1000) if first_open else None,
        closed_through=number("closed"),
        processed_through=number("processed"),
        open_slices=open_slices,
        pending_slices=pending_slices or int(meta.get("closed") != meta.get("processed")),
        late_batches=late_batches,
        judged_late_batches=number("late_judged") or 0,
        queued_pages=queued_pages,
        crowded_slices=sorted(map(int, crowded)),
        feed="waiting" if newest is None else "no_data" if silent else "ok",
        cursor=f"{meta['born'].decode()}-{number('sequence')}" if number("sequence") else "0",
        revision=meta["revision"].decode(),
        engine=msgspec.json.decode(meta["engine"], type=EngineStatus) if "engine" in meta else None,
        error=meta["error"].decode() if "error" in meta else None,
        troubles=[trouble for trouble in noted if trouble.until > now / 1000],
    )
