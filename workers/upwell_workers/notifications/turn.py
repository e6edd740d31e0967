"""One process's turn at one target on one network: it holds the claim, sends, and notes how that went."""

import asyncio
import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Literal, Self, get_args

import httpx
import msgspec
from prometheus_client import Counter

from upwell.domain.durations import DAY, MINUTE
from upwell.errors import UpwellError
from upwell_store.errors import TryLaterError
from upwell_store.work.deliveries import Claim, Deliveries, Trouble
from upwell_workers.notifications.progress import Retries, Standing
from upwell_workers.notifications.sender import Failure, Sender

logger = logging.getLogger(__name__)

Outcome = Literal["delivered", "failed", "abandoned"]  # one that failed is to be tried again

NOTIFICATIONS = Counter("upwell_notifications", "Tries to notify a target.", ["target", "outcome"])
OUTCOMES = get_args(Outcome)

# How long a killed process can hold up its target. A live one renews its claim while it waits for an answer.
CLAIM_SECONDS = 15
# A trouble outlasts the try that is to renew it by this much.
_TROUBLE_MARGIN_SECONDS = 10 * MINUTE


class Turn:
    """Leaving the `with` block saves the standing and frees the claim."""

    def __init__(self, deliveries: Deliveries, claim: Claim, sender: Sender, standing: Standing) -> None:
        self._deliveries = deliveries
        self._claim = claim
        self._sender = sender
        self._standing = standing
        self._name = sender.target.name

    async def __aenter__(self) -> Self:
        sender, standing = self._sender, self._standing
        sender.gone |= standing.gone_address == sender.address_digest and sender.target.form == "webhook"
        if sender.gone:
            self._note_trouble("answered 410, and gets nothing more until its address changes", time.time() + DAY)
        elif standing.gone_address:
            standing.trouble = None
        return self

    async def __aexit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            await self.save(release=True)
        elif kind is asyncio.CancelledError:  # The process is stopping: let the next one go on at once.
            with suppress(UpwellError):
                await self.save(release=True)

    async def save(self, release: bool = False) -> None:
        standing = self._standing
        standing.gone_address = self._sender.address_digest if self._sender.gone else None
        state = msgspec.json.encode(standing)
        await self._deliveries.save(self._claim, state, release=release, trouble=standing.trouble)

    async def send(self, make_request: Callable[[], httpx.Request]) -> Outcome:
        sending = asyncio.create_task(self._sender.send(make_request))
        try:
            while not (await asyncio.wait([sending], timeout=CLAIM_SECONDS / 3))[0]:
                with suppress(TryLaterError):
                    await self.save()
        finally:
            sending.cancel()
        outcome = self._note(sending.result())
        NOTIFICATIONS.labels(self._name, outcome).inc()
        return outcome

    def _note(self, failure: Failure | None) -> Outcome:
        standing, now = self._standing, time.time()
        retries, standing.retries = standing.retries or Retries(first_at=now), None
        fields = {"network": self._claim.network, "target": self._name}
        if failure is None:
            standing.trouble = None
            return "delivered"
        if not self._sender.gone and retries.schedule(failure, now):
            standing.retries = retries
            logger.warning("a notification failed and will be repeated: %s", failure.reason, extra=fields)
            self._note_trouble(f"fails, and is tried again: {failure.reason}", retries.next_at)
            return "failed"
        what = "gets nothing more" if self._sender.gone else "missed a notification, which was given up"
        logger.error("the target %s: %s", what, failure.reason, extra=fields)
        self._note_trouble(f"{what}: {failure.reason}", now + DAY)
        return "abandoned"

    def _note_trouble(self, what: str, until: float) -> None:
        before, now = self._standing.trouble, time.time()
        self._standing.trouble = Trouble(
            target=self._name,
            detail=f"The notification target {self._name} {what.replace(self._sender.target.url, '***').rstrip('.')}.",
            since=before.since if before and before.until > now else now,
            until=until + _TROUBLE_MARGIN_SECONDS,
        )
