"""Counts after the door: ids are numbers in a topology, times are slices."""

from __future__ import annotations

from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.sparse import NO_COUNTS, POST, SparseCounts, add_up, join

Mode = Literal["add", "set"]

# Scores are single precision, and squares of counts must stay finite in it.
LARGEST_COUNT = 1e18

# The age of a row that does not say when it was reported, in a column where others do.
UNSAID = -1
# A row's marks: it replaces all that was reported of its slice before; it came after the reporting delay.
RESTATED, OVERDUE = 1, 2


class Feature(NamedTuple):
    """Nodes and edges may each have a feature of the same name."""

    on: Literal["node", "edge"]
    name: str


@dataclass(frozen=True, eq=False)
class Column:
    """One feature's rows in one slice. NaN is a row that says "missing"."""

    series: Integers  # int32 node or edge numbers
    values: Floats  # float64
    # With a reporting delay, a row may be about the slice so many before this one. See `reports`.
    ages: Integers | None = None
    marks: Integers | None = None
    weights: Floats | None = None  # by which a measurement's rows are averaged; until `fold`

    @classmethod
    def joined(cls, columns: Sequence[Column]) -> Column:
        series, values = (
            np.concatenate([each.series for each in columns]),
            np.concatenate([each.values for each in columns]),
        )
        weighted = any(each.weights is not None for each in columns)
        weights = np.concatenate([each.weight_of_rows for each in columns]) if weighted else None
        if all(each.ages is None for each in columns):
            return cls(series, values, weights=weights)
        ages, marks = [each.age_of_rows for each in columns], [each.mark_of_rows for each in columns]
        return cls(series, values, np.concatenate(ages), np.concatenate(marks), weights)

    @property
    def age_of_rows(self) -> Integers:
        return np.zeros(len(self.series), np.int64) if self.ages is None else np.maximum(self.ages, 0, dtype=np.int64)

    @property
    def mark_of_rows(self) -> Integers:
        return np.zeros(len(self.series), np.uint8) if self.marks is None else self.marks

    @property
    def weight_of_rows(self) -> Floats:
        return np.ones(len(self.series)) if self.weights is None else self.weights

    def take(self, rows: Integers | Flags | slice) -> Column:
        ages, marks = (None if each is None else each[rows] for each in (self.ages, self.marks))
        return Column(
            self.series[rows], self.values[rows], ages, marks, None if self.weights is None else self.weights[rows]
        )


@dataclass(frozen=True, eq=False)
class SliceCounts:
    """The rows of one slice. A batch is a list of these; the engine takes them after `fold`, with no series twice."""

    slice: int
    columns: Mapping[Feature, Column] = field(default_factory=dict)
    # Counts on nodes, where features are too many for a column each. Which of the two holds a count means nothing.
    sparse: SparseCounts = NO_COUNTS
    posts: SparseCounts = NO_COUNTS
    # A service whose limit is raised lets in more than `MOST_FULL_FEATURES`, and each is to keep its own model.
    all_full: bool = False

    @property
    def has_rows(self) -> bool:
        return bool(self.columns or self.sparse or self.posts)

    @property
    def rows(self) -> int:
        """A post is one row."""
        posts = int(self.posts.values[self.posts.rows_named({POST})].sum()) if self.posts else 0
        return sum(len(column.series) for column in self.columns.values()) + len(self.sparse) + posts

    def packed(self, names: Container[str]) -> SliceCounts:
        """With the columns of these node features moved into `sparse`."""
        moved = {key: column for key, column in self.columns.items() if key.on == "node" and key.name in names}
        if not moved:
            return self
        columns = list(moved.values())
        rows = SparseCounts(
            [feature.name for feature in moved],
            np.repeat(np.arange(len(columns)), [len(column.series) for column in columns]),
            np.concatenate([column.series for column in columns]),
            np.concatenate([column.values for column in columns]),
        )
        kept = {feature: column for feature, column in self.columns.items() if feature not in moved}
        return replace(self, columns=kept, sparse=join([self.sparse, rows]))

    def unpacked(self, names: Container[str] | None = None) -> SliceCounts:
        """With these features of `sparse`, or all, as columns."""
        table = self.sparse
        rows = np.ones(len(table), bool) if names is None else table.rows_named(names)
        if not rows.any():
            return self
        features, slices = [Feature("node", name) for name in table.names], np.zeros(rows.sum(), np.int64)
        [moved] = split_by_slice(slices, features, table.codes[rows], table.series[rows], table.values[rows])
        return replace(self, columns={**self.columns, **moved.columns}, sparse=table.take(~rows))


