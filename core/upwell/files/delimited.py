"""CSV in all its dialects."""

import csv
import io
from array import array
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from itertools import chain, count

import numpy as np

from upwell.arrays import Flags, Integers
from upwell.errors import InputError, LimitError
from upwell.files.header import Header, find_header
from upwell.files.table import Field, Table, compact

# Below this, loading the compiled tokenizer costs more than it saves.
LEAST_COMPILED_BYTES = 2**18
# Read after the last line: a quote that was left open swallows it.
_END = "\x1a"
# Short rows are padded, and this keeps a small file from becoming a huge table.
_MOST_CELLS_PER_BYTE = 50


@dataclass(frozen=True, eq=False)
class _Cells:
    texts: list[str]
    codes: Integers  # (rows, columns)
    lines: Integers  # Where each row starts, from 0 after the header.
    widths: Integers | None = None  # None if all rows are full.


def read_delimited(data: bytes, delimiter: str | None, expected_keys: Collection[str]) -> Table:
    """`data` is UTF-8."""
    data = _with_plain_line_ends(data)
    header = find_header(data, delimiter, expected_keys)
    cells = _split(data[header.size :], header)
    texts = _trim(cells.texts)
    kept = np.flatnonzero(_holds_data(texts, cells.codes, header.names))
    codes = cells.codes if len(kept) == len(cells.codes) else cells.codes[kept]

    def place(row: int) -> str:
        return f"line {header.lines + 1 + int(cells.lines[kept[row]])}"

    @cache
    def field_at(column: int) -> Field:
        return Field(header.names[column], *compact(texts, np.ascontiguousarray(codes[:, column])), place)

    def first_without(column: int) -> int | None:
        short = () if cells.widths is None else np.flatnonzero(cells.widths[kept] <= column)
        return int(short[0]) if len(short) else None

    return Table(header.names, len(codes), field_at, place, first_without, header.delimiter)


def _with_plain_line_ends(data: bytes) -> bytes:
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(_END.encode())  # Old Windows programs end files so.
    return data if data.endswith(b"\n") else data + b"\n"


def _split(body: bytes, header: Header) -> _Cells:
    if len(body) >= LEAST_COMPILED_BYTES and header.delimiter != " ":
        from upwell.files.tokenizer import split_regular

        if regular := split_regular(body, header.delimiter, len(header.names)):
            return _Cells(*regular)
    return _split_any(body, header)


def _split_any(body: bytes, header: Header) -> _Cells:
    width = len(header.names)
    numbering: defaultdict[str, int] = defaultdict(count().__next__)
    codes, lines, widths = array("i"), array("i"), array("i")
    text = io.TextIOWrapper(io.BytesIO(body), "utf-8")
    reader = csv.reader(chain(text, [_END]), delimiter=header.delimiter, skipinitialspace=True)
    line, cells = 0, [_END]
    try:
        for cells in reader:
            if cells and cells != [_END]:
                lines.append(line)
                widths.append(len(cells))
                if len(cells) != width:
                    cells = _fit(cells, width, f"line {header.lines + 1 + line}")
                    if len(codes) > _MOST_CELLS_PER_BYTE * len(body) + width:
                        raise LimitError(f"most rows are far shorter than the header's {width:,} columns")
                codes.extend(map(numbering.__getitem__, cells))
            line = reader.line_num
    except csv.Error:
        raise InputError(
            "a cell is too long, or its quote is never closed", f"line {header.lines + 1 + line}"
        ) from None
    if cells != [_END]:
        raise InputError("a quote is never closed", f"line {header.lines + 1 + lines[-1]}")
    return _Cells(list(numbering), np.array(codes).reshape(-1, width), np.array(lines), np.array(widths))


def _fit(cells: list[str], width: int, place: str) -> list[str]:
    if any(cell.strip() for cell in cells[width:]):
        cause = f"{len(cells)} cells stand under a header of {width}; a cell that holds the delimiter needs quotes"
        raise InputError(cause, place)
    return cells[:width] + [""] * (width - len(cells))


def _trim(texts: list[str]) -> list[str]:
    texts = list(map(str.strip, texts))
    joined = "".join(texts)
    if "\ufeff" in joined or "\u200b" in joined:  # Invisible, and left by joining files or pasting from the web.
        texts = [text.strip("\ufeff\u200b") for text in texts]
    if '="' in joined:  # How spreadsheets are told to keep leading zeros.
        texts = [text[2:-1] if text.startswith('="') and text.endswith('"') else text for text in texts]
    return texts


def _holds_data(texts: list[str], codes: Integers, names: list[str]) -> Flags:
    """False for blank rows, and for the header where it recurs because files were joined."""
    holds = np.ones(len(codes), bool)
    unwanted = [[""] * len(names), names] if len(names) > 1 else [[""]]
    for cells in unwanted:
        if cells[0] in texts:
            spelled = np.array(texts, object)
            suspects = np.flatnonzero((spelled == cells[0])[codes[:, 0]])
            holds[suspects[(spelled[codes[suspects]] == np.array(cells, object)).all(axis=1)]] = False
    return holds
