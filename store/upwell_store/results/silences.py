"""Periods in which alerts on some nodes notify nobody."""

import secrets
from collections.abc import Sequence
from datetime import datetime

import msgspec

from upwell_store.ingest.receipts import Idempotency, Receipts
from upwell_store.retention import MOST_EVENTS
from upwell_store.transport.connection import Connection

_MOST_SILENCES = 1000


class Silence(msgspec.Struct, frozen=True, kw_only=True):
    id: str
    nodes: list[str]
    until: str
    note: str = ""


class Silences:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def add(
        self, name: str, nodes: Sequence[str], until: datetime, note: str = "", idempotency: Idempotency | None = None
    ) -> Silence:
        """Start a silence and send `silence.started`. `until` has an offset. A repeat only gets the first silence."""
        silence = Silence(id=secrets.token_hex(8), nodes=list(nodes), until=until.isoformat(), note=note)
        request = {
            "id": silence.id,
            "until": round(until.timestamp() * 1000),
            "most": _MOST_SILENCES,
            "until_text": silence.until,
            "most_events": MOST_EVENTS,
            "receipt": idempotency and idempotency.receipt(),
        }
        silence_id, end = await self._connection.run("add_silence", name, request, msgspec.json.encode(silence))
        return msgspec.structs.replace(silence, id=silence_id.decode(), until=end.decode())

    async def repeated(self, name: str, nodes: Sequence[str], note: str, idempotency: Idempotency) -> Silence | None:
        """The silence that this request started when it first came, if it did."""
        first = await Receipts(self._connection).find(name, idempotency)
        return Silence(id=first[0].decode(), nodes=list(nodes), until=first[1].decode(), note=note) if first else None

    async def in_force(self, name: str) -> list[Silence]:
        """Those that end soonest come first."""
        return [msgspec.json.decode(each, type=Silence) for each in await self._connection.run("read_silences", name)]

    async def end(self, name: str, silence_id: str) -> bool:
        """End a silence early and send `silence.ended`. False if none such is in force."""
        return bool(await self._connection.run("end_silence", name, {"id": silence_id, "most_events": MOST_EVENTS}))