def split_by_slice(
    slices: Integers,
    features: list[Feature],
    feature_codes: Integers,
    series: Integers,
    values: Floats,
    ages: Integers | None = None,
    marks: Integers | None = None,
    weights: Floats | None = None,
) -> Iterator[SliceCounts]:
    """Group parallel rows by slice and feature, in order of time. `feature_codes` index `features`."""
    if not len(slices):
        return
    groups, rows = slices.astype(np.int64) * len(features) + feature_codes, Column(series, values, ages, marks, weights)
    if (np.diff(groups) < 0).any():
        order = np.argsort(groups, kind="stable")
        groups, rows = groups[order], rows.take(order)
    bounds = [0, *(np.flatnonzero(np.diff(groups)) + 1).tolist(), len(groups)]
    by_slice: dict[int, dict[Feature, Column]] = {}
    for first, last in pairwise(bounds):
        number, code = divmod(int(groups[first]), len(features))
        column = rows.take(slice(first, last))
        plain = column.weights is not None and bool((column.weights == 1).all())
        by_slice.setdefault(number, {})[features[code]] = replace(column, weights=None) if plain else column
    yield from (SliceCounts(number, columns) for number, columns in by_slice.items())


def split_sparse(
    slices: Integers, features: list[Feature], feature_codes: Integers, series: Integers, values: Floats, full: Flags
) -> list[SliceCounts]:
    """As `split_by_slice`, but only the features that are `full` get columns. The others are on nodes."""
    rows = full[feature_codes]
    dense = split_by_slice(slices[rows], features, feature_codes[rows], series[rows], values[rows])
    by_slice, rest = {counts.slice: counts for counts in dense}, ~rows
    table = SparseCounts([feature.name for feature in features], feature_codes[rest], series[rest], values[rest])
    for number, part in table.split(slices[rest]).items():
        by_slice[number] = replace(by_slice.get(number) or SliceCounts(number), sparse=part)
    return [by_slice[number] for number in sorted(by_slice)]


def fold(number: int, parts: Iterable[tuple[Mode, SliceCounts]], measurements: Collection[str] = ()) -> SliceCounts:
    """One value per series from a slice's batches, in order of arrival.

    Rows add up, or average for a measurement. A `set` batch discards what came before it for the series that it
    names. A series is missing only if all of its remaining rows are.
    """
    parts = list(parts)
    if packed := {name for _, part in parts for name in part.sparse.names}:
        parts = [(mode, part.packed(packed)) for mode, part in parts]
    by_feature: dict[Feature, list[tuple[Mode, Column]]] = {}
    for mode, part in parts:
        for feature, column in part.columns.items():
            by_feature.setdefault(feature, []).append((mode, column))
    columns = {feature: _fold_column(rows, feature.name in measurements) for feature, rows in by_feature.items()}
    replacing = [mode == "set" for mode, _ in parts]
    sparse, posts = [part.sparse for _, part in parts], [part.posts for _, part in parts]
    return SliceCounts(number, columns, sparse=add_up(sparse, replacing), posts=add_up(posts, replacing))


def _fold_column(parts: list[tuple[Mode, Column]], average: bool) -> Column:
    if any(column.ages is not None for _, column in parts):
        return _fold_reports(parts, average)
    series = np.concatenate([column.series for _, column in parts])
    values = np.concatenate([column.values for _, column in parts])
    if not len(series) or (np.diff(series) > 0).all():
        return Column(series, values)
    weights = np.concatenate([column.weight_of_rows for _, column in parts]) if average else None
    size = int(series.max()) + 1
    if any(mode == "set" for mode, _ in parts[1:]):
        last_set = np.zeros(size, np.int32)
        for index, (mode, column) in enumerate(parts):
            if mode == "set":
                last_set[column.series] = index
        current = np.repeat(np.arange(len(parts)), [len(column.series) for _, column in parts]) >= last_set[series]
        series, values, weights = series[current], values[current], None if weights is None else weights[current]
    known = ~np.isnan(values)
    named = np.flatnonzero(np.bincount(series, minlength=size))
    rows = np.bincount(series[known], None if weights is None else weights[known], size)[named]
    sums = np.bincount(series[known], (values if weights is None else values * weights)[known], size)[named]
    return Column(named.astype(np.int32), sums / np.where(rows > 0, rows if average else 1, np.nan))


def _fold_reports(parts: list[tuple[Mode, Column]], average: bool) -> Column:
    """One row for each series and age, and another if some were overdue."""
    rows = Column.joined([column for _, column in parts])
    keys = (rows.series.astype(np.int64) << 32) + 2 * rows.age_of_rows + (rows.mark_of_rows & OVERDUE > 0)
    _, first, cells = np.unique(keys, return_index=True, return_inverse=True)
    split = np.split(cells, np.cumsum([len(column.series) for _, column in parts])[:-1])
    by_cell = [
        (mode, Column(own, column.values, weights=column.weights))
        for (mode, column), own in zip(parts, split, strict=True)
    ]
    marks = np.zeros(len(first), np.uint8)
    for (mode, column), own in zip(parts, split, strict=True):
        marks[own] = column.mark_of_rows | (marks[own] if mode == "add" else 0)
    return Column(rows.series[first], _fold_column(by_cell, average).values, rows.age_of_rows[first], marks)
