"""Any bytes to a `Table`: the one door for request bodies and files."""

import re
from collections.abc import Container
from contextlib import suppress

from upwell.errors import InputError, LimitError
from upwell.files.columns import expected_keys
from upwell.files.delimited import read_delimited
from upwell.files.json_tables import read_json
from upwell.files.options import Limits, ReadOptions
from upwell.files.table import Table, quote
from upwell.files.text import decompress, to_utf8

_JSON_BY_LINE = {"x-ndjson", "ndjson", "jsonl", "x-jsonlines", "jsonlines", "json-lines"}
# Browsers on Windows call a CSV file Excel.
_DELIMITED = {"csv", "x-csv", "tab-separated-values", "tsv", "vnd.ms-excel"}
# These say nothing about the form. curl sends the last unless told otherwise.
_UNSPECIFIC = {"", "plain", "octet-stream", "gzip", "x-gzip", "x-www-form-urlencoded"}
_CHARSET = re.compile(r'charset="?([\w-]+)')
_JSON_START = re.compile(rb'\s*(\{\s*["}]|\[\s*[{\]\[])')
_FILLED = re.compile(rb"\S")


class MediaTypeError(InputError):
    """A body of a type that the reader does not take."""


def read_table(
    data: bytes,
    wrapper: str,
    options: ReadOptions,
    limits: Limits,
    *,
    media_type: str = "",
    known_ids: Container[str] = (),
) -> Table:
    """`wrapper` is the key under which JSON may hold the rows. `known_ids` can settle the code page."""
    form = media_type.partition(";")[0].strip().lower().rpartition("/")[2].rpartition("+")[2]
    if form != "json" and form not in _JSON_BY_LINE | _DELIMITED | _UNSPECIFIC:
        raise MediaTypeError(
            f"{quote(media_type)} is not read; send application/json, application/x-ndjson or text/csv"
        )
    notes: list[str] = []
    data = to_utf8(decompress(data, limits.bytes), options.encoding or _charset(media_type), known_ids, notes)
    if not _FILLED.search(data):
        raise InputError("it is empty")
    if form == "json" or form in _JSON_BY_LINE or (form in _UNSPECIFIC and _JSON_START.match(data)):
        _check_room(data, b"{[", limits)
        table = read_json(data, wrapper, by_line=form in _JSON_BY_LINE)
    else:
        _check_room(data, b"\n", limits)
        table = read_delimited(data, options.delimiter, expected_keys(options))
    check_rows(table.rows, limits)
    table.notes.extend(notes)
    return table


def check_rows(rows: int, limits: Limits) -> None:
    if rows > limits.rows:
        raise LimitError(f"there are more than the limit of {limits.rows:,} rows; send them in parts")


def _check_room(data: bytes, openers: bytes, limits: Limits) -> None:
    """Refuse far too many rows before they take memory. The margin is for blank lines and brackets inside text."""
    margin = 4
    if len(data) > max(margin * limits.rows, 2**22):
        check_rows(sum(map(data.count, openers)) // margin, limits)


def _charset(media_type: str) -> str | None:
    if named := _CHARSET.search(media_type.lower()):
        with suppress(InputError):
            encoding = ReadOptions.checked({"encoding": named[1]}).encoding
            return None if encoding == "utf-8" else encoding  # Clients claim UTF-8 for any file.
    return None
