"""Follows events across ticks: one id each, as regions grow, move, split and merge."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, reduce

import msgspec
import numpy as np
from msgspec.structs import replace

from upwell.alerts.groups import Groups
from upwell.alerts.sighter import Sighter
from upwell.alerts.sighting import Sighting
from upwell.alerts.track import Track
from upwell.calibration.budget import RareFinding
from upwell.domain.durations import DAY
from upwell.domain.findings import Finding
from upwell.domain.graphs import SortedNetwork
from upwell.domain.messages import AlertRecord
from upwell.methods.wavelets.bank import WaveletBank
from upwell.methods.wavelets.pairing import PAIRED, region_correlation
from upwell.model.network_model import JudgedSlice

# An alert resolves after this many quiet ticks, so that it does not flap. With slices shorter than a day it waits
# as long as it has lasted, up to a day, which carries an event through the night.
_PATIENCE, _SHORT_SLICE_PATIENCE = 2, 4
_LONGEST_WAIT = 7
# A burst is paired with a lull that was anomalous at most this many slices before.
_PAIRING_SLICES = 4


@dataclass(frozen=True)
class Change:
    type: str
    record: AlertRecord


class TrackerState(msgspec.Struct, kw_only=True):
    open: list[Track] = []  # oldest first
    ended_lulls: list[Track] = []  # that a burst may still be paired with


class Tracker:
    def __init__(self, network: SortedNetwork, state: TrackerState) -> None:
        self.state, self._network = state, network
        self._sighter = Sighter(network)
        self._regions = [track.region(network) for track in state.open]

    def is_known(self, finding: Finding) -> bool:
        """Whether an alert is already open on the finding's place."""
        return any(
            region.kind == finding.kind
            and (np.isin(finding.nodes, region.nodes).any() if len(finding.nodes) else region.scope == "network")
            for region in self._regions
        )

    def update(self, rare: list[RareFinding], judged: JudgedSlice) -> tuple[list[Change], list[Sighting]]:
        """What happened to the alerts on this slice, and the regions that are anomalous on it."""
        state = self.state
        if not rare and not state.open:
            return [], []
        state.ended_lulls = [
            track for track in state.ended_lulls if judged.number - track.last_slice <= _PAIRING_SLICES
        ]
        changes, seen, still_open, opened = self._expire(judged.number), [], [], []
        for tracks, sightings in self._group(self._sighter.from_findings(rare, judged), judged):
            if not sightings:
                tracks[0].rest(judged, self._network)
                if self._is_over(tracks[0], judged.number):
                    changes.append(self._resolve(tracks[0]))
                else:
                    still_open.append(tracks[0])
                continue
            sighting = reduce(Sighting.joined, sightings)
            seen.append(sighting)
            if tracks:
                tracks[0].update(sighting, judged, self._network)
                changes.append(Change("alert.updated", tracks[0].record()))
                changes += [self._resolve(track, merged_into=tracks[0].latest.id) for track in tracks[1:]]
                still_open.append(tracks[0])
            else:
                opened.append(Track.opened(sighting, judged, self._network, self._lull_before(sighting, judged.number)))
        state.open = still_open + opened
        self._regions = [track.region(self._network) for track in state.open]
        return changes + [Change("alert.opened", track.record()) for track in opened], seen

    def rename(self, ids: Mapping[str, str]) -> None:
        for track in self.state.open + self.state.ended_lulls:
            alert = track.latest
            track.latest = replace(
                alert, id=ids.get(alert.id, alert.id), follows=alert.follows and ids.get(alert.follows, alert.follows)
            )

    def _expire(self, number: int) -> list[Change]:
        """What comes after a gap as long as the window is another event."""
        oldest = number - self._network.network.settings.baseline_slices
        expired = [track for track in self.state.open if track.last_slice < oldest]
        if expired:
            self.state.open = [track for track in self.state.open if track.last_slice >= oldest]
            self._regions = [track.region(self._network) for track in self.state.open]
        return [self._resolve(track) for track in expired]

    def _group(self, sightings: list[Sighting], judged: JudgedSlice) -> list[tuple[list[Track], list[Sighting]]]:
        """Open alerts and sightings that are one event. The oldest alert of a group is its first."""
        groups = Groups(self._regions, self._sighter.outliner)
        for sighting in sightings:
            groups.add(sighting)
        for index in groups.unsighted():
            track = self.state.open[index]
            again = self._sighter.again(self._regions[index], judged)
            # Shorter slices are sparse every night, whatever the event does.
            if not again and track.is_slow and self._network.network.settings.clock.seconds >= DAY:
                again = self._sighter.again_pooled(self._regions[index], judged, first=not track.updates)
            if again:
                groups.add_to(index, again)
        return [([self.state.open[index] for index in group.alerts], group.sightings) for group in groups]

    def _is_over(self, track: Track, number: int) -> bool:
        seconds = self._network.network.settings.clock.seconds
        lasted = min(track.last_slice - track.first_slice + 1, DAY // seconds)
        patience = _PATIENCE if seconds >= DAY else max(_SHORT_SLICE_PATIENCE, lasted)
        # Evidence that took long to add up needs as long to show that the event goes on.
        return number - track.last_slice >= max(patience, min(track.span, _LONGEST_WAIT))

    def _resolve(self, track: Track, merged_into: str | None = None) -> Change:
        track.resolve(merged_into)
        if track.latest.kind == "lull" and not merged_into:
            self.state.ended_lulls.append(track)
        return Change("alert.resolved", track.record())

    def _lull_before(self, burst: Sighting, number: int) -> str | None:
        """People go quiet while something happens, and then all talk about it."""
        best, closest = None, PAIRED
        for track in self.state.ended_lulls + self.state.open if burst.kind == "burst" else ():
            if track.latest.kind == "lull" and track.first_slice < number <= track.last_slice + _PAIRING_SLICES:
                nodes = track.region(self._network).nodes
                shared = np.isin(nodes, burst.nodes).any()
                if shared and (correlation := region_correlation(self._bank, nodes, burst.nodes)) >= closest:
                    best, closest = track.latest.id, correlation
        return best

    @cached_property
    def _bank(self) -> WaveletBank:
        return WaveletBank(self._network.graphs.neighbourhood, normalised=True)
