"""Carries one network's alerts to one target: in order, and each at least once."""

import asyncio
import hashlib
import logging
import math
import time
from contextlib import suppress
from datetime import datetime

import httpx
import msgspec
from prometheus_client import Counter

from upwell.domain.durations import MINUTE
from upwell.domain.messages import Alert, Message
from upwell.errors import UpwellError
from upwell_store.deliveries import Claim, Deliveries
from upwell_store.errors import LeaseLostError, NoSuchNetworkError, TryLaterError
from upwell_store.messages import StoredMessage
from upwell_store.status import Status
from upwell_store.store import Store
from upwell_workers.notifications import forms
from upwell_workers.notifications.policy import Circumstances
from upwell_workers.notifications.progress import Progress, Retries
from upwell_workers.notifications.sender import SEND_SECONDS, Sender

logger = logging.getLogger(__name__)

NOTIFICATIONS = Counter("upwell_notifications", "Tries to notify a target.", ["target", "outcome"])
OUTCOMES = ("delivered", "failed", "abandoned")

# A claim outlasts one try, and is how long a killed worker can hold up its target.
_CLAIM_SECONDS = SEND_SECONDS + 5
_PAUSE_SECONDS = 1
_PAUSE_AFTER_BUG_SECONDS = 30
# A new target hears of the latest slice and this much before it, not of a year of old alerts.
_CATCH_UP_SECONDS = 10 * MINUTE


