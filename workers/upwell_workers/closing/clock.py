"""The wall clock's part: closing slices that are over and quiet, and reporting a silent feed."""

import math
from dataclasses import dataclass

from upwell.domain.messages import Message
from upwell_store.networks.status import Status
from upwell_store.work.commit import Commit
from upwell_store.work.lease import Lease
from upwell_store.work.roster import BEAT_SECONDS
from upwell_workers.closing.repeats import Repeats


@dataclass
class Outages:
    """What the roster last said: since when clients have been able to post, or None while they cannot."""

    reachable_since: float | None = None


class Clock:
    """One network's, under one lease. Any outage ends the lease, so `grace` also starts again with each."""

    def __init__(self, lease: Lease, outages: Outages) -> None:
        self._lease = lease
        self._outages = outages
        self._started_at = math.inf
        self._repeats = Repeats(lease)
        self._was_full = False

    async def run(self, status: Status) -> tuple[float, Commit | None]:
        """Close what is due. Returns the seconds until more may be, and a `no_data` message to commit."""
        self._started_at = min(self._started_at, status.now)
        if self._outages.reachable_since is None:
            return BEAT_SECONDS, None
        settings, slices = status.settings, status.settings.clock
        resumed_at = max(self._started_at, self._outages.reachable_since)
        if status.now < resumed_at + settings.grace_seconds:
            return resumed_at + settings.grace_seconds - status.now, None

        over_through = slices.slice_at(status.now - settings.grace_seconds) - 1
        next_over = slices.end_timestamp(over_through + 1) + settings.grace_seconds
        # Whoever turns `auto_close` off to load history is not told that the years since then are empty.
        loading = not settings.auto_close and status.is_history(over_through)
        if loading or (status.closed_through is not None and status.closed_through >= over_through):
            return next_over - status.now, None

        was_full, self._was_full = self._was_full, not await self._lease.has_room()
        if self._was_full:
            # A slice that was not over when the last batch was taken is half filled, and would look like a lull.
            over_through = min(over_through, slices.slice_at(status.last_count_at or status.created_at) - 1)
        elif was_full:
            self._started_at = status.now  # Clients get `grace` to send again what was refused.
            return 0, None

        unchanged, first = await self._repeats.unchanged(status), slices.slice_at(status.created_at)
        reading = await self._lease.run_clock(settings, over_through, resumed_at, first, unchanged, self._was_full)
        if reading.closed:
            return 0, None  # The ticks of what it closed come before any `no_data` for later slices.
        look_at = await self._repeats.watch(reading.held, status)
        seconds = min(next_over, reading.due or math.inf, look_at) - status.now
        if reading.silent_from is None or status.pending_slices:
            return seconds, None
        message = Message(type="no_data", slice=slices.label(reading.silent_from), through=slices.label(over_through))
        return seconds, Commit(messages=[(over_through, message)], silent_through=over_through)
