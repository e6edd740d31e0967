"""The sparse features of one network: counts and posts in, evidence out."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.counts import LARGEST_COUNT, Feature, SliceCounts
from upwell.domain.features import MOST_FULL_FEATURES, POSTS, USERS, always_full
from upwell.domain.graphs import SortedNetwork
from upwell.domain.posts import post_columns, with_post_columns
from upwell.domain.sparse import SparseCounts, join
from upwell.domain.sparse_evidence import Cells, Entities, SparseEvidence, Voices, WordSpan
from upwell.model.judgement import Judgement
from upwell.model.recent import LEAD_IN
from upwell.model.sparse.audience import Heard
from upwell.model.sparse.entities import entities_of
from upwell.model.sparse.figures import judged_cells
from upwell.model.sparse.spread import word_spreads
from upwell.model.sparse.state import SparseSlice, SparseState

# Evidence adds up over this many slices, and a slice is learned from only once it is in no span.
LONGEST_SPAN = 3
# There is no evidence until so many slices have been seen.
_LEAST_SLICES = 9
# A word that stays in alerts for this share of the window has become its places' own.
_LASTING = 0.25


class SparseModel:
    def __init__(self, network: SortedNetwork, state: SparseState) -> None:
        self._network, self._state = network, state
        self._settings = network.network.settings
        self._always_full = always_full(self._settings)

    def divide(self, counts: SliceCounts, modelled: Collection[Feature]) -> SliceCounts:
        """With the features that have a model of their own as columns, and all others in `sparse`."""
        if (
            counts.has_rows
            and not (self._state.takes_counts or counts.all_full)
            and len(modelled) + len(counts.columns) + len(counts.sparse.names) > MOST_FULL_FEATURES
        ):
            features = {*modelled, *counts.columns, *(Feature("node", name) for name in counts.sparse.names)}
            self._state.takes_counts = len(features) > MOST_FULL_FEATURES
        return self.divided(counts)

    def divided(self, counts: SliceCounts) -> SliceCounts:
        """As `divide`, for a slice that changes nothing."""
        counts = with_post_columns(counts)
        if not self._state.takes_counts:
            return counts.unpacked() if counts.sparse else counts
        return counts.packed({name for _, name in counts.columns} - self._always_full).unpacked(self._always_full)

    def is_full(self, feature: Feature) -> bool:
        return not self._state.takes_counts or feature.on == "edge" or feature.name in self._always_full

    def judge(self, counts: SliceCounts, modelled: Mapping[Feature, Judgement]) -> SparseEvidence | None:
        """`counts` are divided. A word with the name of a modelled feature is left out."""
        state, usage = self._state, self._state.usage
        if not (state.slices or counts.sparse or counts.posts):
            return None
        if not state.slices:
            usage.nodes = np.zeros(len(self._network.node_ids))
        if len(state.recent) >= LONGEST_SPAN:
            self._learn_from(state.recent[-LONGEST_SPAN])
        heard = state.audience.hear(counts.posts)
        state.audience.learn(heard, LONGEST_SPAN - 1, self._settings.baseline_slices)

        rows = join([counts.sparse, replace(heard.words, users=(), authors=None)]) if counts.posts else counts.sparse
        values = np.clip(np.nan_to_num(rows.values), 0, LARGEST_COUNT)
        values[rows.rows_named({"", USERS.name, *(name for on, name in modelled if on == "node")})] = 0
        codes, nodes = self._admit(replace(rows, values=values)), self._network.nodes.sorted[rows.series]
        kept = (codes >= 0) & (values > 0)
        cells = Cells.of(nodes[kept], codes[kept], values[kept])
        latest = SparseSlice(number=counts.slice, counts=cells, volumes=usage.volumes(cells, self._posts(counts)))
        if (heard.fresh < heard.words.values).any():
            fresh = np.concatenate([values[: len(counts.sparse)], heard.fresh])
            rest = kept & (fresh > 0)
            latest.fresh = Cells.of(nodes[rest], codes[rest], fresh[rest])
        state.recent, state.slices = [*state.recent, latest][-LEAD_IN - 1 :], state.slices + 1

        watched = self._watched()
        if state.slices < _LEAST_SLICES or not watched.any():
            return None
        own = slice(len(counts.sparse), None)
        voices = _voices(heard, nodes[own], np.where(kept, codes, -1)[own])
        spans, entities = list(self._spans()), self._entities(voices, modelled) if voices else None
        return SparseEvidence(
            counts.slice, state.words, watched, spans, usage.word_doubts(), usage.affinity, voices, entities
        )

    def learn(self, alerted: Iterable[tuple[Sequence[str], Integers]]) -> None:
        """Takes the words and nodes of each sighting on this slice. Its words there are kept out of the whole span."""
        state = self._state
        if not state.recent:
            return
        state.recent[-1].calm = state.recent[-1].counts
        held = np.zeros(len(state.words), bool)
        for words, nodes in alerted:
            codes = state.find(words)
            held[codes[codes >= 0]] = True
            codes = codes[state.held[codes] < max(_LASTING * self._settings.baseline_slices, LONGEST_SPAN)]
            for each in state.recent[-LONGEST_SPAN:]:
                if each.calm is not None:
                    each.calm = each.calm.take(~(np.isin(each.calm.codes, codes) & np.isin(each.calm.nodes, nodes)))
        state.held = np.maximum(state.held + np.where(held, 1, -1), 0).astype(np.int32)

    def _posts(self, counts: SliceCounts) -> Floats:
        """Per node. They show how busy it is even where a vocabulary leaves few words."""
        posts = np.zeros(len(self._network.node_ids))
        if column := post_columns(counts.posts).get(POSTS):
            posts[self._network.nodes.sorted[column.series]] = column.values
        return posts

    def _entities(self, voices: Voices, modelled: Mapping[Feature, Judgement]) -> Entities | None:
        if "scan" not in self._settings.detectors or not len(voices.authors):
            return None
        state, size = self._state, len(self._network.node_ids)
        scores = {feature.name: modelled[feature].scores for feature in (POSTS, USERS) if feature in modelled}
        cells = judged_cells(state, np.arange(size))
        return entities_of(voices, cells, scores, size, state.ranks, self._settings.baseline_slices)

    def _admit(self, rows: SparseCounts) -> Integers:
        """Each row's code in the model, or -1."""
        totals = np.bincount(rows.codes, rows.values, len(rows.names)).astype(np.float64)
        counted, codes = np.flatnonzero(totals > 0), np.full(len(rows.names), -1)
        codes[counted] = self._state.admit(list(map(rows.names.__getitem__, counted.tolist())), totals[counted])
        return codes[rows.codes]

    def _learn_from(self, passed: SparseSlice) -> None:
        if passed.calm is not None:
            self._state.usage.learn(passed.calm, passed.volumes, self._settings.baseline_slices)
        passed.fresh = passed.calm = None

    def _watched(self) -> Flags:
        state, kinds, named = self._state, self._settings.watched_kinds, list(self._settings.directions)
        watched = np.full(len(state.words) + 1, "burst" in kinds("*"))
        watched[state.find(named)] = ["burst" in kinds(name) for name in named]
        return watched[:-1]

    def _spans(self) -> Iterator[WordSpan]:
        usage, latest = self._state.usage, self._state.recent[-1]
        pooled, volumes = Cells.none(), np.zeros(len(usage.nodes))
        for length, each in enumerate(self._state.recent[: -LONGEST_SPAN - 1 : -1], 1):
            if each.number != latest.number - length + 1:
                return
            pooled, volumes = pooled.plus(each.counts if each.fresh is None else each.fresh), volumes + each.volumes
            cells = latest.counts if length == 1 else pooled
            cells, volume = Cells(cells.keys, cells.values / usage.clump), float(volumes.sum())
            totals = np.bincount(cells.codes, cells.values, len(usage.words)).astype(np.float64)
            forecasts, shares = usage.word_shares() * volume / usage.clump, volumes / (volume or 1)
            usual = shares[cells.nodes] * usage.affinity(cells.nodes, cells.codes)[0]
            yield WordSpan(length, cells, totals, forecasts, shares, word_spreads(cells, usual, len(totals)))


def _voices(heard: Heard, nodes: Integers, codes: Integers) -> Voices | None:
    authors = heard.words.authors
    if authors is None or not heard.posts.any():
        return None
    rows = (codes >= 0) & (heard.posts[authors] > 0)
    return Voices(heard.words.users, heard.posts, heard.usual_posts, authors[rows], nodes[rows], codes[rows])
