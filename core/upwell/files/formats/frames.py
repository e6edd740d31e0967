"""Data frames and Parquet files as tables."""

import io
import subprocess
import sys
from functools import cache
from typing import Any

from upwell.dataframes import read_frame
from upwell.errors import InputError, LimitError
from upwell.files.formats import parquet_process
from upwell.files.options import Limits
from upwell.files.table import Field, Table, quote

PARQUET_MARK = b"PAR1"
# Far slower than any sound file is read, on any machine.
_LEAST_SECONDS, _LEAST_BYTES_A_SECOND = 60, 100_000


def frame_table(value: Any, first_row: int = 0) -> Table:
    """Its columns' names and roles are found as in CSV. Frames count their rows from 0."""
    frame = read_frame(value)

    def place(row: int) -> str:
        return f"row {row + first_row}"

    @cache
    def field_at(column: int) -> Field:
        cells = frame.cells_at(column)
        return Field(frame.names[column], cells.texts, cells.codes, place, cells.numbers)

    return Table(frame.names, frame.rows, field_at, place, delimiter=",")


def is_parquet(data: bytes) -> bool:
    return data.startswith(PARQUET_MARK) and not data[4:5].isalnum() and b"\0" in data[:4096]


def parquet_table(data: bytes, limits: Limits) -> Table:
    from arro3.io import read_ipc_stream

    if not data.endswith(PARQUET_MARK):
        raise InputError("this Parquet file is cut short, or encrypted")
    command = [sys.executable, "-P", parquet_process.__file__, str(limits.rows), str(limits.bytes)]
    seconds = _LEAST_SECONDS + len(data) / _LEAST_BYTES_A_SECOND
    try:
        ended = subprocess.run(command, input=data, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise InputError(f"this Parquet file could not be read in {seconds:.0f} s") from None
    if ended.returncode == parquet_process.TOO_MANY_ROWS:
        raise LimitError(f"there are more than the limit of {limits.rows:,} rows; send them in parts")
    if ended.returncode == parquet_process.TOO_MANY_BYTES:
        raise LimitError(f"the table is larger than the limit of {limits.bytes:,} bytes; send it in parts")
    if ended.returncode == parquet_process.DAMAGED:
        raise InputError(f"this Parquet file cannot be read: {quote(ended.stdout.decode(errors='replace'))}")
    if ended.returncode:
        raise InputError("this Parquet file is damaged, or unpacks to more than there is memory for")
    return frame_table(read_ipc_stream(io.BytesIO(ended.stdout)), first_row=1)
