"""Which series a slice's plans cover, and which sightings they explain."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

import numpy as np

from upwell.alerts.figures import gaps
from upwell.alerts.sighting import Sighting
from upwell.arrays import Flags, Integers
from upwell.domain.evidence import DIRECTIONS
from upwell.domain.graphs import SortedNetwork
from upwell.domain.messages import Kind
from upwell.domain.plans import Plan
from upwell.model.network_model import JudgedSlice

# Crowds spill over, but a plan for one stadium must not hide a city's outage: this share of the gap lies in the plan.
_EXPLAINED = 0.6


class Place(NamedTuple):
    nodes: set[int]
    whole: bool  # the network as a whole, but not its regions
    everything: bool

    def holds(self, nodes: Integers) -> bool:
        """Any of them. No nodes stand for the whole network."""
        return self.everything or (not self.nodes.isdisjoint(nodes.tolist()) if len(nodes) else self.whole)


class Schedule:
    def __init__(self, network: SortedNetwork) -> None:
        self._network, self._plans = network, network.network.plans
        clock = network.network.settings.clock
        times = [
            clock.slice_of(datetime.fromisoformat(time)) for plan in self._plans for time in (plan.start, plan.end)
        ]
        self._firsts, self._lasts = np.array(times, np.int64).reshape(-1, 2).T

    def covers_everything(self, number: int) -> bool:
        return any(not plan.nodes for plan in self._in_force(number, number))

    def covered(self, number: int, on: str) -> Flags | None:
        """The planned nodes, or the edges at them. None if no plan is in force."""
        plans = self._in_force(number, number)
        return self._flags(plans, on) if plans else None

    def places(self, number: int) -> dict[Kind, Place]:
        """Where each kind of event is planned."""
        places = {}
        for kind, _ in DIRECTIONS:
            if plans := self._in_force(number, number, kind):
                nodes = set(np.flatnonzero(self._flags(plans, "node")).tolist())
                places[kind] = Place(nodes, False, any(not plan.nodes for plan in plans))
        return places

    def explanation(self, sighting: Sighting, judged: JudgedSlice, since: int) -> str | None:
        """The name of the plan that explains the sighting, among those that have been in force `since` that slice."""
        plans = self._in_force(since, judged.number, sighting.kind)
        everywhere = next((plan.name for plan in plans if not plan.nodes), None)
        if not plans or sighting.scope == "network":
            return everywhere
        feature = sighting.features[0]
        series, moved = sighting.series(feature), np.maximum(gaps(sighting, judged), 0)
        if moved[self._flags(plans, feature.on)[series]].sum() < _EXPLAINED * moved.sum():
            return everywhere
        local = (plan for plan in plans if plan.nodes)
        best = max(local, key=lambda plan: moved[self._flags([plan], feature.on)[series]].sum(), default=None)
        return best.name if best else everywhere

    def _in_force(self, first: int, last: int, kind: Kind | None = None) -> list[Plan]:
        if not self._plans:
            return []
        plans = (self._plans[place] for place in np.flatnonzero((self._firsts <= first) & (last <= self._lasts)))
        return [plan for plan in plans if not (kind and plan.kind) or plan.kind == kind]

    def _flags(self, plans: list[Plan], on: str) -> Flags:
        flags = np.zeros(len(self._network.node_ids), bool)
        for plan in plans:
            flags[self._network.node_numbers(plan.nodes)] = True
        return flags if on == "node" else np.asarray(flags[self._network.graphs.traffic.edges].any(axis=1))
