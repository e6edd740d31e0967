"""Follows events across ticks: one id each, as regions grow, move, split and merge."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import msgspec
import numpy as np
from msgspec.structs import replace

from upwell.alerts.corrections import renamed
from upwell.alerts.figures import strength
from upwell.alerts.groups import Groups
from upwell.alerts.limit import Limit
from upwell.alerts.past import Past, renamed_run
from upwell.alerts.plans import Place, Schedule
from upwell.alerts.publisher import Publisher
from upwell.alerts.sighter import Sighter
from upwell.alerts.sighting import Sighting
from upwell.alerts.track import SUDDEN, Track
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
# What is this many times as strong as an alert's peak, on series that it has never held, is another event.
_DWARFS = 4.0


@dataclass(frozen=True)
class Change:
    type: str
    record: AlertRecord


class TrackerState(msgspec.Struct, kw_only=True):
    open: list[Track] = []  # oldest first
    ended_lulls: list[Track] = []  # that a burst may still be paired with
    past: Past = msgspec.field(default_factory=Past)
    limit: Limit = msgspec.field(default_factory=Limit)

    @property
    def published(self) -> list[Track]:
        return [track for track in self.open if track.published]


class Tracker:
    def __init__(self, network: SortedNetwork, state: TrackerState) -> None:
        self.state, self._network = state, network
        self.schedule = Schedule(network)
        self._sighter = Sighter(network)
        self._publisher = Publisher(network, self._sighter.outliner, state.past, state.limit)
        self._regions = [track.region(network) for track in state.open]

    def knowledge(self, number: int) -> Callable[[Finding], bool] | None:
        """Says whether an alert is open on a finding's place, or a plan is in force there. None if nowhere."""
        places = self.schedule.places(number)
        for region in self._regions:
            place = places.setdefault(region.kind, Place(set(), False, False))
            place.nodes.update(region.nodes.tolist())
            places[region.kind] = place._replace(whole=place.whole or region.scope == "network")
        if not places:
            return None
        return lambda finding: finding.kind in places and places[finding.kind].holds(finding.nodes)

    def update(self, rare: list[RareFinding], judged: JudgedSlice) -> tuple[list[Change], list[Sighting]]:
        """What happened to the alerts on this slice, and the regions that are anomalous on it."""
        state, number = self.state, judged.number
        self._publisher.pass_time(number)
        if not rare and not state.open:
            return [], []
        state.ended_lulls = [track for track in state.ended_lulls if number - track.last_slice <= _PAIRING_SLICES]
        ended, quiet, seen, sightings = self._expire(number), list[Track](), list[Track](), list[Sighting]()
        for alerts, parts in self._group(self._sighter.from_findings(rare, judged), judged):
            tracks, held = [state.open[each] for each in alerts], [self._regions[each] for each in alerts]
            if parts:
                sightings.append(self._sighter.whole(parts, held, judged))
                seen.append(self._follow(tracks, sightings[-1], judged))
                ended += [track for track in tracks if track is not seen[-1]]
            else:
                tracks[0].rest(judged, self._network)
                if self._is_over(tracks[0], number):
                    ended.append(self._resolve(tracks[0]))
                else:
                    quiet.append(tracks[0])
        updated = [track for track in seen if track.published]
        opened = self._publisher.publish(seen, quiet, number)
        state.open = sorted(quiet + seen, key=lambda track: (track.opened_slice, track.latest.id))
        self._regions = [track.region(self._network) for track in state.open]
        told = (("alert.updated", updated), ("alert.resolved", ended), ("alert.opened", opened))
        return [Change(name, track.record()) for name, tracks in told for track in tracks if track.published], sightings

    def rename(self, ids: Mapping[str, str]) -> None:
        state = self.state
        for track in state.open + state.ended_lulls:
            track.latest, track.run = renamed(track.latest, ids), track.run and renamed_run(track.run, ids)
        state.past.rename(ids)
        state.limit.events = {ids.get(event, event): noted for event, noted in state.limit.events.items()}

    def _follow(self, tracks: list[Track], sighting: Sighting, judged: JudgedSlice) -> Track:
        """The track that the sighting continues or opens. The others that it touches resolve."""
        planned = self.schedule.explanation(sighting, judged, judged.number)
        same = [track for track in tracks if not self._is_another_event(track, sighting, planned, judged)]
        if same:
            heir = min(same, key=lambda track: (not track.published, bool(track.latest.planned)))
            heir.update(sighting, judged, self._network)
            # A plan may be made once the alert is open, and then explains it if it reaches back that far.
            if planned and not heir.latest.planned:
                heir.latest = replace(
                    heir.latest, planned=self.schedule.explanation(sighting, judged, heir.opened_slice)
                )
        else:
            heir = Track.opened(sighting, judged, self._network, self._lull_before(sighting, judged.number))
            heir.latest = replace(heir.latest, planned=planned)
        for track in tracks:
            if track is not heir:
                if merged := any(track is each for each in same):
                    heir.absorb(track)
                self._resolve(track, heir.latest.id if merged else None)
        return heir

    def _is_another_event(self, track: Track, sighting: Sighting, planned: str | None, judged: JudgedSlice) -> bool:
        """An open alert must not hide what outlasts or outgrows its plan, nor a far larger event beside it."""
        if not sighting.detectors:
            return False
        if track.latest.planned and not planned:
            return True
        if sighting.scope == "network" or judged.number - track.first_slice <= SUDDEN:
            return False
        beside = sighting.outside(self._network.node_numbers(track.latest.all_nodes), self._network.graphs.traffic)
        return strength(beside, judged) > _DWARFS * track.peak_strength

    def _expire(self, number: int) -> list[Track]:
        """What comes after a gap as long as the window is another event."""
        oldest = number - self._network.network.settings.baseline_slices
        expired = [track for track in self.state.open if track.last_slice < oldest]
        if expired:
            self.state.open = [track for track in self.state.open if track.last_slice >= oldest]
            self._regions = [track.region(self._network) for track in self.state.open]
        return [self._resolve(track) for track in expired]

    def _group(self, sightings: list[Sighting], judged: JudgedSlice) -> list[tuple[list[int], list[Sighting]]]:
        """The places of open alerts, and sightings that are one event. The oldest alert of a group is its first."""
        groups = Groups(self._regions, self._sighter.outliner)
        for sighting in sightings:
            groups.add(sighting)
        for index in groups.unsighted():
            track = self.state.open[index]
            again = self._sighter.again(self._regions[index], judged)
            # Shorter slices are sparse every night, whatever the event does.
            if not again and track.is_slow and self._network.network.settings.clock.seconds >= DAY:
                again = self._sighter.again_pooled(
                    self._regions[index], judged, first=track.last_slice == track.opened_slice
                )
            if again:
                groups.add_to(index, again)
        return [(group.alerts, group.sightings) for group in groups]

    def _is_over(self, track: Track, number: int) -> bool:
        seconds = self._network.network.settings.clock.seconds
        lasted = min(track.last_slice - track.first_slice + 1, DAY // seconds)
        patience = _PATIENCE if seconds >= DAY else max(_SHORT_SLICE_PATIENCE, lasted)
        # Evidence that took long to add up needs as long to show that the event goes on.
        return number - track.last_slice >= max(patience, min(track.span, _LONGEST_WAIT))

    def _resolve(self, track: Track, merged_into: str | None = None) -> Track:
        track.resolve(self._network, merged_into)
        self._publisher.ended(track)
        if track.latest.kind == "lull" and not merged_into:
            self.state.ended_lulls.append(track)
        return track

    def _lull_before(self, burst: Sighting, number: int) -> str | None:
        """People go quiet while something happens, and then all talk about it."""
        best, closest = None, PAIRED
        for track in self.state.ended_lulls + self.state.open if burst.kind == "burst" else ():
            recent = track.first_slice < number <= track.last_slice + _PAIRING_SLICES
            if track.published and track.latest.kind == "lull" and recent:
                nodes = track.region(self._network).nodes
                shared = np.isin(nodes, burst.nodes).any()
                if shared and (correlation := region_correlation(self._bank, nodes, burst.nodes)) >= closest:
                    best, closest = track.latest.id, correlation
        return best

    @cached_property
    def _bank(self) -> WaveletBank:
        return WaveletBank(self._network.graphs.neighbourhood, normalised=True)
