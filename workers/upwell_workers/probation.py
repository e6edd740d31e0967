"""Keeps a network whose work kills its worker, as by taking all memory, from killing every worker in turn.

A worker's first step on a network is noted in Redis, and the note is taken back when the step ends in any way. So a
note that stays stands for a death. Later steps cost nothing: one that kills is the next worker's first.
"""

import asyncio
import math
from collections.abc import Awaitable, Callable
from contextlib import nullcontext, suppress

from upwell.domain.durations import HOUR, MINUTE
from upwell.errors import UpwellError
from upwell_store.networks.status import Status
from upwell_store.work.lease import Lease

# Fewer could be chance, or the work of a neighbour on the same worker.
_DEATHS = 3
# Each further try may cost the worker's other networks a takeover.
_FIRST_PAUSE_SECONDS = 5 * MINUTE
_LONGEST_PAUSE_SECONDS = HOUR


class QuarantineError(UpwellError):
    """The network is left alone for `seconds`."""

    def __init__(self, deaths: int, seconds: float) -> None:
        super().__init__(
            f"{deaths} workers in a row died while judging this network, perhaps for lack of memory, so it is in "
            "quarantine: it is tried again within the hour, or at once if its settings change or its graph shrinks"
        )
        self.seconds = seconds


class Probation:
    """One network's, under one lease. `suspects` is shared by all of a worker's networks."""

    def __init__(self, lease: Lease, worker: str, suspects: asyncio.Lock) -> None:
        self._lease = lease
        self._worker = worker
        self._suspects = suspects
        self._passed = False

    async def run(self, status: Status, step: Callable[[], Awaitable[float]]) -> float:
        if self._passed:
            return await step()
        deaths = await self._lease.read_tries(self._worker)
        if len(deaths) >= _DEATHS:
            pause = min(math.ldexp(_FIRST_PAUSE_SECONDS, len(deaths) - _DEATHS), _LONGEST_PAUSE_SECONDS)
            if (seconds := deaths[-1] + pause - status.now) > 0:
                raise QuarantineError(len(deaths), seconds)
        # Networks that were at work when a worker died go one at a time, so that the next death falls on the right one.
        async with self._suspects if deaths else nullcontext():
            try:
                await self._lease.begin_try(self._worker)
                seconds = await step()
                await self._lease.clear_tries()
            except BaseException:
                with suppress(UpwellError):
                    await self._lease.withdraw_try(self._worker)
                raise
        self._passed = True
        return seconds
