"""Python's rows or columns as JSON bodies of bounded size, and the receipts of those bodies as one."""

import csv
import io
import json
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import islice
from typing import Any

import msgspec

from upwell.client.answers import Receipt
from upwell.dataframes import library_of, read_frame
from upwell.errors import InputError

Rows = Iterable[Mapping[str, Any]]
Columns = Mapping[str, Any]  # lists, numpy arrays or series of one length; or a data frame


def encode(value: object) -> bytes:
    """NaN and infinity are written out, for the service to refuse by row. msgspec would pass them off as missing."""
    return json.dumps(value, separators=(",", ":"), default=_encodable).encode()


def as_rows(value: Any) -> Any:
    """A data frame's rows, in which a missing value is empty text. Anything else stays as it is."""
    if not library_of(value):
        return value
    columns = _text_columns(value)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def media_type_of(table: Rows | Columns, name: str) -> str:
    """A frame with names of its own goes as CSV, whose columns the service works out as it does in a file."""
    names = read_frame(table).names if library_of(table) else None
    is_standard = names is None or ("text" in names if name == "posts" else _are_counts_of_series(names))
    return "application/json" if is_standard else "text/csv"


def _are_counts_of_series(names: Iterable[str]) -> bool:
    given = {str(name).strip().lower() for name in names}
    return given >= {"time", "count"} and not given.isdisjoint({"node", "source"})


def split_into_batches(counts: Rows | Columns, size: int, name: str, mode: str) -> Iterator[tuple[bytes, bool]]:
    """Each body, of the type that `media_type_of` gives, and whether it is the last.

    Rows such as cases or points add up to a count only within a batch that sets it, so then they are not split.
    """
    if size < 1:
        raise InputError("it must be at least 1", "batch_size")

    def size_for(names: Iterable[str]) -> int:
        return size if mode != "set" or _are_counts_of_series(names) else sys.maxsize

    if library_of(counts) or hasattr(counts, "keys"):
        table: Any = counts
        columns = _text_columns(table) if library_of(table) else {key: _plain(table[key]) for key in table}
        write, size = encode if media_type_of(counts, name) == "application/json" else _csv, size_for(columns)
        lengths = {len(column) if isinstance(column, list) else -1 for column in columns.values()}
        if len(lengths) > 1 or -1 in lengths:
            raise InputError("give a list of rows, or columns that are lists of one length", name)
        length = max(lengths, default=0)
        for first in range(0, length, size):
            yield (
                write({key: column[first : first + size] for key, column in columns.items()}),
                first + size >= length,
            )
    else:
        rows = iter(counts)
        following = list(islice(rows, 1))
        size = size_for(following[0]) if following and isinstance(following[0], Mapping) else size
        while batch := [*following, *islice(rows, size - 1)]:
            following = list(islice(rows, 1))
            yield encode({name: batch}), not following


def _text_columns(value: object) -> dict[str, list[str]]:
    frame = read_frame(value)
    if len(set(frame.names)) < len(frame.names):
        raise InputError("two columns of the frame have the same name")
    return {name: frame.cells_at(index).listed() for index, name in enumerate(frame.names)}


def _csv(columns: Mapping[str, list[str]]) -> bytes:
    output = io.StringIO()
    csv.writer(output, lineterminator="\n").writerows([columns, *zip(*columns.values(), strict=True)])
    return output.getvalue().encode()


def combine(receipts: Sequence[Receipt]) -> Receipt:
    if not receipts:
        return Receipt()
    ends = [end for receipt in receipts for end in (receipt.first_slice, receipt.last_slice) if end]
    open_slices = {label for receipt in receipts for label in receipt.open_slices}
    return Receipt(
        accepted=sum(receipt.accepted for receipt in receipts),
        late=sum(receipt.late for receipt in receipts),
        unplaced=sum(receipt.unplaced for receipt in receipts),
        first_slice=min(ends, key=datetime.fromisoformat, default=None),
        last_slice=max(ends, key=datetime.fromisoformat, default=None),
        closed_through=receipts[-1].closed_through,
        open_slices=sorted(open_slices, key=datetime.fromisoformat),
        notes=receipts[-1].notes,
    )


def _plain(value: Any) -> Any:
    """Dates, numpy's and pandas' values and any iterable, in the types of JSON. Other values stay as they are."""
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, msgspec.Struct):
        return msgspec.structs.asdict(value)
    if hasattr(value, "tolist"):
        is_numpy_time = str(getattr(value, "dtype", "")).startswith("datetime64") and not hasattr(value, "dt")
        return (value.astype("datetime64[s]") if is_numpy_time else value).tolist()
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return list(value)
    return value


def _encodable(value: object) -> object:
    plain = _plain(value)
    if plain is value:
        raise InputError(f"a value of type {type(value).__name__} cannot be sent; convert it to a number or text")
    return plain
