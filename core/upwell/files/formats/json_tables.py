"""JSON as a list of rows, as columns, or as one row a line."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from types import NoneType
from typing import Any

import msgspec
import numpy as np

from upwell.errors import InputError
from upwell.files.formats.prometheus import answer_table, is_prometheus_answer
from upwell.files.formats.uniform_json import read_templated_rows
from upwell.files.table import LEAST_COMPILED_BYTES, Field, Place, Table, quote

# Under these names a JSON number is a quantity. Under any other it may be an id or a time, and is read as text.
_QUANTITIES = frozenset({"count", "lat", "lon", "weight"})
_CONTAINERS: dict[type, str] = {list: "a list", dict: "an object"}
_FILLED_LINE = re.compile(rb"^[ \t\r]*[^\s].*", re.MULTILINE)


def read_json(data: bytes, wrapper: str, by_line: bool) -> Table:
    """`data` is UTF-8. The rows or columns may stand under the key `wrapper`."""
    if len(data) >= LEAST_COMPILED_BYTES and (
        table := read_templated_rows(data, wrapper, _row_place, _line_place(data))
    ):
        return table
    if by_line or _has_row_per_line(data):
        return _read_rows(_decode_lines(data), _line_place(data))
    document = _decode(data)
    if wrapper == "counts" and is_prometheus_answer(document):
        return answer_table(document)
    if isinstance(document, dict) and wrapper in document:
        if extra := [key for key in document if key != wrapper]:
            raise InputError(f"{quote(extra[0])} cannot stand beside {wrapper!r}; options belong in the address")
        document = document[wrapper]
    if isinstance(document, list):
        return _read_rows(document, _row_place)
    if isinstance(document, dict) and document:
        return _read_columns(document)
    raise InputError(f'expected a list of rows, as in {{"{wrapper}": [{{...}}]}}, or an object of columns')


def _has_row_per_line(data: bytes) -> bool:
    first, _, rest = data.lstrip().partition(b"\n")
    return first.startswith(b"{") and first.rstrip().endswith(b"}") and rest.lstrip().startswith(b"{")


def _row_place(row: int) -> str:
    return f"row {row + 1}"


def _line_place(data: bytes) -> Place:
    def place(row: int) -> str:
        start = next((line.start() for line in islice(_FILLED_LINE.finditer(data), row, None)), len(data))
        line = data.count(b"\n", 0, start) + 1
        return f"line {line}"

    return place


def _decode(data: bytes, first_line: int = 1) -> Any:
    try:
        try:
            return msgspec.json.decode(data)
        except msgspec.DecodeError:
            # The standard parser gives a line, and lets NaN and 1e999 through to be refused with their row.
            document = json.loads(data.decode(), parse_constant=str, parse_float=str, parse_int=str)
            msgspec.json.encode(document)
            return document
    except json.JSONDecodeError as error:
        place = f"line {first_line + error.lineno - 1}, column {error.colno}"
        raise InputError(f"this is not valid JSON ({error.msg.removesuffix(' at').lower()})", place) from None
    except UnicodeError:
        raise InputError("the JSON holds half of a surrogate pair, which is not text") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None


def _decode_lines(data: bytes) -> list[Any]:
    try:
        return msgspec.json.Decoder().decode_lines(data)
    except (ValueError, RecursionError):
        return [_decode(line, number) for number, line in enumerate(data.split(b"\n"), 1) if line.strip()]


def _read_rows(rows: list[Any], place: Place) -> Table:
    if set(map(type, rows)) - {dict}:
        raise InputError("a row must be a JSON object", place(_first(type(row) is not dict for row in rows) or 0))
    names = sorted(set().union(*rows))

    def field_at(column: int) -> Field:
        name = names[column]
        return _field(name, [row.get(name) for row in rows], place)

    return Table(names, len(rows), field_at, place, lambda column: _first(names[column] not in row for row in rows))


def _read_columns(columns: dict[str, Any]) -> Table:
    """A value that is not a list holds for every row."""
    nested = [name for name, cells in columns.items() if isinstance(cells, list) and cells and type(cells[0]) is dict]
    nested += [name for name, cells in columns.items() if isinstance(cells, dict)]
    if (
        nested
        and all(name in nested or not isinstance(cells, list) for name, cells in columns.items())
        and not ({"time", "count", "id", "source"} & {name.lower() for name in columns.keys() - set(nested)})
    ):
        raise InputError(
            f"{quote(nested[0])} holds nested JSON, which is not read; "
            'give a list of rows, as in [{"time": "2024-05-01", "node": "a", "count": 3}], or an object of columns'
        )
    lengths = {name: len(cells) for name, cells in columns.items() if isinstance(cells, list)}
    longest = max(lengths, key=lengths.__getitem__, default="")
    rows, names = lengths.get(longest, 1), list(columns)
    for name, length in lengths.items():
        if length != rows:
            raise InputError(f"column {quote(name)} has {length} values, but {quote(longest)} has {rows}")

    def field_at(column: int) -> Field:
        name = names[column]
        if name in lengths:
            return _field(name, columns[name], _row_place)
        return replace(_field(name, [columns[name]], _row_place).take(np.zeros(rows, np.intp)), place=_row_place)

    return Table(names, rows, field_at, _row_place)


def _field(name: str, cells: list[Any], place: Place) -> Field:
    kinds = set(map(type, cells))
    if kinds <= {str}:
        return Field.of(name, cells, place)
    if kinds & {bool, list, dict}:
        row = _first(isinstance(cell, bool | list | dict) for cell in cells) or 0
        found = _CONTAINERS.get(type(cells[row])) or str(cells[row]).lower()
        raise InputError(f"{quote(name)} is {found}, which is neither text nor a number", place(row))
    if name in _QUANTITIES and kinds <= {int, float, NoneType}:
        with suppress(OverflowError):
            return Field(name, [""], np.zeros(len(cells), np.intp), place, np.array(cells, np.float64))
    return Field.of(name, ["" if cell is None else str(cell) for cell in cells], place)


def _first(flags: Iterable[bool]) -> int | None:
    return next((index for index, flag in enumerate(flags) if flag), None)
