"""Mistakes that show only in a whole file: a stray date, rows given twice, running totals, a respelled id."""

from collections.abc import Sequence
from unicodedata import normalize

import numpy as np

from upwell.domain.counts import Feature, SliceCounts
from upwell.domain.durations import YEAR
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.errors import InputError
from upwell.files.columns import column_key
from upwell.files.counts.clues import holds_numbers
from upwell.files.counts.layouts import QUANTITY_KEYS
from upwell.files.counts.reader import CountBatch
from upwell.files.table import listed, quote

# Up to this share of rows, cut off from the rest by this many years and by more than the rest spans, is stray.
_STRAY_SHARE = 0.05
_STRAY_YEARS = 5
# Published totals are revised downwards on a few in a hundred of the days on which they change.
_FALLING_SHARE = 0.1
_LEAST_RISING_SLICES = 14
_NODE_DETAILS = {"lat": "lat", "latitude": "lat", "lon": "lon", "lng": "lon", "longitude": "lon"}
_NODE_DETAILS |= {"population": "population", "pop": "population"}


def check_for_stray_dates(batch: CountBatch, settings: Settings) -> None:
    """A blank date saved as 1900 or 1970 would otherwise start the history there."""
    if len(batch.slices) < 2:
        return
    numbers = np.array([counts.slice for counts in batch.slices])
    after = int(np.argmax(np.diff(numbers))) + 1
    gap = int(numbers[after] - numbers[after - 1])
    years = gap * settings.clock.seconds // YEAR
    if years < _STRAY_YEARS or 2 * gap < numbers[-1] - numbers[0]:
        return
    for side, stray in ((batch.slices[:after], numbers[0]), (batch.slices[after:], numbers[-1])):
        if _rows_in(side) <= _STRAY_SHARE * batch.rows:
            date = settings.clock.start(int(stray)).date()
            raise InputError(
                f"{date} is {years} years from the other dates; correct or remove it", batch.place_of(stray)
            )


def about_repeats(batch: CountBatch, folded: Sequence[SliceCounts], settings: Settings) -> list[str]:
    """Rows add up, which is right for hours within a day and wrong for two exports that overlap."""
    repeats = batch.rows - _rows_in(folded)
    tables = (
        rows for part in batch.slices for rows in (part.sparse.values, *(c.values for c in part.columns.values()))
    )
    if settings.delay_slices or settings.cumulative:
        return []  # So are the reports of one slice.
    if not repeats or all((values == 1).all() for values in tables):
        return []  # A list of events is meant to add up.
    if batch.read and len(batch.read.time.texts) > len(batch.slices):
        return [f"its times are finer than slices of {settings.slice}, so rows are added up; --slice sets the length"]
    first = next(raw for raw, once in zip(batch.slices, folded, strict=True) if _rows_in([raw]) > _rows_in([once]))
    date = settings.clock.start(first.slice).date()
    return [f"added up rows that have the same time and place as another ({repeats:,}, the first on {date})"]


def about_running_totals(slices: Sequence[SliceCounts], topology: Topology, settings: Settings) -> list[str]:
    """Counts fall about as often as they rise. Running totals fall only when they are reset or revised."""
    features = {feature for counts in slices[:_LEAST_RISING_SLICES] for feature in counts.columns}
    return [
        f"the values of {quote(name)} hardly ever fall, and look like running totals; if so, give --cumulative {name}"
        for name in sorted({each.name for each in features if _keeps_rising(each, slices, topology)})
        if name not in (*settings.cumulative, *settings.measurements)
    ]


def _keeps_rising(feature: Feature, slices: Sequence[SliceCounts], topology: Topology) -> bool:
    latest = np.full(topology.node_count if feature.on == "node" else topology.edge_count, np.nan)
    rises = falls = rising_slices = 0
    for column in (counts.columns[feature] for counts in slices if feature in counts.columns):
        changes = column.values - latest[column.series]
        latest[column.series] = np.where(np.isnan(column.values), latest[column.series], column.values)
        rises, falls = rises + int((changes > 0).sum()), falls + int((changes < 0).sum())
        rising_slices += bool((changes > 0).any())
        if rising_slices > 5 * _LEAST_RISING_SLICES and 2 * falls > rises:
            return False
    return rising_slices >= _LEAST_RISING_SLICES and falls <= _FALLING_SHARE * rises


def about_unused(batch: CountBatch) -> list[str]:
    """Columns of numbers may be what the user wanted counted. Others are passed over, as names and remarks are."""
    if batch.read is None:
        return []
    table, notes, numeric = batch.read.fields.table, [], []
    for index in batch.read.fields.unused:
        name, key = table.names[index], column_key(table.names[index])
        if key in _NODE_DETAILS and batch.read.fields.node:
            if np.isnan(getattr(batch.topology, _NODE_DETAILS[key])).all():
                notes.append(f"column {quote(name)} is not read here; it belongs in nodes.csv, beside each node's id")
        elif batch.read.fields.count is None and key not in QUANTITY_KEYS:
            continue  # An event's details, such as an age or a fare.
        elif table.delimiter is not None and holds_numbers(table.field_at(index)):
            numeric.append(quote(name))
    if numeric:
        advice = "to watch such a column, name it with --count-column, once for each"
        notes.append(f"columns of numbers that are not read: {listed(numeric)}; {advice}")
    return notes


def about_spellings(node_ids: Sequence[str]) -> list[str]:
    """Where the counts name the nodes, a place that is typed in two ways becomes two, with a lull and a burst."""
    spellings: dict[str, str] = {}
    for node_id in node_ids:
        plain = " ".join(normalize("NFKC", node_id).casefold().split()).rstrip(".")
        if (other := spellings.setdefault(plain, node_id)) != node_id:
            unseen = normalize("NFC", other) == normalize("NFC", node_id)
            reason = ", because their accents are encoded differently" if unseen else ""
            return [f"{quote(other)} and {quote(node_id)} are separate nodes{reason}"]
    return []


def _rows_in(slices: Sequence[SliceCounts]) -> int:
    return sum(counts.rows for counts in slices)
