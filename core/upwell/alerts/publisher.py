"""Decides which events become alerts, and places each among the others: its incident, its run and its rarity."""

from __future__ import annotations

from collections.abc import Sequence

from msgspec.structs import replace

from upwell.alerts.figures import rounded
from upwell.alerts.incidents import incidents
from upwell.alerts.limit import Limit
from upwell.alerts.outline import Outliner
from upwell.alerts.past import Past, next_in_run
from upwell.alerts.track import Track
from upwell.alerts.wording import repetition
from upwell.calibration.budget import allowed_share
from upwell.domain.durations import DAY
from upwell.domain.graphs import SortedNetwork


class Publisher:
    def __init__(self, network: SortedNetwork, outliner: Outliner, past: Past, limit: Limit) -> None:
        self._network, self._outliner, self._past, self._limit = network, outliner, past, limit
        self._settings = network.network.settings
        self._clock = self._settings.clock
        self._allowed = allowed_share(self._settings, self._settings.false_alerts_per_year)

    def pass_time(self, number: int) -> None:
        if self._past.first_slice is None:
            self._past.first_slice = number
        self._limit.pass_time(number * self._clock.seconds, self._settings.max_alerts_per_year)

    def publish(self, seen: Sequence[Track], others: Sequence[Track], number: int) -> list[Track]:
        """Takes the tracks that were `seen` on this slice, and returns those of them that open now, strongest first."""
        seen = sorted(seen, key=lambda track: track.latest.p_value)
        new = [track for track in seen if self._opens(track, number)]
        older = sorted((track for track in (*seen, *others) if track.published), key=lambda track: track.opened_slice)
        for track in new:
            track.published, track.opened_slice = True, number
        for track, incident in zip(
            new, incidents(new, older, self._network, self._outliner) if new else (), strict=True
        ):
            track.latest = replace(track.latest, incident=incident)
        for track in seen:
            if track.published:
                self._link_to_run(track, number)
                self._rank(track, [other for other in (*seen, *others) if other is not track], number)
        return new

    def ended(self, track: Track) -> None:
        if not track.latest.planned and not track.latest.merged_into:
            self._past.note_record(track.last_slice, track.latest.p_value)
        if track.run:
            self._past.note_place(track.latest, track.last_slice, track.run)

    def _opens(self, track: Track, number: int) -> bool:
        """What is planned notifies nobody, so it is no part of the limit."""
        alert, settings = track.latest, self._settings
        if alert.planned:
            return not track.published
        self._limit.note(alert.id, number * self._clock.seconds, alert.p_value)
        return not track.published and self._limit.admits(alert.id, settings.max_alerts_per_year, self._allowed)

    def _link_to_run(self, track: Track, number: int) -> None:
        """A region may grow into the place of an earlier alert, so one that repeats nothing is looked at again."""
        alert, is_new = track.latest, track.run is None
        if alert.repeats:
            return
        earlier = self._past.earlier_run(alert, number, self._clock)
        if earlier and (earlier.first_id == alert.id or earlier.first_slice >= track.opened_slice):
            earlier = None
        if earlier or is_new:
            track.run = run = next_in_run(earlier, alert.id, track.opened_slice, self._clock)
            self._past.note_place(alert, number, run)
            if earlier:
                seconds = (track.opened_slice - run.first_slice + 1) * self._clock.seconds
                track.latest = replace(alert, repeats=run.first_id)
                track.repetition = f", {repetition(run.count, seconds, run.weekday)}"

    def _rank(self, track: Track, others: Sequence[Track], number: int) -> None:
        """As of the slice on which the alert was strongest."""
        if track.ranked_p_value == track.latest.p_value:
            return
        track.ranked_p_value = p_value = track.latest.p_value
        rivals = ((other.last_slice, other.latest.p_value) for other in others if not other.latest.planned)
        last, first = self._past.last_as_strong(p_value, rivals), self._past.first_slice or 0
        age, ago = (
            rounded((number - each) * self._clock.seconds / DAY) for each in (first, first if last is None else last)
        )
        track.latest = replace(track.latest, strongest_in_days=ago, history_days=age)
