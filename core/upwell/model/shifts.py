"""How far and how long each series has stood from its season, with drift left out.

Drift lets the forecast follow a series, so one that climbs day after day never surprises it. This sees the climb,
and it sees when a change has lasted so long that the older window no longer describes the series.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.model.series_state import SeriesState

# A series is shifted while its smoothed distance stays above the first, in standard deviations. If that lasts and
# the distance is then above the second, it has moved for good.
_SHIFTED, _MOVED = 1.2, 2.0
# A shift that an alert has covered is a ramp again only when it has grown this many times.
_NEWS = 2.0
# A slice below this share of that alert's distance counts against the shift, so two surges are not one change.
_BACK_TO_NORMAL = 0.25
_CLIP = 3.0
_SMOOTHING = 0.15  # of the time that a change must last


class Shifts(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"smoothed": 0.0, "lasted": 0, "previous": 0.0, "told": 0.0}

    smoothed: Floats
    lasted: Integers  # slices
    previous: Floats  # the distances on the two slices before
    told: Floats  # the largest distance that an alert has covered during this shift

    @classmethod
    def empty(cls, size: int) -> Shifts:
        return cls(
            smoothed=np.zeros(size, np.float32),
            lasted=np.zeros(size, np.int32),
            previous=np.zeros((2, size), np.float32),
            told=np.zeros(size, np.float32),
        )

    def ramps(self, distances: Floats) -> Floats:
        """Three slices' distances as one score, in which no earlier slice counts for more than the current one."""
        size = np.abs(distances)
        earlier = np.minimum(np.maximum(self.previous, -size), size)
        ramps: Floats = (distances + earlier[0] + earlier[1]) * ((size > _NEWS * self.told) / np.float32(3**0.5))
        return ramps

    def climbing(self, distances: Floats) -> Flags:
        """The series that stood far from the season on the last slice, and stand on the same side now."""
        flags: Flags = (np.abs(self.previous[1]) > _CLIP) & (distances * self.previous[1] > _CLIP**2)
        return flags

    def learn(self, distances: Floats, judged: Flags, alerted: Flags, lasting_slices: int) -> Integers:
        """Returns the series that have now moved for good."""
        self.previous = np.array([self.previous[1], distances])
        gain = np.float32(min(1 / (_SMOOTHING * lasting_slices), 1))
        self.smoothed += gain * judged * (np.clip(distances, -_CLIP, _CLIP) - self.smoothed)
        size = np.abs(self.smoothed)
        back = judged & (np.abs(distances) < _BACK_TO_NORMAL * self.told)
        self.lasted = np.maximum(self.lasted + judged - 2 * back, 0, dtype=np.int32) * (size > _SHIFTED)
        self.told = np.maximum(alerted * np.abs(distances), self.told * (size > _SHIFTED))
        moved = np.flatnonzero((self.lasted >= lasting_slices) & (size > _MOVED) & judged)
        self.smoothed[moved], self.lasted[moved], self.previous[:, moved] = 0, 0, 0
        return moved
