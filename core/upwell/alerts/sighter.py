"""Turns one slice's rare findings into disjoint sightings, and looks again where alerts are open."""

from __future__ import annotations

from dataclasses import replace
from functools import reduce

import numpy as np

from upwell.alerts.figures import is_large_enough
from upwell.alerts.outline import Outliner, Signs
from upwell.alerts.sighting import Sighting
from upwell.arrays import Floats
from upwell.calibration.budget import RareFinding
from upwell.detectors.likelihood_ratios import log_ratios
from upwell.domain.counts import Feature
from upwell.domain.features import is_topic
from upwell.domain.graphs import SortedNetwork
from upwell.model.network_model import JudgedSlice

# A region that is already known needs no search, so less than an alert's rarity shows that it is anomalous. These
# are the summed and the mean score that it needs: in another feature, and on a later slice, where noise lingers.
_ALSO, _STILL = (3.3, 1.7), (5.0, 2.5)
_CAP = 6.0
# Where less than the first is expected of a node, the pooled log-likelihood ratio must reach the second instead.
# The first outline rests on the fewest counts, so less is needed to move it once.
_SPARSE, _STILL_POOLED, _REDRAWN = 2.0, 7.0, 4.0
# An edge inside a region is named from this score on.
_EDGE_SCORE = 3.0


