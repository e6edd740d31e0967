"""Receipts: what a request with an `Idempotency-Key` came to, kept so that its repeat stores nothing."""

import hashlib
from dataclasses import dataclass
from typing import Any

from upwell_store.retention import MOST_RECEIPTS, RECEIPT_SECONDS
from upwell_store.transport.connection import Connection


@dataclass(frozen=True)
class Idempotency:
    key: str
    fingerprint: bytes  # differs between requests that differ

    def receipt(self) -> dict[str, str | int]:
        """The `request.receipt` of a script that uses `receipts`."""
        return {
            "id": hashlib.blake2b(self.key.encode(errors="surrogatepass"), digest_size=16).hexdigest(),
            "fingerprint": hashlib.blake2b(self.fingerprint, digest_size=12).hexdigest(),
            "seconds": RECEIPT_SECONDS,
            "most": MOST_RECEIPTS,
        }


class Receipts:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def find(self, name: str, idempotency: Idempotency) -> list[Any] | None:
        """What the request came to, if this is a repeat. Raises `KeyReusedError` as the write itself would."""
        outcome: list[Any] | None = await self._connection.run(
            "check_receipt", name, {"receipt": idempotency.receipt()}
        )
        return outcome
