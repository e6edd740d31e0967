"""Whether a network is being watched, judged by what is overdue on the clock and not by what a worker reports.

A process that is dead or stuck reports nothing, so every reader derives this for itself.
"""

import asyncio
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from upwell.domain.durations import MINUTE
from upwell.errors import UpwellError
from upwell_store.errors import NoSuchNetworkError, TryLaterError, UnavailableError
from upwell_store.ingest.counts import Counts
from upwell_store.networks.definitions import Networks
from upwell_store.networks.status import Status, Statuses
from upwell_store.retention import kept_slices
from upwell_store.work.roster import Roster

State = Literal["unreachable", "stalled", "no_data", "degraded", "ok"]
Code = Literal[
    "unreachable",
    "no_room",
    "no_worker",
    "tick_failed",
    "overdue",
    "no_data",
    "behind",
    "detector_failed",
    "target_failed",
]

# Worst first.
_STATES: dict[Code, State] = {
    "unreachable": "unreachable",
    "no_room": "stalled",
    "no_worker": "stalled",
    "tick_failed": "stalled",
    "overdue": "stalled",
    "no_data": "no_data",
    "behind": "degraded",
    "detector_failed": "degraded",
    "target_failed": "degraded",
}

# Work may be one slice late, within these bounds: a takeover takes seconds, and a large network's tick minutes.
_LEAST_PATIENCE_SECONDS = 45
_MOST_PATIENCE_SECONDS = 15 * MINUTE
# A feed that posts once a slice, at whatever moment of it, may be half a slice late.
_FEED_SLICES = 1.5
# One master that hangs must not hide the networks of the others.
_READ_SECONDS = 2
_SECONDS_PER_NETWORK = 0.004

_REDIS_IS_FULL = "Redis is full, so counts are refused. Raise its maxmemory, or delete a network."


@dataclass(frozen=True)
class Problem:
    code: Code
    detail: str
    since: float | None = None
    target: str | None = None


@dataclass(frozen=True)
class Checkup:
    status: Status | None  # None if the network cannot be read
    problems: list[Problem]  # worst first

    @property
    def state(self) -> State:
        return _STATES[self.problems[0].code] if self.problems else "ok"


class Checkups:
    def __init__(self, networks: Networks, statuses: Statuses, counts: Counts, roster: Roster) -> None:
        self._networks, self._statuses, self._counts, self._roster = networks, statuses, counts, roster
        self._names: list[str] = []

    async def of(self, name: str, status: Status, no_room: str | None = None) -> Checkup:
        """`no_room` is a reason why counts are refused that Redis does not know of."""
        return await self._examine(name, status, await self.live_workers(), no_room)

    async def of_all(self, no_room: str | None = None) -> dict[str, Checkup]:
        """By name. While the directory's master is away, it goes by the names that it last saw."""
        names, workers = await asyncio.gather(self._read_names(), self.live_workers())
        seconds = _READ_SECONDS + _SECONDS_PER_NETWORK * len(names)
        checkups = await asyncio.gather(*(self._read(name, workers, no_room, seconds) for name in names))
        if checkups and workers is None and not any(checkup and checkup.status for checkup in checkups):
            raise UnavailableError("Redis is not available: neither its directory nor any network can be read")
        return {name: checkup for name, checkup in zip(names, checkups, strict=True) if checkup}

    async def live_workers(self) -> int | None:
        """None while the directory's master is away."""
        with suppress(TryLaterError, TimeoutError):
            async with asyncio.timeout(_READ_SECONDS):
                return await self._roster.live_workers()
        return None

    async def _read_names(self) -> list[str]:
        try:
            async with asyncio.timeout(_READ_SECONDS if self._names else None):
                self._names = await self._networks.entered()
        except (TryLaterError, TimeoutError):
            if not self._names:
                raise
        return self._names

    async def _read(self, name: str, workers: int | None, no_room: str | None, seconds: float) -> Checkup | None:
        try:
            async with asyncio.timeout(seconds):
                return await self._examine(name, await self._statuses.get(name), workers, no_room)
        except NoSuchNetworkError:
            return None
        except (UpwellError, TimeoutError) as error:
            cause = str(error) or "Redis did not answer in time"
            return Checkup(None, [Problem("unreachable", f"It cannot be read: {cause.rstrip('.')}.")])

    async def _examine(self, name: str, status: Status, workers: int | None, no_room: str | None) -> Checkup:
        try:
            no_room = no_room or (None if await self._counts.has_room(name) else _REDIS_IS_FULL)
        except TryLaterError as error:  # It reads but does not write, as with a full disk or without replicas.
            no_room = f"Counts are refused. {str(error).rstrip('.')}."
        return Checkup(status, diagnose(status, workers, no_room))


