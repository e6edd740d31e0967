"""Reading alerts, and users' marks on them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal, TypedDict

import msgspec

from upwell.domain.messages import Alert, AlertRecord, Explanation
from upwell.errors import InputError
from upwell_store.retention import MOST_EVENTS
from upwell_store.transport.connection import Connection

Verdict = Literal["real", "false"]

_SCAN_ALERTS = 250
_PAGE_TOKEN = re.compile(r"(-?[0-9]{1,12}):(.+)")


class StaleNoteError(InputError):
    """A write that would replace a note which its author has not seen."""


class Mark(msgspec.Struct, frozen=True, kw_only=True):
    acknowledged: bool = False
    verdict: Verdict | None = None
    note: str = ""
    marked_at: str


class MarkChange(TypedDict, total=False):
    acknowledged: bool
    verdict: Verdict | None
    note: str


@dataclass(frozen=True)
class AlertPage:
    alerts: list[tuple[Alert, Mark | None]]
    next: str | None  # pass it as `after` for the next page


class Alerts:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def page(
        self, name: str, *, limit: int = 100, after: str | None = None, keep: Callable[[Alert], bool] | None = None
    ) -> AlertPage:
        """The alerts that `keep` accepts, latest start first."""
        found: list[tuple[Alert, Mark | None]] = []
        last_found = None
        while True:
            scan = _SCAN_ALERTS if keep else min(limit + 1, _SCAN_ALERTS)
            rows = await self._connection.run("read_alerts", name, {"limit": scan, **_position(after)})
            for start, packed, mark in rows:
                alert = msgspec.json.decode(packed, type=Alert)
                after = f"{int(start)}:{alert.id}"
                if keep is None or keep(alert):
                    if len(found) == limit:
                        return AlertPage(found, last_found)
                    found.append((alert, _mark(mark)))
                    last_found = after
            if len(rows) < scan:
                return AlertPage(found, None)

    async def get(self, name: str, alert_id: str) -> tuple[AlertRecord, Mark | None] | None:
        alert, explanation, mark = await self._connection.run("read_alert", name, {"id": alert_id})
        return None if alert is None else (decode_record(alert, explanation), _mark(mark))

    async def mark(self, name: str, alert_id: str, change: MarkChange, previous_note: str | None = None) -> Mark | None:
        """Change the given fields, and send a `mark` message. None if there is no such alert.

        Raises `StaleNoteError`, and changes nothing, if the note is no longer `previous_note`.
        """
        fields = {**change, "marked_at": datetime.now(UTC).isoformat(timespec="milliseconds")}
        request = {"id": alert_id, "change": fields, "previous_note": previous_note, "most_events": MOST_EVENTS}
        packed = await self._connection.run("mark_alert", name, request)
        if packed == b"stale":
            raise StaleNoteError("someone has changed the note since; read it again", "previous_note")
        return _mark(packed)


def decode_record(alert: bytes, explanation: bytes) -> AlertRecord:
    return AlertRecord(
        alert=msgspec.json.decode(alert, type=Alert), explanation=msgspec.json.decode(explanation, type=Explanation)
    )


def _mark(packed: bytes | None) -> Mark | None:
    return msgspec.json.decode(packed, type=Mark) if packed else None


def _position(after: str | None) -> dict[str, str]:
    if after is None:
        return {}
    token = _PAGE_TOKEN.fullmatch(after)
    if not token:
        raise InputError("it is not the `next` of an earlier page", "after")
    return {"start": token[1], "id": token[2]}
