"""A data folder, or a single file of counts, as a network and its slices."""

from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from upwell.counts import SliceCounts, fold
from upwell.errors import InputError
from upwell.files import field_formats
from upwell.files.counts import ANY_SLICE, AllowedSlices, Batch, CountReader
from upwell.files.folder_files import FolderFiles, find_files, form_of
from upwell.files.graph_rows import read_node_rows
from upwell.files.ids import KnownNodes
from upwell.files.options import DEFAULT_OPTIONS, FILE_LIMITS, ReadOptions
from upwell.files.table import Table, quote, within
from upwell.files.tables import read_table
from upwell.files.text import decompress, to_utf8
from upwell.files.topology import EMPTY, join_nodes, with_nodes
from upwell.network.definition import Network
from upwell.network.durations import YEAR
from upwell.network.settings import Settings
from upwell.network.topology import Topology

# Up to this share of rows, cut off from the rest by this many years and by more than the rest spans, is a slip.
_STRAY_SHARE = 0.05
_STRAY_YEARS = 5


@dataclass(frozen=True, eq=False)
class Folder:
    network: Network
    slices: list[SliceCounts]  # Folded and rising. There is at least one.
    rows: int
    notes: list[str]  # What the reader assumed, for the user to check.


def read_folder(
    path: Path,
    settings: Settings,
    *,
    options: ReadOptions = DEFAULT_OPTIONS,
    features: Collection[str] = (),
    allowed: AllowedSlices = ANY_SLICE,
) -> Folder:
    """Without a file of nodes or of edges, the other files name them. `features`, if any, are the only ones kept."""
    files, notes = find_files(path), list[str]()
    topology = _read_topology(files, options, settings.grow, notes)
    batches: dict[str, Batch] = {}
    for file in files.counts:
        # SaTScan's dates are year first or month first.
        chosen = (
            options.model_copy(update={"date_order": options.date_order or "mdy"})
            if form_of(file) == ".cas"
            else options
        )
        grow_nodes, grow_edges = settings.grow or not files.nodes, settings.grow or not files.edges
        reader = CountReader(settings, chosen, FILE_LIMITS, allowed, grow_nodes, grow_edges)
        with within(file.name):
            batch = reader.read(_read_table(file, "counts", options, KnownNodes(topology)), topology)
        batches[file.name], topology = batch, batch.topology
        notes += [f"{file.name}: {note}" for note in batch.notes]
    _check_features(features, batches.values())
    _check_for_stray_dates(batches, settings)
    slices = _fold(batches.values(), features, settings)
    if not slices:
        raise InputError("there are no counts", str(path))
    rows = sum(batch.rows for batch in batches.values())
    return Folder(Network(files.name, settings, topology), slices, rows, notes)


def _read_topology(files: FolderFiles, options: ReadOptions, grow: bool, notes: list[str]) -> Topology:
    topology = EMPTY
    if files.nodes:
        with within(files.nodes.name):
            table = _read_table(files.nodes, "nodes", options, ())
            planar = field_formats.read_plane(table) if form_of(files.nodes) == ".geo" else None
            topology = planar or read_node_rows(table, options, FILE_LIMITS)
        notes += [f"{files.nodes.name}: {note}" for note in table.notes]
    if files.edges:
        with within(files.edges.name):
            listed: list[str] = []
            if read := {".nwk": field_formats.read_network, ".gal": field_formats.read_gal}.get(form_of(files.edges)):
                listed, table = read(_read_text(files.edges, options, KnownNodes(topology)))
            else:
                table = _read_table(files.edges, "edges", options, KnownNodes(topology))
            topology = join_nodes(topology, table, options, FILE_LIMITS, grow=grow or not files.nodes)
        topology = with_nodes(topology, [node for node in dict.fromkeys(listed) if node not in topology.node_numbers])
        notes += [f"{files.edges.name}: {note}" for note in table.notes]
    return topology


def _read_table(file: Path, wrapper: str, options: ReadOptions, known_ids: Container[str]) -> Table:
    if read := {".cas": field_formats.read_cases, ".geo": field_formats.read_coordinates}.get(form_of(file)):
        return read(_read_text(file, options, known_ids))
    media_type = "application/json" if "json" in form_of(file) else ""
    return read_table(file.read_bytes(), wrapper, options, FILE_LIMITS, media_type=media_type, known_ids=known_ids)


def _read_text(file: Path, options: ReadOptions, known_ids: Container[str]) -> str:
    return to_utf8(decompress(file.read_bytes(), FILE_LIMITS.bytes), options.encoding, known_ids, []).decode()


def _check_features(wanted: Collection[str], batches: Collection[Batch]) -> None:
    present = sorted({feature.name for batch in batches for feature in batch.features})
    for name in wanted:
        if present and name not in present:
            raise InputError(f"there is no feature {quote(name)}, only {', '.join(map(quote, present))}")


def _check_for_stray_dates(batches: dict[str, Batch], settings: Settings) -> None:
    """A blank date saved as 1900 or 1970 would otherwise start the history there."""
    for name, batch in batches.items():
        if len(batch.slices) < 2:
            continue
        numbers = np.array([counts.slice for counts in batch.slices])
        after = int(np.argmax(np.diff(numbers))) + 1
        gap = int(numbers[after] - numbers[after - 1])
        years = gap * settings.clock.seconds // YEAR
        if years < _STRAY_YEARS or 2 * gap < numbers[-1] - numbers[0]:
            continue
        for side, stray in ((batch.slices[:after], numbers[0]), (batch.slices[after:], numbers[-1])):
            if _rows_in(side) <= _STRAY_SHARE * batch.rows:
                date = settings.clock.start(int(stray)).date()
                cause = f"{date} is {years} years from the other dates; correct or remove it"
                raise InputError(cause, f"{name}, {batch.place_of(stray)}")


def _rows_in(slices: Sequence[SliceCounts]) -> int:
    return sum(len(column.series) for counts in slices for column in counts.columns.values())


def _fold(batches: Collection[Batch], features: Collection[str], settings: Settings) -> list[SliceCounts]:
    parts: dict[int, list[SliceCounts]] = {}
    for batch in batches:
        for counts in batch.slices:
            kept = {key: column for key, column in counts.columns.items() if not features or key.name in features}
            if kept:
                parts.setdefault(counts.slice, []).append(replace(counts, columns=kept))
    return [fold(number, [("add", part) for part in parts[number]], settings.measurements) for number in sorted(parts)]
