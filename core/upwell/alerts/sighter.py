"""Turns one slice's rare findings into disjoint sightings, and looks again where alerts are open."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from upwell.alerts.figures import observed_and_expected
from upwell.alerts.outline import Outliner
from upwell.alerts.sighting import NOTHING, Sighting
from upwell.arrays import Floats, Integers
from upwell.baseline.network_baseline import JudgedSlice
from upwell.calibration.budget import RareFinding
from upwell.counts import Feature
from upwell.network.graphs import SortedNetwork

# A region that is already known needs no search, so far less than an alert's rarity shows that it is anomalous:
# on another slice, or in another feature. Both its summed and its mean score must reach these.
_SUMMED_SCORE, _MEAN_SCORE = 3.3, 1.7
_AGAIN_SUM, _AGAIN_MEAN = 5.0, 2.5
_CAP = 6.0
_EDGE_SCORE = 2.0


class Sighter:
    def __init__(self, network: SortedNetwork) -> None:
        self._settings, self._graphs = network.network.settings, network.graphs
        self.outliner = Outliner(self._graphs.neighbourhood)

    def from_findings(self, rare: list[RareFinding], judged: JudgedSlice) -> list[Sighting]:
        """Regions of nodes come first, because edges can reach far from where an event is."""
        sightings: list[Sighting] = []
        for each in sorted(rare, key=lambda each: len(each.finding.edges) > 0):
            proposed = self._proposed(each, judged)
            known = [other for other in sightings if other.overlaps(proposed)]
            if known and self._only_confirms(proposed, known[0]):
                sightings[sightings.index(known[0])] = known[0].joined(self._within(proposed, known[0]))
                continue
            sighting = self._outlined(proposed, judged)
            if sighting and self._is_large_enough(sighting, judged):
                known = [other for other in sightings if other.overlaps(sighting)]
                for other in reversed(known):
                    sighting = other.joined(sighting)
                sightings = [other for other in sightings if other not in known] + [sighting]
        return [self._with_all_features(sighting, judged) for sighting in sorted(sightings, key=lambda s: s.p_value)]

    def again(self, last: Sighting, judged: JudgedSlice, slices: int) -> Sighting | None:
        """An open alert's region on this slice, if it is still anomalous. It has been for the `slices` before."""
        for feature in last.features:
            if feature not in judged.judgements:
                continue
            found: Sighting | None = None
            if last.scope == "network":
                total = judged.judgements[feature].total
                if total and last.sign * total.score >= _SUMMED_SCORE:
                    found = Sighting(last.kind, (feature,), "network")
            elif _is_anomalous(last.sign * judged.judgements[feature].scores[last.series(feature)], True):
                edges = last.edges if feature.on == "edge" else NOTHING
                earlier = (last.nodes,) * min(slices, 2)
                found = self._outlined(
                    Sighting(last.kind, (feature,), "region", last.nodes, edges, earlier_nodes=earlier), judged
                )
            if found and self._is_large_enough(found, judged):
                return self._with_all_features(found, judged)
        return None

    def stands_alone(self, sighting: Sighting, judged: JudgedSlice) -> bool:
        """Whether the current slice by itself shows that an open alert goes on."""
        feature = sighting.features[0]
        scores = sighting.sign * judged.judgements[feature].scores[sighting.series(feature)]
        return not sighting.earlier_nodes or not sighting.detectors or _is_anomalous(scores, True)

    def _proposed(self, rare: RareFinding, judged: JudgedSlice) -> Sighting:
        finding, edges = rare.finding, np.sort(rare.finding.edges)
        features = tuple(Feature("edge" if len(edges) else "node", name) for name in finding.features)
        scope = "region" if len(finding.nodes) else "network"
        if features[0] not in judged.judgements:
            # Nodes, or the whole network, that stand out by the counts on their edges.
            features = tuple(Feature("edge", name) for name in finding.features)
            edges = np.flatnonzero(np.isin(self._graphs.traffic.edges, finding.nodes).any(axis=1))
        return Sighting(
            finding.kind,
            features,
            "region" if scope == "region" else "network",
            np.sort(finding.nodes),
            edges,
            rare.p_value,
            (rare.detector,),
            finding.base_detectors,
            finding.earlier_nodes,
        )

    def _only_confirms(self, proposed: Sighting, known: Sighting) -> bool:
        if proposed.scope == "network":
            return True
        if len(proposed.edges):
            return self._graphs.neighbourhood is not self._graphs.traffic and known.features[0].on == "node"
        return bool(np.isin(proposed.nodes, known.nodes).mean() >= 0.5 or len(proposed.nodes) > len(known.nodes) == 1)

    def _within(self, proposed: Sighting, known: Sighting) -> Sighting:
        edges = proposed.edges[np.isin(self._graphs.traffic.edges[proposed.edges], known.nodes).all(axis=1)]
        features = proposed.features if len(edges) or not len(proposed.edges) else ()
        return replace(proposed, nodes=known.nodes, edges=edges, features=features)

    def _outlined(self, sighting: Sighting, judged: JudgedSlice) -> Sighting | None:
        if sighting.scope == "network":
            return sighting
        feature, sign = sighting.features[0], sighting.sign
        scores = [sign * row for row in judged.recent[feature].scores[-len(sighting.earlier_nodes) - 1 :]]
        if feature.on == "edge":
            edges = sighting.edges[scores[-1][sighting.edges] > 0]
            strong = edges[scores[-1][edges] >= _EDGE_SCORE]
            edges = sighting.edges if len(edges) == len(sighting.edges) and sighting.detectors else strong
            nodes = np.unique(self._graphs.traffic.edges[edges])
            earlier = _anomalous_run(scores[:-1], [edges] * (len(scores) - 1))
            return replace(sighting, nodes=nodes, edges=edges, earlier_nodes=(nodes,) * earlier) if len(edges) else None

        earlier_nodes = sighting.earlier_nodes[len(sighting.earlier_nodes) + 1 - len(scores) :]
        earlier = _anomalous_run(scores[:-1], list(earlier_nodes))
        sighting = replace(sighting, earlier_nodes=earlier_nodes[len(earlier_nodes) - earlier :])
        if len(sighting.features) > 1:  # No single feature shows where it is.
            return sighting
        scores[-1] = sign * judged.judgements[feature].scores_apart_from(sighting.nodes)
        regions = self.outliner.outline(sighting.nodes, scores[-earlier - 1 :])
        if not regions:
            return sighting if sighting.detectors else None
        # What a detector proposed is one region. What an alert held may have split.
        kept = regions[:1] + [
            nodes for nodes in regions[1:] if not sighting.detectors and _is_anomalous(scores[-1][nodes])
        ]
        return replace(sighting, nodes=np.sort(np.concatenate(kept)))

    def _with_all_features(self, sighting: Sighting, judged: JudgedSlice) -> Sighting:
        def moved(feature: Feature) -> bool:
            judgement = judged.judgements[feature]
            if sighting.scope == "network":
                return judgement.total is not None and sighting.sign * judgement.total.score >= _SUMMED_SCORE
            return _is_anomalous(sighting.sign * judgement.scores[sighting.series(feature)])

        others = [feature for feature in judged.judgements if feature not in sighting.features and moved(feature)]
        others = [feature for feature in others if self._is_large_enough(sighting.led_by(feature), judged)]
        return replace(sighting, features=(*sighting.features, *others))

    def _is_large_enough(self, sighting: Sighting, judged: JudgedSlice) -> bool:
        observed, expected = observed_and_expected(sighting, judged, self._settings)
        if observed is None or expected is None:
            return False
        gap, counted = (
            sighting.sign * (observed - expected),
            sighting.features[0].name not in self._settings.measurements,
        )
        smaller, larger = sorted((abs(observed), abs(expected)))
        # One count more or less is never an event.
        return gap > counted and gap >= self._settings.min_count and larger >= self._settings.min_ratio * smaller


def _is_anomalous(scores: Floats, again: bool = False) -> bool:
    if again:
        total = float(np.clip(scores, -_CAP, _CAP).sum())
        return len(scores) > 0 and total >= max(_AGAIN_SUM * len(scores) ** 0.5, _AGAIN_MEAN * len(scores))
    total = float(np.clip(scores, -_CAP, _CAP).sum())
    return len(scores) > 0 and total >= max(_SUMMED_SCORE * len(scores) ** 0.5, _MEAN_SCORE * len(scores))


def _anomalous_run(scores: list[Floats], series: list[Integers]) -> int:
    """How many of the last slices in a row show a clear mean score on their series."""
    run = 0
    while run < len(scores) and len(series[-1 - run]) and scores[-1 - run][series[-1 - run]].mean() > _MEAN_SCORE / 2:
        run += 1
    return run
