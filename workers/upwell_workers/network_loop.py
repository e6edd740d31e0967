"""One network's life in a worker: wait to be woken, see what is due, do it."""

import asyncio
import logging
import math
import time
from contextlib import suppress

from upwell.errors import FormatVersionError, UpwellError
from upwell_store.errors import LeaseLostError, NoSuchNetworkError, TryLaterError
from upwell_store.formats.frames import compact_frames
from upwell_store.networks.status import Status
from upwell_store.store import Store
from upwell_store.transport.signals import Bell
from upwell_store.work.lease import Lease
from upwell_workers import metrics
from upwell_workers.closing.clock import Clock, Outages
from upwell_workers.probation import Probation, QuarantineError
from upwell_workers.threads import compute
from upwell_workers.ticks.runner import TickRunner
from upwell_workers.upkeep.pruning import Pruner

log = logging.getLogger(__name__)

# Signals wake the loop at once. This only covers one that was lost.
_IDLE_SECONDS = 10
_OUTAGE_RETRY_SECONDS = 0.5
_FIRST_RETRY_SECONDS = 2
_LONGEST_RETRY_SECONDS = 300


class NetworkLoop:
    def __init__(self, store: Store, name: str, outages: Outages, worker: str, suspects: asyncio.Lock) -> None:
        self._store = store
        self._name = name
        self._outages = outages
        self._worker = worker
        self._suspects = suspects
        self._runner = TickRunner(store.networks, name)
        self._fields = {"network": name}
        self._failures = 0
        self._failed_version = 0
        self._retry_at = 0.0

    async def run(self) -> None:
        """Until cancelled, or until another worker takes the network."""
        try:
            with self._store.work.bell(self._name) as bell:
                while await self._hold(bell):
                    pass
        finally:
            metrics.forget(self._name)

    async def _hold(self, bell: Bell) -> bool:
        """Work under one lease. Returns whether to take another."""
        try:
            lease = await self._store.take_lease(self._name)
            clock, probation = Clock(lease, self._outages), Probation(lease, self._worker, self._suspects)
            pruner = Pruner(self._store.networks, lease)
            while True:
                if (seconds := await self._step(lease, clock, probation, pruner)) > 0:
                    await bell.wait(min(seconds, _IDLE_SECONDS))
        except LeaseLostError:
            log.info("Another worker took the network", extra=self._fields)
            return False
        except NoSuchNetworkError:
            self._runner = TickRunner(self._store.networks, self._name)
            metrics.forget(self._name)
            with suppress(UpwellError):
                if not await self._store.networks.forget_if_absent(self._name):
                    return True  # It was created again, and the signals of that may be spent.
            await bell.wait(_IDLE_SECONDS)
        except TryLaterError as error:
            log.debug("%s", error, extra=self._fields)  # The worker logs an outage once, not for each network.
            await asyncio.sleep(_OUTAGE_RETRY_SECONDS)
        except Exception as error:
            log.error("%s", error, exc_info=not isinstance(error, FormatVersionError), extra=self._fields)
            await asyncio.sleep(_IDLE_SECONDS)
        return True

    async def _step(self, lease: Lease, clock: Clock, probation: Probation, pruner: Pruner) -> float:
        """Do a little of what is due, and return the seconds until more is."""
        status = await self._store.status.get(self._name)
        if status.born != lease.born:
            raise NoSuchNetworkError(self._name)
        metrics.observe_status(self._name, status)
        if status.queued_pages:  # A batch is judged whole, so all of it is filed first.
            await self._store.counts.file_pages(self._name, status.settings, status.queued_pages)
            return 0
        for number in status.crowded_slices:
            log_bytes = await lease.read_slice(number)
            frame = await compute(compact_frames, number, log_bytes, status.settings.measurements)
            await lease.compact(number, len(log_bytes), frame)
        if await pruner.step(status):
            return 0
        ticks_in = await self._run_ticks(lease, status, probation)
        clock_in, silence = await clock.run(status)
        if silence and ticks_in > 0:
            await self._runner.commit(lease, status, silence)
            return 0
        return min(ticks_in, clock_in)

    async def _run_ticks(self, lease: Lease, status: Status, probation: Probation) -> float:
        """A failing engine stops only its own network's ticks. Counts are still taken, and judged once it works."""
        if status.version == self._failed_version and time.monotonic() < self._retry_at:
            return self._retry_at - time.monotonic()
        try:
            seconds = await probation.run(status, lambda: self._runner.step(lease, status))
        except (TryLaterError, LeaseLostError, NoSuchNetworkError):
            raise
        except QuarantineError as error:
            if status.error != str(error):
                log.error("%s", error, extra=self._fields)
                await lease.report_error(str(error))
            return error.seconds
        except Exception as error:
            log.exception("A step failed", extra=self._fields)
            pause = min(math.ldexp(_FIRST_RETRY_SECONDS, min(self._failures, 16)), _LONGEST_RETRY_SECONDS)
            self._failures += 1
            self._failed_version, self._retry_at = status.version, time.monotonic() + pause
            await lease.report_error(str(error) if isinstance(error, UpwellError) else repr(error))
            return 0
        self._failures = 0
        return seconds
