"""The wall clock's part: closing slices that are over and quiet, and reporting a silent feed."""

import math
from dataclasses import dataclass

from upwell.domain.messages import Message
from upwell_store.commit import Commit
from upwell_store.lease import Lease
from upwell_store.roster import BEAT_SECONDS
from upwell_store.status import Status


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

        reading = await self._lease.run_clock(settings, over_through, resumed_at, slices.slice_at(status.created_at))
        if reading.closed:
            return 0, None  # The ticks of what it closed come before any `no_data` for later slices.
        seconds = min(next_over, reading.due or math.inf) - status.now
        if reading.silent_from is None or not status.caught_up:
            return seconds, None
        message = Message(type="no_data", slice=slices.label(reading.silent_from), through=slices.label(over_through))
        return seconds, Commit(messages=[(over_through, message)], silent_through=over_through)
