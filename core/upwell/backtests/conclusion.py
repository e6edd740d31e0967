"""What a backtest's list of alerts would not tell: what was judged, what was not, and what to try next."""

import time
from collections.abc import Iterator
from itertools import pairwise
from typing import TYPE_CHECKING

from upwell.domain.durations import DAY, MEAN_MONTH, format_duration
from upwell.text.phrases import counted, slice_text

if TYPE_CHECKING:
    from upwell.domain.tick import EngineStatus
    from upwell.files.folders.reader import Folder

# Fewer slices could be far apart by chance.
_LEAST_REGULAR_SLICES = 5


def conclusion(alerts: int, status: "EngineStatus", folder: "Folder", briefly: bool) -> Iterator[str]:
    """`briefly` keeps to what has gone wrong."""
    from upwell.engine.status import warm_up_slices

    settings, numbers = folder.network.settings, [counts.slice for counts in folder.slices]
    seen = range(numbers[0], numbers[-1] + 1) if settings.empty_slice == "zero" else numbers
    warm_up = warm_up_slices(settings)
    judged = [] if status.warming_up else seen[warm_up:]
    first, last = (_slice(folder, numbers[end]) for end in (0, -1))
    span = f"{counted(len(seen), 'slice')} of {settings.slice}, {first} to {last}"
    for detector in status.detectors:
        if detector.error:
            yield f"The detector {detector.name} failed: {detector.error}"
    if judged and not settings.reporting_delay and settings.clock.end_timestamp(numbers[-1]) > time.time():
        yield f"The last slice, {last}, is not over yet, so a lull in it may only be counts that are still to come."
    if not (judged and briefly):
        yield from _about_gaps(folder, numbers)
    if not judged:
        yield f"Nothing was judged: there are {span}, and the first {warm_up} with counts are a warm-up."
        yield "Give a longer history, or a shorter --slice if the rows allow it. `upwell rank` needs no warm-up."
    elif not briefly:
        yield from status.notes
        found = counted(alerts, "alert") if alerts else "No alerts"
        yield f"{found} on {counted(folder.network.topology.node_count, 'node')} in {span}."
        yield f"Slices before {_slice(folder, judged[0])} were the warm-up, and raise none."
        if not alerts:
            yield f"To see milder events, raise --false-alerts-per-year from {settings.false_alerts_per_year:g}."


def _about_gaps(folder: "Folder", numbers: list[int]) -> Iterator[str]:
    settings = folder.network.settings
    step = min((later - earlier for earlier, later in pairwise(numbers)), default=1)
    empty = numbers[-1] - numbers[0] + 1 - len(numbers)
    if step > 1 and len(numbers) >= _LEAST_REGULAR_SLICES:
        seconds = step * settings.clock.seconds
        advice = (
            "give a longer --slice"
            if seconds <= MEAN_MONTH + DAY
            else "that is too coarse, as a slice is at most a month"
        )
        yield f"The counts are at least {format_duration(seconds)} apart, but slices are {settings.slice}: {advice}."
    elif empty and settings.empty_slice == "no_data" and not settings.delay_slices:
        yield f"{counted(empty, 'slice')} had no rows and went unjudged. If that means zero, give --empty-slice zero."


def _slice(folder: "Folder", number: int) -> str:
    clock = folder.network.settings.clock
    return slice_text(clock.label(number), daily=clock.seconds >= DAY)
