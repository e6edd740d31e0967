"""Tables of counts, long or wide and under any column names, as one row for each count."""

import re
from collections.abc import Container, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from upwell.arrays import Integers
from upwell.errors import InputError
from upwell.files.cells.count_cells import has_unit, is_count
from upwell.files.cells.ids import KnownNodes
from upwell.files.cells.numbers import is_number
from upwell.files.cells.times import is_date
from upwell.files.columns import Columns, column_key
from upwell.files.counts.clues import (
    DISTINCT_SHARE,
    SAMPLE_TEXTS,
    holds_dates,
    holds_numbers,
    is_clock,
    is_mostly,
    is_panel,
    numbers_rows,
)
from upwell.files.counts.margins import (
    derived_among,
    empty_rows,
    is_calendar,
    is_total,
    rows_of_totals,
    without_footnotes,
)
from upwell.files.counts.place_columns import find_coordinates, find_trip_ends, names_places, with_points_split
from upwell.files.counts.rows import CountFields
from upwell.files.counts.time_columns import find_time
from upwell.files.formats.reader import check_rows
from upwell.files.options import Limits, ReadOptions, name_option
from upwell.files.table import Field, Table, listed, quote

# Among several columns of numbers these are quantities, so that another may be the id.
QUANTITY_KEYS = frozenset({"value", "n", "total", "cases", "amount", "quantity", "volume", "number"})
_EVENT_COUNT_KEYS = frozenset({"n", "cases", "casecount", "trips", "events", "anzahl"})
_OR_WIDE = f", or give {name_option('wide')} if each node has its own column"
_OR_EDGES = ". Counts on edges have a source and a target instead"


def find_count_fields(
    table: Table,
    options: ReadOptions,
    limits: Limits,
    known_ids: KnownNodes | None,
    *,
    delayed: bool = False,
    can_place: bool = False,
) -> CountFields:
    """`known_ids` is None where the counts themselves define the nodes.

    Only `delayed` counts say when they came. A network `can_place` coordinates if it has areas or a grid.
    """
    table = without_footnotes(table)
    layout = _Layout(with_points_split(table) if can_place else table, options, limits, known_ids, can_place)
    found = replace(layout.find(delayed), unused=tuple(layout.columns.rest()))
    if table.delimiter and "" in found.time.texts:
        found = found.take(np.flatnonzero(~empty_rows(table)[found.table_rows]))
    if table.delimiter and (totals := rows_of_totals(found.time, found.node, known_ids, table.notes)).any():
        return found.take(np.flatnonzero(~totals))
    return found


