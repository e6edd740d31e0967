"""One alert's life: what is kept of it between ticks, and how a sighting changes it."""

from __future__ import annotations

from hashlib import blake2b

import msgspec
import numpy as np
from msgspec.structs import replace

from upwell.alerts import figures
from upwell.alerts.sighting import Sighting
from upwell.alerts.summary import summary
from upwell.arrays import Integers
from upwell.domain.counts import Feature
from upwell.domain.durations import DAY
from upwell.domain.graphs import SortedNetwork
from upwell.domain.messages import Alert, AlertRecord, Contribution, Explanation, RegionPoint
from upwell.model.network_model import JudgedSlice

# A long alert keeps the first and the last half of this many points.
_MOST_POINTS = 120
_LEAST_LEAD_IN = 4
_MOST_NODES_PER_POINT = 2000
# An event is sudden if it showed within this many slices.
_SUDDEN = 3
# What a resolved alert shows of its peak.
_OF_THE_PEAK = ("nodes", "edges", "centre", "features", "observed", "expected", "summary")


class Track(msgspec.Struct, kw_only=True):
    """Nodes are kept by id, so that a track outlives changes to the graph."""

    latest: Alert
    peak: Alert
    peak_strength: float
    features: list[Feature]
    # The history's figures are all of one region, so that a chart of them does not jump as the region changes.
    charted: Alert
    charted_feature: Feature
    contributions: list[Contribution]
    history: list[RegionPoint]
    first_slice: int
    last_slice: int  # on which it was anomalous
    updates: int = 0
    span: int = 1  # the most slices that its evidence has taken to add up

    @classmethod
    def opened(cls, sighting: Sighting, judged: JudgedSlice, network: SortedNetwork, follows: str | None) -> Track:
        slices = judged.models[sighting.features[0]].recent.slices
        earlier = sighting.earlier_nodes
        clock = network.network.settings.clock
        alert = _describe(sighting, judged, network)
        identity = f"{alert.end} {alert.kind} {alert.scope} {alert.centre}".encode(errors="surrogatepass")
        first = judged.number - len(earlier)
        alert = replace(
            alert, id=blake2b(identity, digest_size=6).hexdigest(), start=clock.label(first), follows=follows
        )
        regions = [*[None] * len(slices), *earlier, sighting.nodes][-len(slices) :]
        return cls(
            latest=alert,
            peak=alert,
            peak_strength=figures.strength(sighting, judged),
            features=list(sighting.features),
            charted=alert,
            charted_feature=sighting.features[0],
            contributions=figures.contributions(sighting, judged, network),
            history=[
                _point(sighting, nodes, judged, network, len(slices) - 1 - index) for index, nodes in enumerate(regions)
            ],
            first_slice=first,
            last_slice=judged.number,
            span=len(earlier) + 1,
        )

    def update(self, sighting: Sighting, judged: JudgedSlice, network: SortedNetwork) -> None:
        # The chart stays on one feature for as long as that is anomalous.
        lead = self.features[0]
        still_there = lead in sighting.features[1:] and lead.on == sighting.features[0].on
        if still_there and figures.is_large_enough(sighting.led_by(lead), judged, network.network.settings):
            sighting = sighting.led_by(lead)
        before, now = self.latest, _describe(sighting, judged, network)
        rarest = min(before, now, key=lambda alert: alert.p_value)
        self.latest = replace(
            now,
            id=before.id,
            start=before.start,
            follows=before.follows,
            p_value=rarest.p_value,
            recurrence_days=rarest.recurrence_days,
            detectors=sorted({*before.detectors, *now.detectors}),
            base_detectors=now.base_detectors or before.base_detectors,
        )
        self.features, self.last_slice = list(sighting.features), judged.number
        self.updates += 1
        self.span = max(self.span, len(sighting.earlier_nodes) + 1)
        strength = figures.strength(sighting, judged)
        if strength > self.peak_strength or self._fits_course_better(sighting, judged, network):
            self.peak, self.peak_strength = self.latest, strength
            self.contributions = figures.contributions(sighting, judged, network)
            self._chart_anew(sighting, judged, network)
        point = _point(self._charted_region(network), sighting.nodes, judged, network)
        self._add(replace(point, features=_names(sighting)))

    @property
    def is_slow(self) -> bool:
        return self.span > _SUDDEN

    def rest(self, judged: JudgedSlice, network: SortedNetwork) -> None:
        self._add(_point(self._charted_region(network), None, judged, network))

    def resolve(self, merged_into: str | None = None) -> None:
        self.latest = replace(
            self.latest,
            state="resolved",
            merged_into=merged_into,
            **{name: getattr(self.peak, name) for name in _OF_THE_PEAK},
        )

    def region(self, network: SortedNetwork) -> Sighting:
        """Where it was last seen, less what has since left the graph."""
        return _region_of(self.latest, tuple(self.features), network)

    def record(self) -> AlertRecord:
        explanation = Explanation(contributions=self.contributions, history=self.history)
        return AlertRecord(alert=self.latest, explanation=explanation)

    def _fits_course_better(self, sighting: Sighting, judged: JudgedSlice, network: SortedNetwork) -> bool:
        """No one slice shows where a slow event is, so its peak also moves to a region that fits its course better."""
        if not self.is_slow or sighting.scope == "network":
            return False
        regions = sighting, _region_of(self.peak, sighting.features, network)
        new, old = (figures.course_score(region, judged, judged.number - self.first_slice + 1) for region in regions)
        return new > old

    def _charted_region(self, network: SortedNetwork) -> Sighting:
        return _region_of(self.charted, (self.charted_feature,), network)

    def _chart_anew(self, peak: Sighting, judged: JudgedSlice, network: SortedNetwork) -> None:
        """Chart the new peak's region instead, if the recent slices still reach back to before the alert."""
        slices = judged.models[peak.features[0]].recent.slices
        if slices[0] + _LEAST_LEAD_IN <= self.first_slice:
            self.charted, self.charted_feature = self.latest, peak.features[0]
            told = {point.slice: point for point in self.history}
            points = [_point(peak, None, judged, network, back) for back in range(len(slices) - 1, 0, -1)]
            self.history = [
                replace(told.get(point.slice, point), observed=point.observed, expected=point.expected)
                for point in points
            ]

    def _add(self, point: RegionPoint) -> None:
        history = [*self.history, point]
        if len(history) > _MOST_POINTS:
            del history[_MOST_POINTS // 2]
        self.history = history


def _region_of(alert: Alert, features: tuple[Feature, ...], network: SortedNetwork) -> Sighting:
    topology = network.network.topology
    numbers = topology.node_numbers
    nodes = np.array([numbers[node] for node in alert.nodes if node in numbers], np.int32)
    ends = np.array([[numbers.get(end, -1) for end in edge] for edge in alert.edges], np.int32).reshape(-1, 2)
    edges = topology.find_directed_edges(ends[:, 0], ends[:, 1]) if len(ends) else np.empty(0, np.int32)
    nodes, edges = np.sort(network.nodes.sorted[nodes]), np.sort(network.edges.sorted[edges[edges >= 0]])
    return Sighting(alert.kind, features, alert.scope, nodes, edges)


def _describe(sighting: Sighting, judged: JudgedSlice, network: SortedNetwork) -> Alert:
    settings = network.network.settings
    observed, expected = (value or 0.0 for value in figures.observed_and_expected(sighting, judged, settings))
    centre, label = figures.centre(sighting, judged, network), settings.clock.label(judged.number)
    return Alert(
        id="",
        network=network.network.name,
        state="open",
        kind=sighting.kind,
        scope=sighting.scope,
        start=label,
        end=label,
        nodes=[network.node_ids[node] for node in sighting.nodes.tolist()],
        edges=network.edge_ids(sighting.edges),
        centre=None if centre is None else network.node_ids[centre],
        features=_names(sighting),
        observed=observed,
        expected=expected,
        p_value=figures.rounded(sighting.p_value, 3),
        recurrence_days=figures.rounded(settings.clock.seconds / DAY / sighting.p_value, 3),
        detectors=sorted(sighting.detectors),
        base_detectors=list(sighting.base_detectors),
        summary=summary(sighting, observed, expected, centre, network),
    )


def _point(
    sighting: Sighting, nodes: Integers | None, judged: JudgedSlice, network: SortedNetwork, back: int = 0
) -> RegionPoint:
    """`nodes` is None on a slice that was not anomalous."""
    settings = network.network.settings
    observed, expected = figures.observed_and_expected(sighting, judged, settings, back)
    number = judged.models[sighting.features[0]].recent.slices[-1 - back] if back else judged.number
    return RegionPoint(
        slice=settings.clock.label(number),
        observed=observed,
        expected=expected,
        nodes=[] if nodes is None else [network.node_ids[node] for node in nodes[:_MOST_NODES_PER_POINT].tolist()],
        features=[] if nodes is None else _names(sighting),
    )


def _names(sighting: Sighting) -> list[str]:
    return list(dict.fromkeys(feature.name for feature in sighting.features))
