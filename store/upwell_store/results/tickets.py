"""Short-lived tickets that open one network's stream once, for browsers, which cannot send a token there."""

import hashlib
import secrets

from upwell_store.transport.connection import Connection

TICKET_SECONDS = 60
_MOST_TICKETS = 10_000


class Tickets:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def issue(self, name: str) -> str:
        ticket = secrets.token_urlsafe(24)
        request = {"digest": _digest(ticket), "seconds": TICKET_SECONDS, "most": _MOST_TICKETS}
        await self._connection.run("issue_ticket", name, request)
        return ticket

    async def redeem(self, name: str, ticket: str) -> bool:
        """Whether the ticket was good. It no longer is."""
        return bool(await self._connection.run("redeem_ticket", name, {"digest": _digest(ticket)}))


def _digest(ticket: str) -> str:
    """Only this is stored, so reading Redis opens no stream."""
    return hashlib.sha256(ticket.encode(errors="surrogatepass")).hexdigest()
