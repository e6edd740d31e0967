"""Brief spikes and dips that come back on the clock, such as a job at minute 0 or a nightly backup.

The season cannot show those within an hour, which the window pools, and takes weeks to accept one that has alerted.
"""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.durations import DAY, HOUR, MINUTE
from upwell.model.seasons import Moment
from upwell.model.series_state import SeriesState

_SPIKE_SCORE, _PLAIN_SPIKE_SCORE = 3.0, 6.0
# A routine has shown on two of the last four hours or days, which carries a working day's job over the weekend.
_LOOKED_BACK, _LEAST_REPEATS = 4, 2
_JITTER = 2 * MINUTE
# Jobs vary far more than the traffic around them, so a routine may be this many times its largest run.
_GROWTH = 3.0
# A series that has been off for this share of the last hour is in an event, which must not become a routine.
_BRIEF = 1 / 3


class Routines(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"share_off": 0.0}

    share_off: Floats
    # One entry per spike, oldest first.
    seconds: Integers  # on the local clock
    series: Integers
    gaps: Floats  # observed less expected

    @classmethod
    def empty(cls, size: int) -> Routines:
        return cls(
            share_off=np.zeros(size, np.float32),
            seconds=np.empty(0, np.int64),
            series=np.empty(0, np.int32),
            gaps=np.empty(0, np.float32),
        )

    def due(self, moment: Moment, gaps: Floats) -> tuple[Integers, Floats]:
        """The series whose `gaps` go the way of a routine that is due now, and the largest gap that it explains."""
        limits = np.zeros(len(gaps), np.float32)
        for cycle in (HOUR, DAY) if moment.seasons.pools_slices else (DAY,):
            repeats, largest = np.zeros(len(gaps), np.int8), np.zeros(len(gaps), np.float32)
            times = moment.second - cycle * np.arange(1, _LOOKED_BACK + 1)
            for first, last in self.seconds.searchsorted([times - _JITTER, times + _JITTER + 1]).T.tolist():
                if first < last:
                    series, earlier = self.series[first:last], self.gaps[first:last]
                    alike = np.sign(earlier) == np.sign(gaps[series])
                    repeats[series[alike]] += 1  # Once for each series, however many of its slices spiked.
                    np.maximum.at(largest, series[alike], np.abs(earlier[alike]))
            limits = np.maximum(limits, largest * (repeats >= _LEAST_REPEATS))
        series = np.flatnonzero(limits)
        return series, _GROWTH * np.copysign(limits[series], gaps[series])

    def learn(self, moment: Moment, gaps: Floats, scores: Floats) -> Integers:
        """Returns the series whose spike is far beyond noise. `gaps` and `scores` make no allowance for routines."""
        off = np.abs(scores) >= _SPIKE_SCORE
        if len(spiking := np.flatnonzero(off & (self.share_off < _BRIEF)).astype(np.int32)):
            kept = slice(self.seconds.searchsorted(moment.second - _LOOKED_BACK * DAY - _JITTER), None)
            self.seconds = np.append(self.seconds[kept], np.full(len(spiking), moment.second))
            self.series, self.gaps = np.append(self.series[kept], spiking), np.append(self.gaps[kept], gaps[spiking])
        self.share_off += np.float32(min(moment.seasons.slice_seconds / HOUR, 1)) * (off - self.share_off)
        return spiking[np.abs(scores[spiking]) >= _PLAIN_SPIKE_SCORE]

    def renumber(self, sources: Integers) -> None:
        places = np.full(len(self.share_off), -1, np.int32)
        places[sources[sources >= 0]] = np.flatnonzero(sources >= 0)
        kept = places[self.series] >= 0
        self.seconds, self.series, self.gaps = self.seconds[kept], places[self.series[kept]], self.gaps[kept]
        super().renumber(sources)
