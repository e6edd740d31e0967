"""A body or file of counts to arrays: ids become series numbers, and times become slices."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.counts import LARGEST_COUNT, Feature, SliceCounts, split_by_slice, split_sparse
from upwell.domain.features import MOST_FULL_FEATURES, always_full
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.errors import InputError, LimitError
from upwell.files.batch import Batch
from upwell.files.cells.count_cells import parse_counts
from upwell.files.cells.ids import KnownNodes, check_names, number_nodes
from upwell.files.cells.times import Moments
from upwell.files.columns import column_key
from upwell.files.counts.coordinates import can_place, place_fields
from upwell.files.counts.layouts import find_count_fields
from upwell.files.counts.reported import about_overdue, file_rows
from upwell.files.counts.rows import CountFields, CountRows
from upwell.files.counts.weights import mean_weights
from upwell.files.formats.reader import read_table
from upwell.files.graphs.topology import check_size, with_edges, with_nodes
from upwell.files.options import DEFAULT_OPTIONS, REQUEST_LIMITS, Limits, ReadOptions
from upwell.files.table import Field, Table, quote


@dataclass(frozen=True)
class AllowedSlices:
    """Rows outside `first` to `last` are refused. Each reason completes the sentence "time '...' is"."""

    first: int | None = None
    last: int | None = None
    too_early: str = "older than the counts that are kept"
    too_late: str = "in the future"

    def checked(self, time: Field, slices: Integers) -> Integers:
        """`slices` are those of the field's texts."""
        if self.first is not None and slices.min() < self.first:
            code, reason = int(np.argmax(slices < self.first)), self.too_early
        elif self.last is not None and slices.max() > self.last:
            code, reason = int(np.argmax(slices > self.last)), self.too_late
        else:
            return slices
        raise time.refusal(code, f"{time.name} {quote(time.texts[code])} is {reason}")


ANY_SLICE = AllowedSlices()
_OR_GROW = "or let unknown ones join with the setting grow (--grow)"
_PLAIN_NAMES = frozenset({"time", "node", "source", "target", "feature", "count", "reported"})


@dataclass(frozen=True, eq=False)
class CountBatch(Batch):
    rows: int = 0
    features: list[Feature] = field(default_factory=list)
    read: CountRows | None = None


def read_counts(
    body: bytes,
    settings: Settings,
    topology: Topology,
    *,
    media_type: str = "",
    options: ReadOptions = DEFAULT_OPTIONS,
    limits: Limits = REQUEST_LIMITS,
    allowed: AllowedSlices = ANY_SLICE,
    known_features: Collection[Feature] = (),
) -> CountBatch:
    """All of the body, or an `InputError` that names the row and the cause."""
    table = read_table(body, "counts", options, limits, media_type=media_type, known_ids=KnownNodes(topology))
    reader = CountReader(settings, options, limits, allowed, grow_nodes=settings.grow, grow_edges=settings.grow)
    return reader.read(table, topology, known_features)


