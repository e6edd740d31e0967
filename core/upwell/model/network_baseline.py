"""The baselines of all of a network's features: counts in, evidence out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.counts import LARGEST_COUNT, Feature, SliceCounts
from upwell.domain.evidence import COUNT_SLICES, DIRECTIONS, Evidence, FeatureScores
from upwell.domain.graphs import SortedNetwork
from upwell.domain.tick import JudgedColumn
from upwell.methods.scan.two_stage import two_stage
from upwell.model.adjusted import AdjustedBaseline
from upwell.model.judgement import Judgement, Types
from upwell.model.literal import LiteralBaseline
from upwell.model.recent import Recent
from upwell.model.seasons import Moment, Seasons
from upwell.model.series_state import SeriesState
from upwell.model.two_stage import SecondStage
from upwell.model.window import Window


class FeatureState(SeriesState, kw_only=True):
    on: Literal["node", "edge"]
    name: str
    baseline: AdjustedBaseline | LiteralBaseline
    recent: Recent

    @property
    def feature(self) -> Feature:
        return Feature(self.on, self.name)


class BaselineState(msgspec.Struct, kw_only=True):
    features: list[FeatureState] = []  # in order
    second_stages: dict[int, SecondStage] = {}  # by sign
    slices: int = 0

    def renumber(self, nodes: Integers, edges: Integers) -> None:
        self.features = [state for state in self.features if len(nodes if state.on == "node" else edges)]
        for state in self.features:
            state.renumber(nodes if state.on == "node" else edges)


@dataclass(frozen=True, eq=False)
class JudgedSlice:
    number: int
    judgements: dict[Feature, Judgement]
    recent: dict[Feature, Recent]
    evidence: Evidence

    @property
    def familiar(self) -> bool:
        return any(judgement.familiar for judgement in self.judgements.values())


class NetworkBaseline:
    def __init__(self, network: SortedNetwork, state: BaselineState) -> None:
        self.state, self.seasons = state, Seasons(network.network.settings)
        self._settings = network.network.settings
        self._numberings = {"node": network.nodes, "edge": network.edges}
        given_types = network.network.topology.node_types
        self._types = {
            "node": Types.of([given_types[node] for node in network.nodes.given.tolist()]),
            "edge": Types.alike(len(network.edges.given)),
        }

    def judge(self, counts: SliceCounts) -> JudgedSlice:
        """Score a slice against the slices before it."""
        moment = self.seasons.moment(counts.slice)
        self._add_features(counts)
        kept_values = COUNT_SLICES if "select" in self._settings.detectors else 0
        judgements = {}
        for state in self.state.features:
            judgement = state.baseline.judge(moment, self.values(counts, state.feature), self._types[state.on])
            state.recent.add(counts.slice, judgement, kept_values)
            judgements[state.feature] = judgement
        self.state.slices += 1
        recent = {state.feature: state.recent for state in self.state.features}
        totals = self._total_scores(moment, judgements)
        nodes, edges = self._scores("node", judgements, totals), self._scores("edge", judgements, totals)
        return JudgedSlice(
            counts.slice, judgements, recent, Evidence(counts.slice, nodes, edges, self._node_p_values(moment))
        )

    def columns(self, judged: JudgedSlice) -> dict[Feature, JudgedColumn]:
        """Back in the topology's order."""
        return {
            feature: JudgedColumn(
                *(row.take(self._numberings[feature.on].sorted) for row in (each.values, each.expected, each.p_values))
            )
            for feature, each in judged.judgements.items()
        }

    def unjudged_columns(self, counts: SliceCounts) -> dict[Feature, JudgedColumn]:
        columns = {}
        for feature in counts.columns:
            values = self.values(counts, feature).take(self._numberings[feature.on].sorted)
            columns[feature] = JudgedColumn(values, np.full_like(values, np.nan), np.full_like(values, np.nan))
        return columns

    def repair(self, before: SliceCounts, after: SliceCounts) -> None:
        moment = self.seasons.moment(after.slice)
        for state in self.state.features:
            old, new = self.values(before, state.feature), self.values(after, state.feature)
            if not before.columns and self._settings.empty_slice == "no_data":
                old = np.full_like(old, np.nan)
            state.baseline.repair(moment, old, new)

    def values(self, counts: SliceCounts, feature: Feature) -> Floats:
        """One value per series, in sorted order."""
        numbers = self._numberings[feature.on].sorted
        zero = (self._settings.absent == "zero" or not counts.columns) and self._is_counted(feature)
        values = np.full(len(numbers), 0 if zero else np.nan, np.float32)
        if column := counts.columns.get(feature):
            values[numbers[column.series]] = np.clip(column.values, -LARGEST_COUNT, LARGEST_COUNT)
        return values

    def _is_counted(self, feature: Feature) -> bool:
        return feature.name not in self._settings.measurements

    def _add_features(self, counts: SliceCounts) -> None:
        known = {state.feature for state in self.state.features}
        for feature in counts.columns.keys() - known:
            size, counted = len(self._numberings[feature.on].sorted), self._is_counted(feature)
            if not len(counts.columns[feature].series):
                continue
            baseline = (
                AdjustedBaseline.empty(size, self.seasons, counted)
                if self._settings.baseline_method == "adjusted"
                else LiteralBaseline(counted=counted, window=Window.empty(size))
            )
            self.state.features.append(
                FeatureState(on=feature.on, name=feature.name, baseline=baseline, recent=Recent())
            )
            self.state.features.sort(key=lambda state: state.feature)

    def _total_scores(self, moment: Moment, judgements: dict[Feature, Judgement]) -> dict[Feature, float]:
        """The whole network's scores, where they can be news. A holiday is not, nor is a quiet first weekend."""
        if self.seasons.is_holiday(moment.period):
            return {}
        first_day = self.state.slices < self.seasons.slices_per_day
        return {
            feature: each.total.score
            for feature, each in judgements.items()
            if each.total and (each.familiar or each.total.score > 0 or first_day)
        }

    def _scores(
        self, on: str, judgements: dict[Feature, Judgement], totals: dict[Feature, float]
    ) -> list[FeatureScores]:
        """Younger features are padded, so that all have lists of one length."""

        def padded(rows: list[Floats], length: int, fill: float) -> list[Floats]:
            return [np.full_like(rows[0], fill) for _ in range(length - len(rows))] + rows

        scored = max((len(state.recent.scores) for state in self.state.features), default=0)
        counted = max((len(state.recent.values) for state in self.state.features), default=0)
        return [
            FeatureScores(
                state.name,
                padded(state.recent.scores, scored, 0),
                padded(state.recent.values, counted, np.nan),
                totals.get(state.feature),
                judgements[state.feature].ramps,
                judgements[state.feature].impacts,
            )
            for state in self.state.features
            if state.on == on
        ]

    def _node_p_values(self, moment: Moment) -> dict[int, Floats]:
        states = [state for state in self.state.features if state.on == "node"]
        if not states or "scan" not in self._settings.detectors:
            return {}
        if self._settings.baseline_method == "literal":
            return _literal_p_values(states, moment)
        scores = np.array([state.recent.scores[-1] for state in states])
        return {
            sign: self.state.second_stages.setdefault(sign, SecondStage()).judge_and_learn(
                (sign * scores).max(axis=0), len(states), self._types["node"], self._settings.baseline_slices
            )
            for _, sign in DIRECTIONS
        }


def _literal_p_values(states: list[FeatureState], moment: Moment) -> dict[int, Floats]:
    """Both stages as ranks in each node's own window."""
    windows = [
        np.vstack([state.baseline.history(moment), state.recent.values[-1]])
        for state in states
        if isinstance(state.baseline, LiteralBaseline)
    ]
    rows = np.full((windows[0].shape[1], max(map(len, windows)), len(windows)), np.nan)
    for feature, window in enumerate(windows):
        rows[:, -len(window) :, feature] = window.T
    return {sign: two_stage(sign * rows, np.ones(len(rows))) for _, sign in DIRECTIONS}
