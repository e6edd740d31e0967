"""One tick: model > detectors > calibration > alerts.

Workers and backtests feed this same engine. It never sees the future or the wall clock, so the same counts always
give the same alerts.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from upwell.alerts.sighting import Sighting
from upwell.alerts.tracker import Change, Tracker
from upwell.calibration.budget import SIMULATIONS, Calibration, RareFinding
from upwell.calibration.families import by_family
from upwell.calibration.simulation import calm_evidence
from upwell.detectors.panel import Panel
from upwell.domain.counts import Feature, SliceCounts
from upwell.domain.graphs import SortedNetwork
from upwell.domain.messages import AlertRecord, Message
from upwell.domain.network import Network
from upwell.domain.tick import EngineStatus, JudgedColumn, Tick
from upwell.engine import snapshot
from upwell.engine.state import EngineState
from upwell.engine.status import describe_engine, warm_up_slices
from upwell.model.network_model import JudgedSlice, NetworkModel
from upwell.model.running_totals import RunningTotals


class Engine:
    def __init__(self, network: Network, saved: bytes | None = None) -> None:
        self._settings = network.settings
        self._network = ordered = SortedNetwork.of(network)
        self._state = state = EngineState() if saved is None else snapshot.decode(saved, ordered)
        self._panel = Panel(network.settings.detectors, ordered.graphs)
        self._totals = RunningTotals(ordered, state.totals)
        self._model = NetworkModel(ordered, state.model, self._panel.needs)
        self._calibration = Calibration(network.settings, state.calibration)
        self._tracker = Tracker(ordered, state.tracker)

    @classmethod
    def restore(cls, network: Network, saved: bytes) -> Engine:
        """`network` may differ from the one that was saved, in its nodes, its edges and any setting that can change."""
        return cls(network, saved)

    def snapshot(self) -> bytes:
        return snapshot.encode(self._state, self._network)

    def run(self, slices: Iterable[SliceCounts], through: int) -> Iterator[Tick]:
        """Tick every slice up to `through`. `slices` are those among them that have rows: folded, and in order."""
        for counts in slices:
            if counts.has_rows:
                yield from self._empty_slices(counts.slice - 1)
                self._state.last_counted_slice = counts.slice
                yield self._tick(counts)
        yield from self._empty_slices(through)

    def repair(self, before: SliceCounts, after: SliceCounts) -> None:
        """A slice that was judged has changed. Its alerts stay, and the baseline takes the new counts."""
        if not self._settings.clock.is_ambiguous(after.slice):
            self._model.repair(self._totals.without(before), self._totals.without(after))

    def rename_alerts(self, ids: Mapping[str, str]) -> None:
        self._tracker.rename(ids)

    def open_alerts(self) -> list[AlertRecord]:
        return [track.record() for track in self._state.tracker.published]

    def status(self) -> EngineStatus:
        return describe_engine(self._network, self._state, self._panel)

    def _tick(self, counts: SliceCounts) -> Tick:
        counts = self._totals.counts(counts)
        if self._settings.clock.is_ambiguous(counts.slice):
            return self._finish(counts.slice, [], self._model.unjudged_columns(counts))
        judged = self._model.judge(counts)
        rare = self._detect(judged)
        changes, sightings = self._tracker.update(rare, judged)
        self._learn(judged, sightings)
        tick = self._finish(counts.slice, changes, self._model.columns(judged))
        revised = {number: columns for number, columns in judged.so_far.items() if number < counts.slice}
        return Tick(tick.slice, tick.messages, tick.records, tick.columns, self._model.cells(), revised)

    def _detect(self, judged: JudgedSlice) -> list[RareFinding]:
        seen, warm_up = self._state.model.slices, warm_up_slices(self._settings)
        # The last third of the warm-up is a rehearsal: calibration learns from it, and nobody hears of it.
        if 3 * seen <= 2 * warm_up:
            return []
        # While every series is silent, nothing could alert, and calibration would learn that any score is rare.
        if judged.evidence.sparse is None and not any(
            np.count_nonzero(each.scores) for each in judged.judgements.values()
        ):
            return []
        proposals = by_family(self._panel.propose(judged.evidence), self._settings)
        if new := self._calibration.without_history(proposals):
            for draw in range(SIMULATIONS):
                calm = calm_evidence(judged.evidence, self._panel.needs, draw)
                self._calibration.learn_simulated(by_family(self._panel.propose(calm), self._settings), new)
        known = self._tracker.knowledge(judged.number)
        rare = self._calibration.judge(proposals, known, self._state.model.arrivals.slices_per_tick)
        return rare if seen > warm_up else []

    def _learn(self, judged: JudgedSlice, sightings: list[Sighting]) -> None:
        """What is in an alert or a plan must not become the baseline."""
        schedule, excluded = self._tracker.schedule, self._settings.excluded_slices
        if any(judged.number in period for period in excluded) or schedule.covers_everything(judged.number):
            return
        self._model.sparse.learn((each.words, each.nodes) for each in sightings)
        for feature, judgement in judged.judgements.items():
            involved = [sighting for sighting in sightings if feature in sighting.features]
            alerted = np.zeros(len(judgement.values), bool)
            for sighting in involved:
                alerted[sighting.series(feature)] = True
            everywhere = any(sighting.scope == "network" for sighting in involved)
            judgement.learn(alerted, everywhere, schedule.covered(judged.number, feature.on))

    def _empty_slices(self, through: int) -> Iterator[Tick]:
        state, label = self._state, self._settings.clock.label
        if state.last_slice is None or state.last_counted_slice is None:
            return
        if self._settings.empty_slice == "zero":
            # Once the whole window is zeros, more of them change nothing.
            last_zero = min(through, state.last_counted_slice + 2 * self._settings.baseline_slices)
            for number in range(state.last_slice + 1, last_zero + 1):
                yield self._tick(SliceCounts(number))
        if through > state.last_slice:
            gap = Message(type="no_data", slice=label(state.last_slice + 1), through=label(through))
            tick = self._finish(through, [], {})
            yield Tick(through, [gap, *tick.messages], [], {}) if self._settings.empty_slice == "no_data" else tick

    def _finish(self, number: int, changes: list[Change], columns: Mapping[Feature, JudgedColumn]) -> Tick:
        self._state.last_slice, label = number, self._settings.clock.label(number)
        messages = [Message(type=change.type, slice=label, alert=change.record.alert) for change in changes]
        return Tick(number, [*messages, Message(type="tick", slice=label)], [each.record for each in changes], columns)
