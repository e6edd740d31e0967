"""Keeps a courier running for each network and each target that follows it."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from upwell.errors import UpwellError
from upwell_store.signals import DIRECTORY_CHANGED
from upwell_store.store import Store
from upwell_workers.notifications.courier import NOTIFICATIONS, OUTCOMES, Courier
from upwell_workers.notifications.sender import Sender
from upwell_workers.notifications.targets import Target

_RECHECK_SECONDS = 5


async def notify(redis_url: str, targets: Sequence[Target], public_url: str | None = None) -> None:
    """Until cancelled."""
    async with Store(redis_url) as store, asyncio.TaskGroup() as tasks:
        for target in targets:
            tasks.create_task(_serve_target(store, target, public_url))


async def _serve_target(store: Store, target: Target, public_url: str | None) -> None:
    for outcome in OUTCOMES:  # A counter that starts at 0 lets Prometheus see its first rise.
        NOTIFICATIONS.labels(target.name, outcome)
    sender = Sender(target)
    couriers: dict[str, asyncio.Task[None]] = {}
    try:
        async with asyncio.TaskGroup() as tasks:
            with store.work.bell(DIRECTORY_CHANGED) as bell:
                while True:
                    with suppress(UpwellError):  # The worker reports an outage.
                        names = await store.networks.names()
                        couriers = {name: task for name, task in couriers.items() if not task.done()}
                        for name in filter(target.follows, set(names) - set(couriers)):
                            couriers[name] = tasks.create_task(Courier(store, name, sender, public_url).run())
                    await bell.wait(_RECHECK_SECONDS)
    finally:
        await sender.close()