class Sighter:
    def __init__(self, network: SortedNetwork) -> None:
        self._settings, self._graphs = network.network.settings, network.graphs
        self.outliner = Outliner(self._graphs)

    def from_findings(self, rare: list[RareFinding], judged: JudgedSlice) -> list[Sighting]:
        """Words show a region best, and edges worst: they can reach far from where an event is."""
        sightings: list[Sighting] = []
        for each in sorted(
            rare, key=lambda each: (len(each.finding.edges) > 0, not is_topic(each.finding.features[0]))
        ):
            proposed = self._proposed(each, judged)
            if len(proposed.edges):  # Their outline may reach a region that the finding itself does not.
                proposed = self._outlined(proposed, judged) or proposed
            known = next((other for other in sightings if other.overlaps(proposed)), None)
            if known and self._only_confirms(proposed, known):
                confirmation = replace(proposed, nodes=known.nodes, edges=known.edges, features=())
                sightings[sightings.index(known)] = known.joined(confirmation)
                continue
            sighting = (
                proposed if len(proposed.edges) or proposed.words else self._outlined(proposed, judged) or proposed
            )
            if is_large_enough(sighting, judged, self._settings):
                overlapping = [other for other in sightings if other.overlaps(sighting)]
                for other in reversed(overlapping):
                    sighting = other.joined(sighting)
                sightings = [other for other in sightings if other not in overlapping] + [sighting]
        return [self._completed(sighting, judged) for sighting in sorted(sightings, key=lambda each: each.p_value)]

    def whole(self, parts: list[Sighting], held: list[Sighting], judged: JudgedSlice) -> Sighting:
        """One event's sightings as one, with those series of the regions `held` so far that are still anomalous."""
        sighting = reduce(Sighting.joined, parts)
        feature = sighting.features[0]
        if held and sighting.scope == "region":
            series = np.concatenate([region.series(feature) for region in held])
            series = series[sighting.sign * judged.judgements[feature].scores[series] >= _STILL[1]]
            if feature.on == "edge":
                sighting = replace(sighting, edges=np.union1d(sighting.edges, series))
                series = self._graphs.traffic.edges[series]
            sighting = replace(sighting, nodes=np.union1d(sighting.nodes, series))
        # If the far ends of its edges are calm, the edges describe it better.
        if sighting.scope == "network" or sighting.features[0].on == "edge":
            return sighting
        ends = [sighting.led_by(feature) for feature in sighting.features if feature.on == "edge"]
        calm = np.mean(sighting.sign * judged.judgements[sighting.features[0]].scores[sighting.nodes] < _ALSO[1])
        return ends[0] if ends and calm > 0.5 else sighting

    def again(self, last: Sighting, judged: JudgedSlice) -> Sighting | None:
        """An open alert's region on this slice, if it is still anomalous."""
        for feature in last.features:
            watched = last.kind in self._settings.watched_kinds(feature.name)
            if watched and feature in judged.judgements and _is_anomalous(last, feature, judged, _STILL):
                edges = last.edges if feature.on == "edge" else last.edges[:0]
                sought = replace(last, features=(feature,), edges=edges, earlier_nodes=())
                found = self._outlined(sought, judged, may_split=True)
                if found and is_large_enough(found, judged, self._settings):
                    return self._completed(found, judged)
        return None

    def again_pooled(self, last: Sighting, judged: JudgedSlice, first: bool) -> Sighting | None:
        """As `again`, for counts too sparse for one slice to show it: by those in and around the region since."""
        feature = last.features[0]
        judgement = judged.judgements.get(feature)
        if not judgement or feature.on != "node" or not len(last.nodes):
            return None
        spans, near = judgement.spans, np.union1d(last.nodes, self.outliner.neighbours(last.nodes))
        sparse = judged.models[feature].counted and np.median(judgement.expected[near]) < _SPARSE
        if not sparse or last.kind not in self._settings.watched_kinds(feature.name):
            return None
        sought = replace(last, features=(feature,), nodes=near, earlier_nodes=(near,) * (spans.lengths[-1] - 1))
        found = self._outlined(sought, judged)
        if not found or not is_large_enough(found, judged, self._settings):
            return None
        ratios = log_ratios(spans, last.sign, len(judgement.values))[spans.lengths.index(len(found.earlier_nodes) + 1)]
        moved = first and np.isin(found.nodes, last.nodes).mean() < 0.25
        enough = ratios[found.nodes].sum() >= (_REDRAWN if moved else _STILL_POOLED)
        return self._completed(found, judged) if enough else None

    def _proposed(self, rare: RareFinding, judged: JudgedSlice) -> Sighting:
        finding, edges = rare.finding, np.sort(rare.finding.edges)
        features = tuple(Feature("edge" if len(edges) else "node", name) for name in finding.features)
        if features[0] not in judged.judgements:
            # Nodes, or the whole network, that stand out by the counts on their edges.
            features = tuple(Feature("edge", name) for name in finding.features)
            edges = np.flatnonzero(np.isin(self._graphs.traffic.edges, finding.nodes).any(axis=1))
        return Sighting(
            finding.kind,
            features,
            "region" if len(finding.nodes) else "network",
            np.union1d(finding.nodes, self._graphs.traffic.edges[edges]),
            edges,
            rare.p_value,
            (rare.detector,),
            finding.base_detectors,
            finding.earlier_nodes,
            rare.least_budget,
        )

    def _only_confirms(self, proposed: Sighting, known: Sighting) -> bool:
        if proposed.scope == "network":
            return True
        if len(proposed.edges):
            return self._graphs.neighbourhood is not self._graphs.traffic and known.features[0].on == "node"
        return bool(np.isin(proposed.nodes, known.nodes).mean() >= 0.5) and len(proposed.features) == 1

    def _outlined(self, sighting: Sighting, judged: JudgedSlice, may_split: bool = False) -> Sighting | None:
        feature, sign = sighting.features[0], sighting.sign
        if sighting.scope == "network" or len(sighting.features) > 1:  # Then no single feature shows where it is.
            return sighting
        judgement, seeds = judged.judgements[feature], sighting.series(feature)
        left_out = np.zeros(len(judgement.values), bool)
        left_out[seeds] = True
        current = sign * judgement.scores_apart_from(left_out)
        ratios = log_ratios(judgement.spans, sign, len(current))
        # Of the spans that the finding covers, the one that its region shows most clearly says when it began.
        lengths = [length for length in judgement.spans.lengths if length <= len(sighting.earlier_nodes) + 1]
        span = int(np.maximum(ratios[: len(lengths), seeds], 0).sum(axis=1).argmax())
        # That is a guess, so the outline also goes by the spans next to it.
        signs = Signs(current, ratios[0], ratios[max(span - 2, 1) : span + 2].mean(axis=0) if span else None)

        parts = (self.outliner.nodes if feature.on == "node" else self.outliner.edges)(seeds, signs)
        if not parts:
            return None
        others = [part for part in parts[1:] if may_split and _reaches(current[part], _ALSO)]
        series = np.sort(np.concatenate([parts[0], *others]))
        earlier = sighting.earlier_nodes[len(sighting.earlier_nodes) + 1 - lengths[span] :]
        if feature.on == "node":
            same = all(np.array_equal(nodes, seeds) for nodes in earlier)
            return replace(sighting, nodes=series, earlier_nodes=(series,) * len(earlier) if same else earlier)
        ends = np.unique(self._graphs.traffic.edges[series])
        return replace(sighting, nodes=ends, edges=series, earlier_nodes=(ends,) * len(earlier))

    def _completed(self, sighting: Sighting, judged: JudgedSlice) -> Sighting:
        """With the edges inside the region, and the other features, that moved the same way."""
        edge_scores = [each.scores for feature, each in judged.judgements.items() if feature.on == "edge"]
        if edge_scores and sighting.features[0].on == "node":
            moved = np.flatnonzero(np.any([sighting.sign * scores >= _EDGE_SCORE for scores in edge_scores], axis=0))
            inside = np.isin(self._graphs.traffic.edges[moved], sighting.nodes).all(axis=1)
            sighting = replace(sighting, edges=np.union1d(sighting.edges, moved[inside]))
        others = [
            feature
            for feature in judged.judgements
            if feature not in sighting.features
            and sighting.kind in self._settings.watched_kinds(feature.name)
            and _is_anomalous(sighting, feature, judged, _ALSO)
            and is_large_enough(sighting.led_by(feature), judged, self._settings)
        ]
        return replace(sighting, features=(*sighting.features, *others))


def _is_anomalous(sighting: Sighting, feature: Feature, judged: JudgedSlice, bar: tuple[float, float]) -> bool:
    judgement = judged.judgements[feature]
    if sighting.scope == "network":
        return judgement.total is not None and sighting.sign * judgement.total.score >= _ALSO[0]
    return _reaches(sighting.sign * judgement.scores[sighting.series(feature)], bar)


def _reaches(scores: Floats, bar: tuple[float, float]) -> bool:
    total, (summed, mean) = float(np.clip(scores, -_CAP, _CAP).sum()), bar
    return len(scores) > 0 and total >= max(summed * len(scores) ** 0.5, mean * len(scores))
