"""The models of all of a network's features: counts in, evidence out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import reduce

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.calendar import Calendar, Moment
from upwell.domain.counts import LARGEST_COUNT, Feature, SliceCounts
from upwell.domain.evidence import DIRECTIONS, Evidence, FeatureScores, Needs
from upwell.domain.graphs import SortedNetwork
from upwell.domain.reports import as_reported
from upwell.domain.sparse_evidence import JudgedCells
from upwell.domain.tick import JudgedColumn, LazyColumns
from upwell.methods.scan.two_stage import two_stage
from upwell.model.arrivals import Arrivals, ArrivalsState
from upwell.model.columns import Columns
from upwell.model.exposure import heads_of
from upwell.model.feature_model import FeatureModel, Observed
from upwell.model.judgement import Judgement, Types
from upwell.model.literal import LiteralBaseline
from upwell.model.sparse.figures import Topics, WithTopics, judged_cells
from upwell.model.sparse.model import SparseModel
from upwell.model.sparse.state import SparseState
from upwell.model.two_stage import SecondStage


class ModelState(msgspec.Struct, kw_only=True):
    features: list[FeatureModel] = []  # in order
    second_stages: dict[int, SecondStage] = {}  # by sign
    slices: int = 0
    sparse: SparseState = msgspec.field(default_factory=SparseState)
    arrivals: ArrivalsState = msgspec.field(default_factory=ArrivalsState)

    def renumber(self, nodes: Integers, edges: Integers) -> None:
        self.sparse.renumber(nodes)
        self.arrivals.renumber(nodes, edges)
        self.features = [model for model in self.features if len(nodes if model.on == "node" else edges)]
        for model in self.features:
            model.renumber(nodes if model.on == "node" else edges)


@dataclass(frozen=True, eq=False)
class JudgedSlice:
    number: int
    judgements: dict[Feature, Judgement]
    models: dict[Feature, FeatureModel]
    evidence: Evidence
    # With a reporting delay, judgements are of what has just come in. These are of this slice and the incomplete ones.
    so_far: Mapping[int, LazyColumns] = field(default_factory=dict)


class NetworkModel:
    def __init__(self, network: SortedNetwork, state: ModelState, needs: Needs) -> None:
        self._state, self._needs, self._network = state, needs, network.network
        self._settings = network.network.settings
        self._calendar = Calendar(self._settings)
        self._numberings = {"node": network.nodes, "edge": network.edges}
        given_types = network.network.topology.node_types
        self._types = {
            "node": Types.of([given_types[node] for node in network.nodes.given.tolist()]),
            "edge": Types.alike(len(network.edges.given)),
        }
        self._heads = {"node": heads_of(network.network.topology.population[network.nodes.given]), "edge": None}
        self.sparse = SparseModel(network, state.sparse)
        # Under another denominator, a feature's past says nothing.
        state.features = [model for model in state.features if model.per == self._settings.denominators.get(model.name)]
        if not self._settings.delay_slices:
            state.arrivals = ArrivalsState()
        self._arrivals = Arrivals(network, self._calendar, state.arrivals) if self._settings.delay_slices else None

    def judge(self, counts: SliceCounts) -> JudgedSlice:
        """Score a slice against the slices before it."""
        moment = self._calendar.moment(counts.slice)
        counts = self.sparse.divide(counts, [model.feature for model in self._state.features])
        self._state.features = [model for model in self._state.features if self.sparse.is_full(model.feature)]
        observed, so_far = self._take(moment, counts)
        models = {model.feature: model for model in self._state.features}
        judgements = {
            feature: model.judge(
                moment,
                observed[feature],
                self._types[feature.on].codes,
                self._needs,
                self._heads[feature.on],
            )
            for feature, model in models.items()
        }
        self._state.slices += 1
        nodes, edges = self._scores("node", judgements), self._scores("edge", judgements)
        sparse, topics = self.sparse.judge(counts, judgements), Topics(self._state.sparse, self._calendar)
        evidence = Evidence(counts.slice, nodes, edges, self._node_p_values(moment, judgements), sparse)
        return JudgedSlice(
            counts.slice, WithTopics(judgements, topics.judgement), WithTopics(models, topics.model), evidence, so_far
        )

    def cells(self) -> JudgedCells | None:
        """Of the slice that was judged last."""
        return judged_cells(self._state.sparse, self._numberings["node"].given) if self._state.sparse.slices else None

    def columns(self, judged: JudgedSlice) -> Mapping[Feature, JudgedColumn]:
        return dict(judged.so_far[judged.number]()) if judged.so_far else Columns(judged.judgements, self._numberings)

    def unjudged_columns(self, counts: SliceCounts) -> dict[Feature, JudgedColumn]:
        columns, counts = {}, self.sparse.divided(counts)
        if self._arrivals:
            return dict(self._take(self._calendar.moment(counts.slice), counts)[1][counts.slice]())
        for feature in counts.columns:
            values = self._values(counts, feature)[0].take(self._numberings[feature.on].sorted)
            columns[feature] = JudgedColumn(values, np.full_like(values, np.nan), np.full_like(values, np.nan))
        return columns

    def repair(self, before: SliceCounts, after: SliceCounts) -> None:
        moment = self._calendar.moment(after.slice)
        before, after = self.sparse.divided(before), self.sparse.divided(after)
        if self._arrivals:
            self._arrivals.repair(before, after)
        before, after = (as_reported(counts, self._settings.measurements) for counts in (before, after))
        for model in self._state.features:
            old = self._observed(before, model.feature)
            if not before.has_rows and self._settings.empty_slice == "no_data":
                old = replace(old, values=np.full_like(old.values, np.nan))
            model.repair(moment, old, self._observed(after, model.feature))

    def _take(self, moment: Moment, counts: SliceCounts) -> tuple[dict[Feature, Observed], dict[int, LazyColumns]]:
        """What there is to judge of each feature, and `JudgedSlice.so_far`."""
        self._add_features(counts)
        state = self._state
        if not self._arrivals:
            counts = as_reported(counts, self._settings.measurements)
            return {model.feature: self._observed(counts, model.feature) for model in state.features}, {}
        arrived = self._arrivals.take(moment, counts, state.features, self._heads, running=state.slices > 0)
        return {feature: each.news for feature, each in arrived.items()}, self._arrivals.columns(counts.slice, arrived)

    def _observed(self, counts: SliceCounts, feature: Feature) -> Observed:
        per = self._settings.denominators.get(feature.name)
        return Observed(
            *self._values(counts, feature), self._values(counts, Feature(feature.on, per))[0] if per else None
        )

    def _values(self, counts: SliceCounts, feature: Feature) -> tuple[Floats, Integers]:
        """One value per series, in sorted order, and the series that had a row."""
        numbers = self._numberings[feature.on].sorted
        counted = feature.name not in self._settings.measurements
        zero = counted and (self._settings.absent == "zero" or not counts.has_rows)
        values = np.full(len(numbers), 0 if zero else np.nan, np.float32)
        if len((joining := self._network.joining(feature.on)).series):
            values[numbers[joining.after(counts.slice)]] = np.nan
        if (column := counts.columns.get(feature)) is None:
            return values, numbers[:0]
        posted = numbers[column.series]
        values[posted] = np.minimum(np.maximum(column.values, -LARGEST_COUNT), LARGEST_COUNT)
        return values, posted

    def _add_features(self, counts: SliceCounts) -> None:
        known = {model.feature for model in self._state.features}
        if known.issuperset(counts.columns) and not self._settings.denominators:
            return
        new = {feature for feature in counts.columns.keys() - known if len(counts.columns[feature].series)}
        # Calls with no errors so far are the baseline against which the first errors are judged.
        names = {feature.name for feature in known | new}.union(self._settings.measurements)
        for name, per in self._settings.denominators.items() if self._settings.absent == "zero" else ():
            new |= {Feature(feature.on, name) for feature in known | new if feature.name == per and name not in names}
        for feature in new:
            size = len(self._numberings[feature.on].sorted)
            self._state.features.append(FeatureModel.of(feature, size, self._calendar))
        self._state.features.sort(key=lambda model: model.feature)

    def _scores(self, on: str, judgements: dict[Feature, Judgement]) -> list[FeatureScores]:
        """Younger features are padded, so that all have lists of one length."""
        models, needs = self._state.features, self._needs
        scored = max((len(model.recent.scores) for model in models), default=0)
        counted = min(max((len(model.recent.values) for model in models), default=0), needs.count_slices)

        def spread(model: FeatureModel, rows: list[Floats], length: int, missing: float) -> list[Floats]:
            if not length:
                return []
            padding = [np.full(len(model.roster.silent), missing, np.float32) for _ in range(length - len(rows))]
            return padding + [model.roster.spread(row, 0) for row in rows[max(len(rows) - length, 0) :]]

        return [
            FeatureScores(
                model.name,
                [*spread(model, model.recent.scores[:-1], scored - 1, 0), judgement.scores],
                spread(model, model.recent.values, counted, np.nan),
                judgement.spans,
                judgement.total.spans if judgement.total else None,
                self._settings.watched_kinds(model.name),
            )
            for model, judgement in zip(models, judgements.values(), strict=True)
            if model.on == on
        ]

    def _node_p_values(self, moment: Moment, judgements: dict[Feature, Judgement]) -> dict[int, Floats]:
        p_values = {}
        for kind, sign in DIRECTIONS if self._needs.node_p_values else ():
            on_nodes = (model for model in self._state.features if model.on == "node")
            if not (models := [model for model in on_nodes if kind in self._settings.watched_kinds(model.name)]):
                continue
            if self._settings.baseline_method == "literal":
                p_values[sign] = _literal_p_values(models, judgements, moment, sign)
                continue
            highest = reduce(np.maximum, [sign * judgements[model.feature].scores for model in models])
            stage = self._state.second_stages.setdefault(sign, SecondStage())
            p_values[sign] = stage.judge_and_learn(
                highest, len(models), self._types["node"], self._calendar.slow_memory
            )
        return p_values


def _literal_p_values(
    models: list[FeatureModel], judgements: dict[Feature, Judgement], moment: Moment, sign: int
) -> Floats:
    """Both stages as ranks in each node's own window."""
    windows = [
        np.array(
            [*(model.roster.spread(row, 0) for row in model.baseline.history(moment)), judgements[model.feature].values]
        )
        for model in models
        if isinstance(model.baseline, LiteralBaseline)
    ]
    rows = np.full((windows[0].shape[1], max(map(len, windows)), len(windows)), np.nan)
    for feature, window in enumerate(windows):
        rows[:, -len(window) :, feature] = window.T
    return two_stage(sign * rows, np.ones(len(rows)))
