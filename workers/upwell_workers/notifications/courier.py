"""Carries one network's alerts to one target: in order, and each at least once."""

import asyncio
import hashlib
import logging
import math
import time
from dataclasses import replace
from datetime import datetime
from functools import partial

import httpx
import msgspec

from upwell.domain.durations import HOUR, MINUTE
from upwell.domain.messages import Alert, Message
from upwell_store.errors import LeaseLostError, NoSuchNetworkError, TryLaterError
from upwell_store.networks.status import Status
from upwell_store.store import Store
from upwell_store.work.deliveries import Deliveries
from upwell_workers.notifications import forms
from upwell_workers.notifications.policy import Circumstances
from upwell_workers.notifications.progress import Progress
from upwell_workers.notifications.sender import Sender
from upwell_workers.notifications.turn import CLAIM_SECONDS, Turn

logger = logging.getLogger(__name__)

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
                if claim := await self._deliveries.claim(self._network, self._target.name, CLAIM_SECONDS):
                    progress = msgspec.json.decode(claim.state, type=Progress) if claim.state else await self._join()
                    async with Turn(self._deliveries, claim, self._sender, progress) as turn:
                        if progress.retry_in <= 0:
                            await self._deliver_news(turn, progress)
                    await self._wait_for_work(progress)
                    continue
            except NoSuchNetworkError:
                return
            except (TryLaterError, LeaseLostError):
                pass  # The worker reports an outage, and a lost claim is another worker's to finish.
            except Exception:
                logger.exception("notifying failed", extra=self._log_fields)
                await asyncio.sleep(_PAUSE_AFTER_BUG_SECONDS)
            await asyncio.sleep(_PAUSE_SECONDS)

    async def _join(self) -> Progress:
        latest = self._store.messages(self._network, None, ticks=False)
        await latest.read(0)
        return Progress(joined_at=time.time(), joined_after=latest.number)

    async def _deliver_news(self, turn: Turn, progress: Progress) -> None:
        reader = self._store.messages(self._network, progress.cursor, ticks=False)
        while messages := await reader.read():
            status = await self._store.status.get(self._network)
            for stored in messages:
                if stored.type == "resync":
                    logger.warning("messages expired before they were delivered", extra=self._log_fields)
                elif stored.type.startswith("alert.") and not self._sender.gone:
                    message = msgspec.json.decode(stored.json, type=Message)
                    is_history = self._is_history(message, stored.number, status, progress)
                    if not await self._offer(turn, progress, message, stored.json, is_history=is_history):
                        return
                progress.cursor = stored.cursor
            await turn.save()
        if not await self._send_withheld(turn, progress):
            return
        if self._reminder_due_in(progress) <= 0 and not await self._remind(turn, progress):
            return
        progress.retries = None

    def _is_history(self, message: Message, number: int, status: Status, progress: Progress) -> bool:
        assert message.slice is not None
        clock = status.settings.clock
        tick = clock.slice_of(datetime.fromisoformat(message.slice))
        is_old = clock.end_timestamp(tick + 1) < progress.joined_at - _CATCH_UP_SECONDS
        return status.is_history(tick) or (is_old and number <= progress.joined_after)

    async def _circumstances(self, alert: Alert) -> Circumstances:
        _, mark = await self._store.alerts.get(self._network, alert.id) or (None, None)
        silences = await self._store.silences.in_force(self._network)
        return Circumstances(
            acknowledged=bool(mark and mark.acknowledged),
            silenced_nodes={node for silence in silences for node in silence.nodes},
        )

    async def _offer(
        self, turn: Turn, progress: Progress, message: Message, identity: bytes, *, is_history: bool = False
    ) -> bool:
        """Send the message if the target should hear it. False if it has to be tried again."""
        alert, heard = message.alert, progress.heard
        assert alert is not None
        circumstances = Circumstances(is_history=True) if is_history else await self._circumstances(alert)
        others = [other for other in progress.withheld if other != alert.id]
        if not heard.should_hear(self._target, alert, circumstances):
            silenced = heard.should_hear(self._target, alert, replace(circumstances, silenced_nodes=frozenset()))
            progress.withheld = [*others, alert.id] if silenced else others
            return True
        if heard.is_part_of_an_entry(self._target, alert):
            heard.note(alert)
            progress.withheld = others
            return True
        if alert.state == "open" and alert.id not in heard.open:
            message = msgspec.structs.replace(message, type="alert.opened")
        outcome = await turn.send(partial(self._request, message, alert, identity, progress))
        if outcome == "failed":
            return False
        if outcome == "delivered" or alert.state != "open":  # After an opening that was given up, the next word opens.
            heard.note(alert)
        progress.withheld, progress.cursor = others, message.cursor
        await turn.save()
        return True

    async def _send_withheld(self, turn: Turn, progress: Progress) -> bool:
        """Those whose silence has ended. With daily slices, their next message might be a day away."""
        for alert_id in [] if self._sender.gone else list(progress.withheld):
            found = await self._store.alerts.get(self._network, alert_id)
            if found is None or (alert := found[0].alert).state != "open":
                progress.withheld.remove(alert_id)
                continue
            message = Message(cursor=progress.cursor, type="alert.updated", slice=alert.end, alert=alert)
            if not await self._offer(turn, progress, message, msgspec.json.encode(alert)):
                return False
        return True

    def _request(self, message: Message, alert: Alert, identity: bytes, progress: Progress) -> httpx.Request:
        link = forms.link_to(alert, self._public_url)
        if self._target.form == "alertmanager":
            return forms.alertmanager_request(self._target, [alert], progress.heard, self._public_url)
        if self._target.form == "slack":
            return forms.slack_request(self._target, alert, alert.id in progress.heard.open, link)
        return forms.webhook_request(self._target, message, f"msg_{hashlib.sha256(identity).hexdigest()[:32]}", link)

    async def _remind(self, turn: Turn, progress: Progress) -> bool:
        """Keep Alertmanager's alerts firing between ticks, and bring them back if it has restarted."""
        alerts = []
        for alert_id in list(progress.heard.open):
            found = await self._store.alerts.get(self._network, alert_id)
            if found is None:
                del progress.heard.open[alert_id]
            elif found[0].alert.state == "open":
                alerts.append(found[0].alert)
        request = partial(forms.alertmanager_request, self._target, alerts, progress.heard, self._public_url)
        if alerts and await turn.send(request) == "failed":
            return False
        progress.reminded_at = time.time()
        return True

    async def _wait_for_work(self, progress: Progress) -> None:
        """Writes nothing, so an idle network costs no fsync."""
        if progress.retries:
            await asyncio.sleep(progress.retry_in)
            return
        # A target that is gone renews its trouble in the status.
        seconds = (
            HOUR if self._sender.gone else min(self._reminder_due_in(progress), await self._silence_left(progress))
        )
        await self._store.messages(self._network, progress.cursor, ticks=False).wait(seconds, limit=1)

    async def _silence_left(self, progress: Progress) -> float:
        """A silence that runs out sends no message. One may have since the last look, which the upper bound covers."""
        if not progress.withheld:
            return math.inf
        silences = await self._store.silences.in_force(self._network)
        left = datetime.fromisoformat(silences[0].until).timestamp() - time.time() if silences else 0
        return min(max(left, _PAUSE_SECONDS), MINUTE)

    def _reminder_due_in(self, progress: Progress) -> float:
        if self._target.form != "alertmanager" or self._sender.gone or not progress.heard.open:
            return math.inf
        return progress.reminded_at + forms.REMINDER_SECONDS - time.time()
