"""Tells targets once when a network's feed dies or its work stalls, and once when it has recovered.

Every api and every worker has a watchman, since any of them may be what failed. Whichever claims the target tells it.
"""

import asyncio
import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import msgspec

from upwell.errors import UpwellError
from upwell_store.networks.health import Checkup
from upwell_store.store import Store
from upwell_store.work.deliveries import Deliveries
from upwell_workers.notifications import forms
from upwell_workers.notifications.health_forms import HealthNews, health_request
from upwell_workers.notifications.progress import HealthProgress
from upwell_workers.notifications.sender import Sender
from upwell_workers.notifications.turn import CLAIM_SECONDS, Turn

logger = logging.getLogger(__name__)

_LOOK_SECONDS = 5
# A change must last this long, so that a restart pages nobody.
_STEADY_SECONDS = 20


@dataclass
class _Watched:
    """One network, as this process has seen it."""

    unhealthy: bool
    changed_at: float
    look_again_at: dict[str, float] = field(default_factory=dict)  # by target; absent if it may not know the latest
    telling: dict[str, asyncio.Task[None]] = field(default_factory=dict)


class Watchman:
    def __init__(
        self, store: Store, senders: Sequence[Sender], public_url: str | None, no_room: Callable[[], str | None]
    ) -> None:
        self._store = store
        self._deliveries = Deliveries(store.connection)
        self._senders = senders
        self._public_url = public_url
        self._no_room = no_room
        self._watched: dict[str, _Watched] = {}

    async def run(self) -> None:
        """Until cancelled."""
        async with asyncio.TaskGroup() as tasks:
            while True:
                with suppress(UpwellError):  # Without Redis, nobody can know who has been told.
                    self._look(await self._store.checkups.of_all(self._no_room()), tasks)
                await asyncio.sleep(_LOOK_SECONDS)

    def _look(self, checkups: dict[str, Checkup], tasks: asyncio.TaskGroup) -> None:
        now = time.time()
        self._watched = {name: each for name, each in self._watched.items() if name in checkups}
        for name, checkup in checkups.items():
            if checkup.status is None:
                continue
            unhealthy = checkup.state in ("stalled", "no_data")
            watched = self._watched.setdefault(name, _Watched(unhealthy, now))
            if watched.unhealthy != unhealthy:
                watched.unhealthy, watched.changed_at, watched.look_again_at = unhealthy, now, {}
            if now - watched.changed_at < _STEADY_SECONDS:
                continue
            for sender in self._senders:
                target = sender.target.name
                busy = target in watched.telling and not watched.telling[target].done()
                if sender.target.follows(name) and not busy and watched.look_again_at.get(target, 0) <= now:
                    watched.telling[target] = tasks.create_task(self._tell(sender, name, checkup, watched))

    async def _tell(self, sender: Sender, name: str, checkup: Checkup, watched: _Watched) -> None:
        unhealthy, look_again_at = watched.unhealthy, watched.look_again_at
        try:
            if claim := await self._deliveries.claim(name, f"{sender.target.name}:health", CLAIM_SECONDS):
                progress = msgspec.json.decode(claim.state or b"{}", type=HealthProgress)
                async with Turn(self._deliveries, claim, sender, progress) as turn:
                    if progress.retry_in <= 0 and not sender.gone:
                        since = progress.since = progress.since or watched.changed_at
                        await self._send(turn, sender, progress, HealthNews(name, checkup, unhealthy, since))
                look_again_at[sender.target.name] = _next_try_at(sender, progress)
        except UpwellError:
            pass  # The next look tries again.
        except Exception:
            logger.exception("notifying failed", extra={"network": name, "target": sender.target.name})

    async def _send(self, turn: Turn, sender: Sender, progress: HealthProgress, news: HealthNews) -> None:
        if news.unhealthy == progress.told and _reminder_at(sender, progress) > time.time():
            progress.retries = None
        elif await turn.send(partial(health_request, sender.target, news, self._public_url)) != "failed":
            progress.told, progress.reminded_at = news.unhealthy, time.time()
        if not (news.unhealthy or progress.told):
            progress.since = None


def _reminder_at(sender: Sender, progress: HealthProgress) -> float:
    firing = sender.target.form == "alertmanager" and progress.told
    return progress.reminded_at + forms.REMINDER_SECONDS if firing else math.inf


def _next_try_at(sender: Sender, progress: HealthProgress) -> float:
    return progress.retries.next_at if progress.retries else _reminder_at(sender, progress)