class Courier:
    """Every worker has one for each network and target. Whichever claims the target when there is news delivers it."""

    def __init__(self, store: Store, network: str, sender: Sender, public_url: str | None) -> None:
        self._store = store
        self._deliveries = Deliveries(store.connection)
        self._network = network
        self._sender = sender
        self._target = sender.target
        self._public_url = public_url
        self._log_fields = {"network": network, "target": sender.target.name}

    async def run(self) -> None:
        """Until the network is deleted."""
        while True:
            try:
                if claim := await self._deliveries.claim(self._network, self._target.name, _CLAIM_SECONDS):
                    await self._wait_for_work(await self._take_turn(claim))
                    continue
            except NoSuchNetworkError:
                return
            except (TryLaterError, LeaseLostError):
                pass  # The worker reports an outage, and a lost claim is another worker's to finish.
            except Exception:
                logger.exception("notifying failed", extra=self._log_fields)
                await asyncio.sleep(_PAUSE_AFTER_BUG_SECONDS)
            await asyncio.sleep(_PAUSE_SECONDS)

    async def _take_turn(self, claim: Claim) -> Progress:
        progress = msgspec.json.decode(claim.state, type=Progress) if claim.state else await self._join()
        self._sender.gone |= progress.gone_address == self._sender.address_digest
        try:
            if not (progress.retries and progress.retries.next_at > time.time()):
                await self._deliver_news(claim, progress)
        except asyncio.CancelledError:  # The worker is stopping: let the next one go on at once.
            with suppress(UpwellError):
                await self._save(claim, progress, release=True)
            raise
        await self._save(claim, progress, release=True)
        return progress

    async def _join(self) -> Progress:
        latest = self._store.messages(self._network, None, ticks=False)
        await latest.read(0)
        return Progress(joined_at=time.time(), joined_after=latest.number)

    async def _deliver_news(self, claim: Claim, progress: Progress) -> None:
        reader = self._store.messages(self._network, progress.cursor, ticks=False)
        while messages := await reader.read():
            status = await self._store.status.get(self._network)
            for stored in messages:
                if stored.type == "resync":
                    logger.warning("messages expired before they were delivered", extra=self._log_fields)
                elif stored.type.startswith("alert.") and not self._sender.gone:
                    message = msgspec.json.decode(stored.json, type=Message)
                    if message.alert and await self._should_send(message, stored.number, status, progress):
                        if not await self._send(self._request(message, message.alert, stored, progress), progress):
                            return
                        progress.heard.note(message.alert)
                        progress.cursor = stored.cursor
                        await self._save(claim, progress)
                progress.cursor = stored.cursor
            await self._save(claim, progress)
        if self._reminder_due_in(progress) <= 0 and not await self._remind(progress):
            return
        progress.retries = None

    async def _should_send(self, message: Message, number: int, status: Status, progress: Progress) -> bool:
        assert message.alert is not None
        assert message.slice is not None
        clock = status.settings.clock
        tick = clock.slice_of(datetime.fromisoformat(message.slice))
        is_old = clock.end_timestamp(tick + 1) < progress.joined_at - _CATCH_UP_SECONDS
        if status.is_history(tick) or (is_old and number <= progress.joined_after):
            circumstances = Circumstances(is_history=True)
        else:
            _, mark = await self._store.alerts.get(self._network, message.alert.id) or (None, None)
            silences = await self._store.silences.in_force(self._network)
            circumstances = Circumstances(
                acknowledged=bool(mark and mark.acknowledged),
                silenced_nodes={node for silence in silences for node in silence.nodes},
            )
        return progress.heard.should_hear(self._target, message.alert, circumstances)

    def _request(self, message: Message, alert: Alert, stored: StoredMessage, progress: Progress) -> httpx.Request:
        link = forms.link_to(alert, self._public_url)
        if self._target.form == "alertmanager":
            return forms.alertmanager_request(self._target, [alert], self._public_url)
        if self._target.form == "slack":
            return forms.slack_request(self._target, alert, alert.id in progress.heard.open, link)
        return forms.webhook_request(self._target, message, f"msg_{hashlib.sha256(stored.json).hexdigest()[:32]}", link)

    async def _remind(self, progress: Progress) -> bool:
        """Keep Alertmanager's alerts firing between ticks, and bring them back if it has restarted."""
        alerts = []
        for alert_id in list(progress.heard.open):
            found = await self._store.alerts.get(self._network, alert_id)
            if found is None:
                del progress.heard.open[alert_id]
            elif found[0].alert.state == "open":
                alerts.append(found[0].alert)
        if alerts and not await self._send(
            forms.alertmanager_request(self._target, alerts, self._public_url), progress
        ):
            return False
        progress.reminded_at = time.time()
        return True

    async def _send(self, request: httpx.Request, progress: Progress) -> bool:
        """Whether we are done with the request, or must try it again."""
        failure = await self._sender.send(request)
        retries, progress.retries = progress.retries or Retries(first_at=time.time()), None
        if failure is None:
            outcome = "delivered"
        elif not self._sender.gone and retries.schedule(failure, time.time()):
            outcome, progress.retries = "failed", retries
            logger.warning("a notification failed and will be repeated: %s", failure.reason, extra=self._log_fields)
        else:
            outcome = "abandoned"
            what = "the target gets nothing more" if self._sender.gone else "a notification was given up"
            logger.error("%s: %s", what, failure.reason, extra=self._log_fields)
        NOTIFICATIONS.labels(self._target.name, outcome).inc()
        return progress.retries is None

    async def _wait_for_work(self, progress: Progress) -> None:
        """Writes nothing, so an idle network costs no fsync."""
        if progress.retries:
            await asyncio.sleep(progress.retries.next_at - time.time())
        else:
            reader = self._store.messages(self._network, progress.cursor, ticks=False)
            await reader.wait(self._reminder_due_in(progress), limit=1)

    def _reminder_due_in(self, progress: Progress) -> float:
        if self._target.form != "alertmanager" or self._sender.gone or not progress.heard.open:
            return math.inf
        return progress.reminded_at + forms.REMINDER_SECONDS - time.time()

    async def _save(self, claim: Claim, progress: Progress, release: bool = False) -> None:
        progress.gone_address = self._sender.address_digest if self._sender.gone else None
        await self._deliveries.save(claim, msgspec.json.encode(progress), release=release)
