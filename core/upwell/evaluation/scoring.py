"""Which alarms belong to which events. Alarms are in order of slice throughout."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from upwell.arrays import Floats
from upwell.evaluation.trial import Alarm, Event

# An alarm that names half of the network has not found a local event by chance: this share of its nodes must be in it.
LEAST_SHARE = 0.2
# An alarm this many slices after a local event is still that event's, as detectors look back over a few slices.
LINGERING_SLICES = 2
# Overlap counts only this early in an event: later it is no longer news.
ONSET_SLICES = 3


def fits(alarm: Alarm, event: Event) -> bool:
    """Whether kind and place agree, whatever the time."""
    if event.kind not in (None, alarm.kind):
        return False
    return not event.nodes or len(alarm.nodes & event.nodes) >= max(1, LEAST_SHARE * len(alarm.nodes))


def between(alarms: Sequence[Alarm], first: int, last: int) -> Sequence[Alarm]:
    key = attrgetter("slice")
    return alarms[bisect_left(alarms, first, key=key) : bisect_right(alarms, last, key=key)]


def is_found(event: Event, alarms: Sequence[Alarm]) -> bool:
    return any(fits(alarm, event) for alarm in between(alarms, event.first, event.last))


def unexplained(alarms: Sequence[Alarm], events: Iterable[Event], horizon: int = 0) -> list[Alarm]:
    """The alarms that no event accounts for, even `horizon` slices early or late.

    An event of the whole network accounts for any alarm while it lasts: on a holiday some places fill as others empty.
    """
    explained: set[Alarm] = set()
    for event in events:
        after = max(horizon, LINGERING_SLICES if event.nodes else 0)
        nearby = between(alarms, event.first - horizon, event.last + after)
        explained.update(alarm for alarm in nearby if not event.nodes or fits(alarm, event))
    return [alarm for alarm in alarms if alarm not in explained]


def slice_count(alarms: Iterable[Alarm]) -> int:
    return len({alarm.slice for alarm in alarms})


def cut_to(alarms: Sequence[Alarm], false_alarms: Iterable[Alarm], slices: int) -> list[Alarm]:
    """The alarms above the lowest threshold, chosen in hindsight, that leaves false ones on at most so many slices."""
    highest = {alarm.slice: alarm.score for alarm in sorted(false_alarms, key=attrgetter("score"))}
    if len(highest) <= slices:
        return list(alarms)
    threshold = sorted(highest.values(), reverse=True)[slices]
    return [alarm for alarm in alarms if alarm.score > threshold]


def overlaps(alarms: Sequence[Alarm], events: Sequence[Event]) -> Floats:
    """Per local event, its Jaccard overlap with the alarms that fit it, on the best slice of its onset. 0 is a miss."""

    def overlap(event: Event, number: int) -> float:
        named = {node for alarm in between(alarms, number, number) if fits(alarm, event) for node in alarm.nodes}
        return len(named & event.nodes) / len(named | event.nodes)

    return np.array(
        [
            max(overlap(event, number) for number in range(event.first, event.last + 1)[:ONSET_SLICES])
            for event in events
        ]
    )