@dataclass(frozen=True)
class CountReader:
    settings: Settings
    options: ReadOptions
    limits: Limits
    allowed: AllowedSlices
    grow_nodes: bool
    grow_edges: bool
    from_file: bool = False  # Not from a request, which has other remedies.

    def read(self, table: Table, topology: Topology, known_features: Collection[Feature] = ()) -> CountBatch:
        if not table.rows:
            return CountBatch([], topology)
        batch = self.read_fields(self.find(table, topology), topology, known_features)
        return replace(batch, notes=table.notes + batch.notes)

    def find(self, table: Table, topology: Topology) -> CountFields:
        """What it assumes goes into the table's notes."""
        known_ids = KnownNodes(topology) if topology.node_count or not self.grow_nodes else None
        delayed = self.settings.delay_slices > 0
        # Looking through a large network's outlines would cost a small batch more than all the rest.
        places = not set(table.names) <= _PLAIN_NAMES and can_place(self.settings, topology)
        return find_count_fields(table, self.options, self.limits, known_ids, delayed=delayed, can_place=places)

    def read_fields(
        self, given: CountFields, topology: Topology, known_features: Collection[Feature] = ()
    ) -> CountBatch:
        notes = self._about_blanks(given.blanks)
        fields, topology = place_fields(given, self.settings, topology, self.limits, notes)
        unplaced = len(given.time.codes) - len(fields.time.codes)
        if not len(fields.time.codes):
            return CountBatch([], topology, notes, unplaced)
        time = fields.time.distinct()
        moments = Moments.of(time, self.settings.clock, self.options.date_order)
        slices = self.allowed.checked(time, moments.slices(self.settings.clock))[time.codes]
        on_edges = _edge_rows(fields)
        features, feature_codes = self._features(fields, on_edges, known_features)
        values = self._values(fields, features, feature_codes, notes)
        series, topology = self._series(fields, on_edges, topology)
        notes += _lookalike_features(features, known_features)
        rows = CountRows(fields, time, moments, slices, features, feature_codes, series, values)
        split = self._split(rows, notes)
        return CountBatch(split, topology, notes, unplaced, (slices, time.place), len(values), features, rows)

    def _split(self, rows: CountRows, notes: list[str]) -> list[SliceCounts]:
        kept = rows.without_earlier_totals(self.settings) if self.settings.cumulative else slice(None)
        parts = rows.slices[kept], rows.features, rows.feature_codes[kept], rows.series[kept], rows.values[kept]
        full, reported = self._full(rows.features, ()), rows.fields.reported
        weights = None
        if self.settings.denominators and not self.settings.cumulative:
            cells = (rows.time.codes.astype(np.int64) << 32) + rows.series
            weights = mean_weights(self.settings, rows.features, rows.feature_codes, cells, rows.values)
        if not reported:
            return list(split_by_slice(*parts, weights=weights)) if full.all() else split_sparse(*parts, full)
        if not full.all():
            raise InputError(f"with this many features, rows cannot have the column {quote(reported.name)}")
        filing = rows.time, rows.slices, reported, self.settings, self.options.date_order, self.allowed.last
        reports, ages, marks = file_rows(*filing)
        notes += about_overdue(marks, self.settings)
        return list(split_by_slice(reports, *parts[1:], ages, marks, weights))

    def _about_blanks(self, blanks: Field | None) -> list[str]:
        if blanks is None or self.settings.absent == "missing":
            return []
        return [
            f"took blank cells as zero ({len(blanks.codes):,}, such as {blanks.place(0)}); "
            "if they mean not reported, give --absent missing (over HTTP, the setting absent)"
        ]

    def _features(
        self, fields: CountFields, on_edges: Flags, known: Collection[Feature]
    ) -> tuple[list[Feature], Integers]:
        named = (fields.feature or Field.constant("feature", "", len(on_edges), fields.time.place)).distinct()
        names = [text.strip() or self.options.default_feature for text in named.texts]
        named = Field("feature", names, named.codes, named.place).distinct()
        check_names(named, "feature", self.limits.id_length)
        keys = 2 * named.codes + on_edges
        present = np.bincount(keys) > 0
        features = [
            Feature("edge" if key % 2 else "node", named.texts[key // 2]) for key in np.flatnonzero(present).tolist()
        ]
        codes = (np.cumsum(present) - 1)[keys]
        if not (full := self._full(features, known)).all():
            known = list(compress(known, self._full(list(known), features)))
        new = [code for code in np.flatnonzero(full).tolist() if features[code] not in known]
        if new and len(known) + len(new) > self.limits.features:
            code = new[max(0, self.limits.features - len(known))]
            cause = f"feature {quote(features[code].name)} is past the limit of {self.limits.features} features"
            raise LimitError(cause, named.place(int(np.argmax(codes == code))))
        return features, codes

    def _full(self, features: list[Feature], others: Collection[Feature]) -> Flags:
        """Which get a model of their own. Where the limit is lower than usual, it is meant to refuse."""
        if self.limits.features < MOST_FULL_FEATURES or len({*features, *others}) <= self.limits.features:
            return np.ones(len(features), bool)
        named = always_full(self.settings)
        return np.array([on == "edge" or name in named for on, name in features], bool)

    def _values(self, fields: CountFields, features: list[Feature], codes: Integers, notes: list[str]) -> Floats:
        count = fields.count
        if count is None:
            return np.ones(len(codes))
        values = parse_counts(count, fields.table.delimiter, self.options, notes)
        if (wrong := np.abs(values) > LARGEST_COUNT).any():
            cause = f"is past the largest count, {LARGEST_COUNT:g}"
        elif (wrong := values < 0).any():
            wrong &= np.array([feature.name not in self.settings.measurements for feature in features])[codes]
            if self.options.negative and wrong.any():
                first = count.place(int(wrong.argmax()))
                notes.append(f"took negative counts as {self.options.negative} ({wrong.sum():,}, such as {first})")
                return np.where(wrong, 0 if self.options.negative == "zero" else np.nan, values)
            cause = self._about_negative(features[codes[wrong.argmax()]].name)
        if wrong.any():
            row = int(np.argmax(wrong))
            raise InputError(f"{count.name} {quote(count.text_at(row))} {cause}", count.place(row))
        return values

    def _about_negative(self, feature: str) -> str:
        if self.from_file:
            return (
                "is negative; if it corrects earlier counts, write NA or 0, or give --negative missing or zero; "
                f"if the values are signed, such as temperatures, give --measurement {feature}"
            )
        return (
            "is negative; to correct a count, post its right value with mode=set, or pass over it with "
            "negative=missing, and for signed values, name the feature in the setting measurements"
        )

    def _series(self, fields: CountFields, on_edges: Flags, topology: Topology) -> tuple[Integers, Topology]:
        joined: dict[str, int] = {}

        def numbers(ids: Field, rows: Flags) -> Integers:
            ids = ids if rows.all() else ids.take(np.flatnonzero(rows))
            growth = joined if self.grow_nodes else None
            return number_nodes(ids, topology, growth, self.limits.id_length, f"add it to the nodes, {_OR_GROW}")

        series = np.empty(len(on_edges), np.int32)
        if fields.node:
            series[~on_edges] = numbers(fields.node, ~on_edges)
        if fields.source and fields.target and on_edges.any():
            pairs = np.column_stack([numbers(fields.source, on_edges), numbers(fields.target, on_edges)])
            topology = with_nodes(topology, list(joined))
            # While edges can join, each direction is its own, so that the order of rows changes nothing.
            find = topology.find_directed_edges if self.grow_edges else topology.find_edges
            edges = find(pairs[:, 0], pairs[:, 1])
            if (unknown := edges < 0).any():
                if not self.grow_edges:
                    raise _unknown_edge(fields.source, fields.target, int(np.flatnonzero(on_edges)[unknown.argmax()]))
                topology = with_edges(topology, pairs[unknown])
                edges[unknown] = topology.find_directed_edges(pairs[unknown, 0], pairs[unknown, 1])
            series[on_edges] = edges
        else:
            topology = with_nodes(topology, list(joined))
        if self.grow_nodes or self.grow_edges:
            check_size(topology, self.limits)
        return series, topology


def _edge_rows(fields: CountFields) -> Flags:
    """Which rows are an edge's. The rest are a node's."""
    if not (fields.source and fields.target and fields.node):
        return np.full(len(fields.time.codes), fields.node is None)
    on_edges = fields.source.filled() | fields.target.filled()
    if (both := on_edges & fields.node.filled()).any():
        raise InputError(
            "a row has a node, or a source and a target, but not both", fields.node.place(int(both.argmax()))
        )
    return on_edges


def _lookalike_features(features: list[Feature], known: Collection[Feature]) -> list[str]:
    if len(features) > MOST_FULL_FEATURES:  # Among words, that is to be expected.
        return []
    spellings: dict[str, str] = {}
    return [
        f"{quote(name)} and {quote(other)} are separate features"
        for name in dict.fromkeys(feature.name for feature in (*known, *features))
        if (other := spellings.setdefault(column_key(name), name)) != name
    ]


def _unknown_edge(source: Field, target: Field, row: int) -> InputError:
    return InputError(
        f"there is no edge between {quote(source.text_at(row))} and {quote(target.text_at(row))}; "
        f"add it to the edges, {_OR_GROW}",
        source.place(row),
    )