def diagnose(status: Status, workers: int | None, no_room: str | None = None) -> list[Problem]:
    """What is wrong, worst first."""
    problems = [*_waiting_work(status), *_unclosed_slice(status), *_silent_feed(status), *_failing_parts(status)]
    if no_room:
        problems.append(Problem("no_room", no_room))
    if workers == 0:
        problems.append(Problem("no_worker", "No worker is running, so nothing is judged. Start `upwell worker`."))
    return sorted(problems, key=lambda problem: list(_STATES).index(problem.code))


def _patience(status: Status) -> float:
    return min(max(status.settings.clock.seconds, _LEAST_PATIENCE_SECONDS), _MOST_PATIENCE_SECONDS)


def _over_through(status: Status) -> int:
    return status.settings.clock.slice_at(status.now - status.settings.grace_seconds) - 1


def _waiting_work(status: Status) -> Iterator[Problem]:
    if status.caught_up:
        return
    since, too_early = status.work_since or status.last_tick_at or status.created_at, status.now - _patience(status)
    if (stuck_since := max(since, status.worked_at or 0)) < too_early:
        yield Problem("overdue", "Counts wait to be judged, and no worker gets on with them.", stuck_since)
    elif since < too_early and status.processed_through is not None and status.pending_slices > 1:
        following = status.processed_through + 1
        if not status.is_history(following) and status.settings.clock.end_timestamp(following) < too_early:
            yield Problem("behind", f"The worker is {status.pending_slices:,} slices behind.", since)


def _unclosed_slice(status: Status) -> Iterator[Problem]:
    settings, first, closed = status.settings, status.first_open, status.closed_through
    if not settings.auto_close:
        return
    if first:
        number, filled_at = first.number, first.first_count_at
    elif (
        settings.empty_slice == "zero"
        and closed is not None
        and _over_through(status) - closed <= kept_slices(settings)
    ):
        number, filled_at = closed + 1, status.backfilled_at or 0
    else:
        return
    due = max(settings.clock.end_timestamp(number), filled_at) + settings.grace_seconds
    # After a takeover the clock waits for `grace` once more.
    if due + settings.grace_seconds + _patience(status) < status.now:
        held = first and first.last_count_at > status.now - settings.grace_seconds
        cause = "counts for it keep coming" if held else "the clock has not closed it"
        detail = (
            f"The slice {settings.clock.label(number)} is over, but {cause}, so neither it nor later ones are judged."
        )
        yield Problem("overdue", detail, due)


def _silent_feed(status: Status) -> Iterator[Problem]:
    """A network that has never had counts is waiting, and one whose empty slices are zeros may well be quiet."""
    settings, newest, since = status.settings, status.newest_slice, status.advanced_at
    if newest is None or since is None or settings.empty_slice == "zero" or newest >= _over_through(status):
        return
    if status.now - since > max(_FEED_SLICES * settings.clock.seconds, _LEAST_PATIENCE_SECONDS):
        yield Problem("no_data", f"No counts have come for any slice after {settings.clock.label(newest)}.", since)


def _failing_parts(status: Status) -> Iterator[Problem]:
    if status.error:
        yield Problem("tick_failed", f"The last tick failed: {status.error.rstrip('.')}.")
    for detector in status.engine.detectors if status.engine else ():
        if detector.error:
            yield Problem("detector_failed", f"The detector {detector.name} failed: {detector.error.rstrip('.')}.")
    for trouble in status.troubles:
        yield Problem("target_failed", trouble.detail, trouble.since, trouble.target)