class _Layout:
    """Names decide first. In CSV, a role that is left is then filled if only one column could fill it."""

    def __init__(
        self, table: Table, options: ReadOptions, limits: Limits, known_ids: Container[str] | None, can_place: bool
    ) -> None:
        self.table, self.options, self.limits, self.known_ids = table, options, limits, known_ids
        self.columns, self.can_place = Columns(table), can_place

    def find(self, delayed: bool) -> CountFields:
        columns, options, table = self.columns, self.options, self.table
        counts = self._chosen_counts()
        if options.reported_column and not delayed:
            raise InputError("it needs --reporting-delay (over HTTP, the setting reporting_delay)", "--reported-column")
        reported = self._reported() if delayed else None
        time, feature = find_time(columns, options.time_column), self._feature()
        if not delayed and (unread := columns.named("reported")) is not None and holds_dates(table.field_at(unread)):
            table.notes.append("the column reported is read only with --reporting-delay (over HTTP, reporting_delay)")
        if feature and len(counts) > 1:
            raise InputError(
                f"several count columns are features, and so is {quote(feature.name)}; choose one", "header"
            )
        if time and (options.wide or (not counts and self._has_node_columns(time, feature))):
            return self._by_node_column(CountFields(table, time, feature=feature, reported=reported))
        dated = [] if time else [index for index in columns.rest() if is_date(table.names[index])]
        if not time and not dated:
            raise columns.refusal("time", options.time_column, "time_column")
        for index in dated:
            columns.take_at(index)
        if not counts and not options.count_rows and (named := columns.find("count")) is not None:
            columns.take_at(named)
            counts = [named]
        places = self._places(time, feature, counted=bool(counts or dated or options.count_rows))
        undated = Field.constant("time", "", table.rows, table.place)
        found = replace(CountFields(table, time or undated, feature=feature, reported=reported), **places)
        if not time:
            count, names, rows, blanks = self._stack(dated, "time")
            return replace(found.take(rows), time=names, count=count, blanks=blanks)
        if options.count_rows:
            return found
        counts = counts or self._unnamed_count(found)
        if len(counts) > 1:
            count, names, rows, blanks = self._stack(counts, "feature")
            return replace(found.take(rows), count=count, feature=names, blanks=blanks)
        if counts and (row := table.first_without(counts[0])) is not None:
            raise InputError("there is no count; a missing one is null, or a blank cell", table.place(row))
        return replace(found, count=table.field_at(counts[0])) if counts else found

    def _chosen_counts(self) -> list[int]:
        chosen, indices = self.options.count_column, []
        for name in dict.fromkeys(chosen):
            index = self.columns.named(name)
            if index is not None:
                self.columns.take_at(index)
                indices.append(index)
            elif len(chosen) > 1 or self.columns.named("count") is None:
                raise self.columns.refusal("count", name)
        return indices

    def _reported(self) -> Field | None:
        if chosen := self.options.reported_column:
            return self.columns.require("reported", chosen)
        index, time = self.columns.find("reported"), self.options.time_column
        return None if index is None or (time and index == self.columns.named(time)) else self.columns.take_at(index)

    def _feature(self) -> Field | None:
        chosen = self.options.feature_column
        if feature := self.columns.take("feature", chosen, exact=True):
            return feature
        if chosen:
            raise self.columns.refusal("feature", chosen)
        index = self.columns.find("feature")  # A "measure" may also be the count.
        return None if index is None or self._holds_numbers(index) else self.columns.take_at(index)

    def _places(self, time: Field | None, feature: Field | None, counted: bool) -> dict[str, Any]:
        """The fields that say where each row is, by their roles."""
        columns, options = self.columns, self.options
        node = columns.take("node", options.node_column, exact=True)
        ends = [
            columns.find(role, chosen, exact=node is not None)
            for role, chosen in (("source", options.source_column), ("target", options.target_column))
        ]
        if ends[0] is not None and ends[1] is not None and ends[0] != ends[1] and not self._is_period(ends[0]):
            return {"node": node, "source": columns.take_at(ends[0]), "target": columns.take_at(ends[1])}
        degrees = find_coordinates(columns, options, self.can_place)
        is_json = self.table.delimiter is None
        if degrees and not (self.can_place or is_json) and counted and (time is None or len(time.texts) == 1):
            # Each place has one row, so its name cannot be told from a case's id by how often it comes.
            names = [index for index in columns.rest() if not self._holds_numbers(index)]
            degrees = None if names else degrees
        if node and not (degrees and self.can_place and not node.filled().all()):
            return {"node": node}
        if not node and options.node_column:
            raise columns.refusal("node", options.node_column, "node_column", _OR_EDGES)
        trip = None if is_json else find_trip_ends(columns)
        if trip and not (degrees and self.can_place) and not self._has_node_alias():
            return {"source": columns.assume(trip[0], "source"), "target": columns.assume(trip[1], "target")}
        if degrees and (node or is_json or not names_places(columns, degrees[0], self.known_ids or (), self.can_place)):
            return {"node": node, "lat": columns.take_at(degrees[0]), "lon": columns.take_at(degrees[1])}
        if columns.named("source") is not None and columns.find("node") is None:
            raise columns.refusal("target", options.target_column, "target_column")
        if is_json:
            raise columns.refusal("node", None, "node_column", _OR_EDGES)
        return {"node": self._unnamed_node(time, feature, counted)}

    def _has_node_alias(self) -> bool:
        index = self.columns.find("node")
        return index is not None and column_key(self.table.names[index]) != "id"

    def _unnamed_node(self, time: Field | None, feature: Field | None, counted: bool) -> Field:
        serial, has_others = self.columns.named("id"), len(self.columns.rest()) > (1 if counted else 2)
        if serial is not None and has_others and time and numbers_rows(self.table.field_at(serial), time):
            self.columns.take_at(serial)
        rest, known_ids = self.columns.rest(), self.known_ids or ()
        known = [index for index in rest if is_mostly(self.table.field_at(index), known_ids.__contains__)]
        named = self.columns.find("node")
        if named is not None and (named in known or not known):
            return self.columns.take_at(named)
        worded = [index for index in rest if not self._holds_numbers(index)]
        others = [index for index in rest if column_key(self.table.names[index]) not in QUANTITY_KEYS]
        keys = [index for index in worded if time and is_panel(time, feature, self.table.field_at(index))]
        # Numbers are ids only if another column can be the count.
        numbered = others if not worded and (counted or len(rest) > 1) else []
        for candidates in ([index for index in known if index in worded + numbered], worded, keys[:1], numbered):
            if len(candidates) == 1:
                return self.columns.assume(candidates[0], "node")
        raise self.columns.refusal("node", None, "node_column", _OR_WIDE + _OR_EDGES)

    def _unnamed_count(self, found: CountFields) -> list[int]:
        """Nothing, if the table is a bare list of events."""
        if found.lat:
            return self._count_of_events()
        if self.table.delimiter is not None:
            rest = self.columns.rest()
            if not rest and all(self.table.names):
                self.table.notes.append("there is no count column, so each row counts 1")
                return []
            # A lone column of numbers beside other details may be an event's fare or duration, and is no count.
            numeric = [index for index in rest if self._holds_numbers(index)]
            if len(numeric) == 1 and (
                len(rest) == 1
                or column_key(self.table.names[numeric[0]]) in QUANTITY_KEYS
                or (found.node and is_panel(found.time, found.feature, found.node))
            ):
                self.columns.assume(numeric[0], "count")
                return numeric
            if self._lists_trips(found):
                return self._count_of_events()
        advice = f", or count each row as 1 with {name_option('count_rows')}"
        if self.table.delimiter is not None and found.node and is_mostly(found.node, is_number):
            # A place that is called Station or Site makes a wide table look long.
            advice += _OR_WIDE
        raise self.columns.refusal("count", None, "count_column", advice)

    def _lists_trips(self, found: CountFields) -> bool:
        """Each row has a second time, at which it was over. In a table of periods, the start decides the end."""
        end = next(filter(_holds_clock_times, map(self.table.field_at, self.columns.rest())), None)
        if end is None:
            return False
        spans = len(np.unique(found.time.codes.astype(np.int64) * len(end.texts) + end.codes))
        return spans > 1.5 * len(found.time.texts) or _has_odd_times(found.time)

    def _count_of_events(self) -> list[int]:
        """Beside a case's age or a trip's fare, only a name makes a column the count."""
        names = self.table.names
        named = [index for index in self.columns.rest() if column_key(names[index]) in _EVENT_COUNT_KEYS]
        if self.table.delimiter is None:
            return []
        if len(named) == 1 and self._holds_numbers(named[0]):
            self.columns.assume(named[0], "count")
            return named
        self.table.notes.append("there is no count column, so each row counts 1")
        return []

    def _has_node_columns(self, time: Field, feature: Field | None) -> bool:
        columns, names, rest = self.columns, self.table.names, self.columns.rest()
        if self.options.node_column or self.options.count_rows or not rest:
            return False
        if columns.named("node") is not None or columns.named("source") is not None:
            return False
        if find_coordinates(columns, self.options, self.can_place) or find_trip_ends(columns):
            return False
        if self.known_ids and 2 * sum(names[index] in self.known_ids for index in rest) > len(rest):
            return True
        named = any(columns.find(role) is not None for role in ("node", "source", "count"))
        if self.table.delimiter is None or (named and (len(rest) > 1 or self.known_ids is not None)):
            return False
        if columns.find("node") is not None and _has_odd_times(time):
            return False  # Events at numbered stations, whose numbers must not be added up as one place's counts.
        # In a wide table a time comes once for each feature.
        once = DISTINCT_SHARE * self.table.rows <= len(time.texts) * (len(feature.texts) if feature else 1)
        used = [index for index in rest if any(self.table.field_at(index).texts) and not is_calendar(names[index])]
        return once and bool(used) and 4 * sum(map(_holds_quantities, map(self.table.field_at, used))) >= 3 * len(used)

    def _by_node_column(self, found: CountFields) -> CountFields:
        names, known_ids, field_at = self.table.names, self.known_ids or (), self.table.field_at
        rest = self.columns.rest()
        derived = derived_among([names[index] for index in rest])
        places = [
            index
            for index in rest
            if len(rest) == 1 or not (is_total(names[index]) or is_calendar(names[index]) or names[index] in derived)
        ]
        counted = {index for index in places if any(map(is_count, filter(None, field_at(index).texts[:SAMPLE_TEXTS])))}
        # If all have units, they are the nodes all the same, and the first cell is refused for what it is.
        counted = counted or {index for index in places if _holds_quantities(field_at(index))}
        nodes = [index for index in rest if names[index] in known_ids or index in counted]
        if not nodes:
            raise InputError("no column holds a node's counts", "header")
        for index in nodes:
            self.columns.named(names[index])  # Refuses a node that has two columns.
        left_out = [names[index] for index in sorted(set(rest) - set(nodes))]
        if others := [quote(name) for name in left_out if name not in derived]:
            self.table.notes.append(f"not read as nodes: {listed(others)}")
        if worked_out := [quote(name) for name in left_out if name in derived]:
            self.table.notes.append(f"not read as nodes, since they are derived from others: {listed(worked_out)}")
        for index in rest:
            self.columns.take_at(index)
        count, node, rows, blanks = self._stack(nodes, "node")
        return replace(found.take(rows), count=count, node=node, blanks=blanks)

    def _stack(self, indices: Sequence[int], role: str) -> tuple[Field, Field, Integers, Field | None]:
        """The filled cells of several columns (their text, their column's name as `role`, their rows), and the rest."""
        table = self.table
        check_rows(table.rows * len(indices), self.limits)
        parts = [table.field_at(index).as_text() for index in indices]
        starts = np.cumsum([0, *(len(part.texts) for part in parts)])
        codes = np.concatenate([part.codes + start for part, start in zip(parts, starts, strict=False)])

        def place(cell: int) -> str:
            return f"{table.place(cell % table.rows)}, column {quote(parts[cell // table.rows].name)}"

        cells = Field("count", [text for part in parts for text in part.texts], codes, place).distinct()
        names = Field(role, [part.name for part in parts], np.repeat(np.arange(len(parts)), table.rows), place)
        grid = cells.filled().reshape(len(parts), table.rows)
        # A time with no count at all is an empty slice, which is another setting's matter.
        blank = np.flatnonzero(~grid & grid.any(axis=1 if role == "time" else 0, keepdims=True))
        filled = np.flatnonzero(grid)
        return cells.take(filled), names.take(filled), filled % table.rows, cells.take(blank) if len(blank) else None

    def _is_period(self, index: int) -> bool:
        """Columns called from and to may bound a time and not an edge."""
        if column_key(self.table.names[index]) != "from":
            return False
        return is_mostly(self.table.field_at(index), lambda text: is_date(text) or (":" in text and is_clock(text)))

    def _holds_numbers(self, index: int) -> bool:
        return holds_numbers(self.table.field_at(index))


def _holds_quantities(field: Field) -> bool:
    return holds_numbers(field) or is_mostly(field, lambda text: (" " in text or "%" in text) and has_unit(text))


def _has_odd_times(time: Field) -> bool:
    """Such as no slices start at: many different seconds, or minutes that come with no rhythm."""
    clocks = [match for text in time.texts[:SAMPLE_TEXTS] if (match := re.search(r":([0-9]{2})(?::([0-9]{2}))?", text))]
    steps = np.diff([int(clock[1]) for clock in clocks]) % 60
    return len({clock[2] for clock in clocks}) > 6 or len(set(steps.tolist())) > 6


def _holds_clock_times(field: Field) -> bool:
    return holds_dates(field) and is_mostly(field, lambda text: ":" in text)
