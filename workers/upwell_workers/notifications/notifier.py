"""Keeps a courier running for each network and each target that follows it."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

from upwell.errors import UpwellError
from upwell_store.store import Store
from upwell_store.transport.signals import DIRECTORY_CHANGED
from upwell_workers.notifications.courier import Courier
from upwell_workers.notifications.sender import Sender
from upwell_workers.notifications.targets import Target
from upwell_workers.notifications.turn import NOTIFICATIONS, OUTCOMES
from upwell_workers.notifications.watchman import Watchman

_RECHECK_SECONDS = 5


async def notify(
    redis_url: str,
    targets: Sequence[Target],
    public_url: str | None = None,
    *,
    alerts: bool = True,
    no_room: Callable[[], str | None] = lambda: None,
) -> None:
    """Until cancelled. An api runs it without `alerts`, so that someone is left to say that the workers are dead."""
    senders = [Sender(target) for target in targets]
    try:
        async with Store(redis_url) as store, asyncio.TaskGroup() as tasks:
            for sender in senders if alerts else ():
                tasks.create_task(_serve_target(store, sender, public_url))
            if watching := [sender for sender in senders if sender.target.health]:
                tasks.create_task(Watchman(store, watching, public_url, no_room).run())
    finally:
        for sender in senders:
            await sender.close()


async def _serve_target(store: Store, sender: Sender, public_url: str | None) -> None:
    target = sender.target
    for outcome in OUTCOMES:  # A counter that starts at 0 lets Prometheus see its first rise.
        NOTIFICATIONS.labels(target.name, outcome)
    couriers: dict[str, asyncio.Task[None]] = {}
    async with asyncio.TaskGroup() as tasks:
        with store.work.bell(DIRECTORY_CHANGED) as bell:
            while True:
                with suppress(UpwellError):  # The worker reports an outage.
                    names = await store.networks.entered()
                    couriers = {name: task for name, task in couriers.items() if not task.done()}
                    for name in filter(target.follows, set(names) - set(couriers)):
                        couriers[name] = tasks.create_task(Courier(store, name, sender, public_url).run())
                await bell.wait(_RECHECK_SECONDS)
