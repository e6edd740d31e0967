"""One whole file of counts, with the checks that a single batch is too small for."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from operator import attrgetter

import numpy as np

from upwell.domain.counts import SliceCounts, fold
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.cells.ids import KnownNodes
from upwell.files.columns import Columns
from upwell.files.counts import mistakes, rhythm, totals
from upwell.files.counts.clues import holds_numbers
from upwell.files.counts.reader import CountBatch, CountReader
from upwell.files.counts.rows import CountFields
from upwell.files.options import ReadOptions
from upwell.files.table import Table, quote

_SAMPLE_IDS = 5_000


@dataclass(frozen=True, eq=False)
class CountFile:
    batch: CountBatch
    folded: list[SliceCounts]
    stops_at: datetime | None  # The last row's time, if its slice is unfinished.


def read_count_file(reader: CountReader, fields: CountFields, topology: Topology, notes: list[str]) -> CountFile:
    settings, batch = reader.settings, reader.read_fields(fields, topology)
    if batch.unplaced and not batch.rows:
        raise InputError(f"no row could be placed: {'; '.join(batch.notes)}")
    mistakes.check_for_stray_dates(batch, settings)
    remarks: list[str] = []
    if not fields.lat:
        batch = _without_totals(reader, batch, topology, remarks)
    folded = fold_slices(batch.slices, settings)
    has_strata = any("tells apart" in remark for remark in remarks)
    notes += batch.notes + remarks + ([] if has_strata else mistakes.about_repeats(batch, folded, settings))
    notes += mistakes.about_running_totals(folded, batch.topology, settings) + mistakes.about_unused(batch)
    if batch.topology.node_count > topology.node_count:
        notes += mistakes.about_spellings(batch.topology.node_ids)
    return CountFile(batch, folded, rhythm.find_unfinished(batch.read.moments, settings) if batch.read else None)


def _without_totals(reader: CountReader, batch: CountBatch, topology: Topology, notes: list[str]) -> CountBatch:
    if batch.read and (strata := totals.find_strata(batch.read)):
        parts, note = strata
        notes.append(note)
        if parts is not None:
            batch = reader.read_fields(batch.read.fields.take(np.flatnonzero(~parts)), topology)
    if not batch.read or (rows := totals.find_total_node(batch.read)) is None:
        return batch
    name = batch.topology.node_ids[batch.read.series[rows.argmax()]]
    if name in KnownNodes(topology):
        notes.append(f"{quote(name)} is the sum of the other nodes; remove it, or they count twice")
        return batch
    notes.append(f"{quote(name)} is the sum of the other nodes, so it is left out; to keep it, list it in nodes.csv")
    return reader.read_fields(batch.read.fields.take(np.flatnonzero(~rows)), topology)


def mentioned_ids(table: Table, options: ReadOptions) -> set[str]:
    """Texts that may be nodes' ids, before it is known which column holds those."""
    columns = Columns(table)
    if columns.find("lat", options.lat_column) is not None and columns.named("node") is None:
        return set()
    named = [columns.find("node", options.node_column), columns.find("source", options.source_column)]
    indices = [index for index in named if index is not None]
    if not indices and table.delimiter is not None:
        # Counts are numbers too, but shorter than the codes of districts.
        fields = {index: table.field_at(index) for index in columns.rest()[:20]}
        indices = [
            index
            for index, field in fields.items()
            if not holds_numbers(field) or min(map(len, field.texts[:_SAMPLE_IDS])) > 3
        ]
    return {*table.names, *(text for index in indices for text in table.field_at(index).texts[:_SAMPLE_IDS])}


def fold_slices(parts: Sequence[SliceCounts], settings: Settings) -> list[SliceCounts]:
    by_slice = groupby(sorted(parts, key=attrgetter("slice")), attrgetter("slice"))
    return [fold(number, [("add", part) for part in group], settings.measurements) for number, group in by_slice]
