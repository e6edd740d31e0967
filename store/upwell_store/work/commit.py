"""Everything that one step of a worker changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import msgspec

from upwell.domain.messages import AlertRecord, Message
from upwell.domain.settings import Settings
from upwell.domain.tick import EngineStatus
from upwell_store import retention

Blocks = dict[str, bytes]  # one slice's, by name


class Checkpoint(msgspec.Struct, frozen=True, kw_only=True):
    """The engine's snapshot after a slice."""

    slice: int
    id: str
    chunks: int  # of format 1, under ID:0 and so on; otherwise ID:names lists them
    size: int = 0  # in bytes; format 1 does not say


# A new engine, before every slice. It needs no snapshot.
BEGINNING = Checkpoint(slice=-(10**12), id="", chunks=0)


@dataclass(frozen=True, kw_only=True)
class Commit:
    """Messages and records come with the slice from which their age counts."""

    processed: int | None = None
    messages: Sequence[tuple[int, Message]] = ()
    records: Sequence[tuple[int, AlertRecord]] = ()
    series: Mapping[int, Blocks] = field(default_factory=dict)
    engine: EngineStatus | None = None
    checkpoints: Sequence[Checkpoint] | None = None  # all that are to be kept, oldest first
    late_batches: int = 0  # how many are dealt with
    rewritten: Mapping[int, bytes] = field(default_factory=dict)  # closed slices with their late frames folded in
    silent_through: int | None = None  # the last slice that the clock has sent `no_data` for
    tiles: Mapping[int, Blocks] = field(default_factory=dict)  # for the archive, by their segment's first slice
    archived: Sequence[int] = ()  # slices whose frames and blocks go, as the archive now has them

    def pack(self, settings: Settings) -> tuple[dict[str, Any], list[bytes]]:
        """The request and the values of `commit.lua`."""
        encode = msgspec.json.encode
        latest = {record.alert.id: (at, record) for at, record in self.records}.values()
        series, blocks = pack_series(self.series)
        segments, tiles = pack_series(self.tiles)
        request = {
            "processed": self.processed,
            "engine": self.engine and encode(self.engine).decode(),
            "checkpoints": self.checkpoints and encode(self.checkpoints).decode(),
            "late_batches": self.late_batches,
            "silent_through": self.silent_through,
            "rewritten": list(self.rewritten),
            "series": series,
            "segments": segments,
            "archived": self.archived,
            "alerts": [_alert_entry(settings, at, record) for at, record in latest],
            "messages": [(message.type, at) for at, message in self.messages],
            "alert_slices": retention.alert_slices(settings),
            "most_alerts": retention.MOST_ALERTS,
            "most_events": retention.MOST_EVENTS,
            "most_ticks": retention.MOST_TICKS,
        }
        values = [
            *self.rewritten.values(),
            *blocks,
            *tiles,
            *(encode(part) for _, record in latest for part in (record.alert, record.explanation)),
            *(encode(message) for _, message in self.messages),
        ]
        return request, values


def pack_series(series: Mapping[int, Blocks]) -> tuple[list[tuple[int, list[str]]], list[bytes]]:
    entries = [(number, list(blocks)) for number, blocks in series.items()]
    return entries, [block for blocks in series.values() for block in blocks.values()]


def _alert_entry(settings: Settings, at: int, record: AlertRecord) -> tuple[str, int, int | str]:
    """An alert's id, its start, and the slice from which it ages. An open one does not."""
    alert = record.alert
    start = settings.clock.slice_of(datetime.fromisoformat(alert.start))
    return alert.id, start, "+inf" if alert.state == "open" else at
