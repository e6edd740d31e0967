"""Which open alerts and which of a slice's sightings are one event."""

from collections.abc import Container, Iterator
from dataclasses import dataclass

import numpy as np

from upwell.alerts.outline import Outliner
from upwell.alerts.sighting import Sighting
from upwell.arrays import Integers

# A sighting continues an alert if this share of the smaller of the two is in or next to the other.
_SHARED = 1 / 3


@dataclass(frozen=True)
class Group:
    alerts: list[int]  # places among the open alerts, oldest first
    sightings: list[Sighting]


class Groups:
    """Each open alert starts as a group of its own. A sighting merges all the groups that it touches."""

    def __init__(self, regions: list[Sighting], outliner: Outliner) -> None:
        """`regions` are where the open alerts were last seen, oldest first."""
        self._regions = regions
        self._reaches = [np.union1d(region.nodes, outliner.neighbours(region.nodes)) for region in regions]
        self._groups = [Group([alert], []) for alert in range(len(regions))]

    def __iter__(self) -> Iterator[Group]:
        return iter(self._groups)

    def add(self, sighting: Sighting) -> None:
        places = enumerate(zip(self._regions, self._reaches, strict=True))
        self._merge(sighting, {alert for alert, (region, reach) in places if _continues(sighting, region, reach)})

    def add_to(self, alert: int, sighting: Sighting) -> None:
        """A sighting that was looked for in this alert's region continues no other alert by being near it."""
        self._merge(sighting, {alert})

    def unsighted(self) -> list[int]:
        return sorted(alert for group in self._groups if not group.sightings for alert in group.alerts)

    def _merge(self, sighting: Sighting, continued: Container[int]) -> None:
        touched = [
            place
            for place, group in enumerate(self._groups)
            if any(alert in continued for alert in group.alerts) or any(map(sighting.overlaps, group.sightings))
        ]
        merged = Group(
            sorted(alert for place in touched for alert in self._groups[place].alerts),
            [each for place in touched for each in self._groups[place].sightings] + [sighting],
        )
        self._groups = [group for place, group in enumerate(self._groups) if place not in touched]
        self._groups.insert(min(touched, default=len(self._groups)), merged)


def _continues(sighting: Sighting, region: Sighting, reach: Integers) -> bool:
    if (sighting.kind, sighting.scope) != (region.kind, region.scope):
        return False
    shared = int(np.isin(sighting.nodes, reach).sum())
    return sighting.scope == "network" or shared >= max(_SHARED * min(len(sighting.nodes), len(region.nodes)), 1)
