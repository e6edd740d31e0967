"""The columns of a data frame as text, whichever library made it. No such library is imported here but Arrow's."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from upwell.arrays import Floats, Integers
from upwell.errors import InputError

# Past this a float no longer tells neighbouring whole numbers apart.
_LARGEST_WHOLE = 2**53
_BLANK_TYPES = ("NoneType", "NAType", "NaTType")


@dataclass(frozen=True, eq=False)
class Cells:
    """Row `r` holds `texts[codes[r]]`. A missing value is empty text."""

    texts: Sequence[str]
    codes: Integers
    numbers: Floats | None = None  # For each row, where the column holds fractions.

    def listed(self) -> list[str]:
        return np.array(list(self.texts), object)[self.codes].tolist()  # type: ignore[no-any-return]


@dataclass(frozen=True, eq=False)
class Frame:
    names: list[str]
    rows: int
    cells_at: Callable[[int], Cells]  # Built when asked for, since most columns of a wide frame are never read.


def library_of(value: object) -> str | None:
    """`pandas`, `polars` or `pyarrow`, which stands for all that speaks Arrow. None for anything but a frame."""
    packages = {kind.__module__.partition(".")[0] for kind in type(value).__mro__}
    if known := packages & {"pandas", "polars"}:
        return known.pop()
    return "pyarrow" if hasattr(value, "__arrow_c_stream__") else None


def read_frame(value: Any) -> Frame:
    """A frame, a dictionary of columns, or a list of rows that are dictionaries."""
    library = library_of(value)
    if library == "pandas":
        return _read_pandas(value)
    if library == "polars":
        return _read_polars(value.collect() if hasattr(value, "collect") else value)
    if library:
        return _read_arrow(value)
    if isinstance(value, Mapping):
        return _read_columns(value)
    rows = list(value) if hasattr(value, "__iter__") else [value]
    if not all(isinstance(row, Mapping) for row in rows):
        raise InputError("expected a path, a data frame, a dictionary of columns, or a list of dictionaries")
    return _read_columns({name: [row.get(name) for row in rows] for name in {key: 0 for row in rows for key in row}})


def _read_columns(columns: Mapping[Any, Any]) -> Frame:
    """A single value holds for every row."""
    values = list(columns.values())
    lengths = {name: len(cells) for name, cells in columns.items() if _is_column(cells)}
    longest = max(lengths, key=lengths.__getitem__, default=None)
    rows = lengths.get(longest, 1 if columns else 0)
    for name, length in lengths.items():
        if length != rows:
            raise InputError(f"column {name!r} has {length} values, but {longest!r} has {rows}")

    def cells_at(index: int) -> Cells:
        column = values[index]
        if not _is_column(column):
            return Cells([text_of(column)] if rows else [], np.zeros(rows, np.intp))
        if library_of(column) == "pandas":
            return _pandas_cells(column)
        if isinstance(column, np.ndarray) and column.ndim == 1:
            return _array_cells(column)
        return _object_cells(column.to_pylist() if hasattr(column, "to_pylist") else list(column))

    return Frame(list(map(text_of, columns)), rows, cells_at)


def _is_column(value: object) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes)


def _read_pandas(frame: Any) -> Frame:
    """An index that has a name or holds times is a column too."""
    if frame.ndim == 1:
        frame = frame.to_frame("count" if frame.name is None else frame.name)
    levels = [(name, frame.index.get_level_values(level)) for level, name in enumerate(frame.index.names)]
    indices = [
        ("time" if name is None else name, level)
        for name, level in levels
        if (name is not None or _holds_times(level)) and name not in frame.columns.tolist()
    ]

    def cells_at(index: int) -> Cells:
        return _pandas_cells(indices[index][1] if index < len(indices) else frame.iloc[:, index - len(indices)])

    names = [*(name for name, _ in indices), *frame.columns]
    spelled = [" ".join(map(text_of, name)).strip() if isinstance(name, tuple) else text_of(name) for name in names]
    return Frame(spelled, len(frame), cells_at)


def _holds_times(index: Any) -> bool:
    return index.inferred_type in ("datetime64", "datetime", "date", "period")


def _pandas_cells(column: Any) -> Cells:
    if getattr(column.dtype, "tz", None) is not None:
        return _time_cells(column.array.tz_convert(None).to_numpy(), "Z")
    if str(column.dtype).startswith("period"):
        return _time_cells(column.array.to_timestamp().to_numpy(), "")
    return _array_cells(column.to_numpy())


def _read_polars(frame: Any) -> Frame:
    from arro3.core import ChunkedArray

    if not hasattr(frame, "columns"):
        raise InputError("this is a single column, and not a table")

    def cells_at(index: int) -> Cells:
        column = frame.to_series(index)
        if column.dtype.is_nested() or str(column.dtype) in (
            "Null",
            "Object",
            "Int128",
        ):  # Arrow cannot take all of these.
            return _object_cells([None] * len(column) if column.dtype.is_nested() else column.to_list())
        return _arrow_cells(ChunkedArray.from_arrow(column))

    return Frame(frame.columns, len(frame), cells_at)


def _read_arrow(frame: Any) -> Frame:
    from arro3.core import Table

    try:
        table = Table.from_arrow(frame)
    except Exception as error:  # The library raises nothing more exact.
        raise InputError(f"this is not a table ({error})") from None
    return Frame(table.column_names, table.num_rows, lambda index: _arrow_cells(table.column(index)))


def _arrow_cells(column: Any) -> Cells:
    from arro3.core import DataType

    kind = column.type
    if DataType.is_timestamp(kind):
        ticks = column.cast(DataType.int64()).to_pylist()
        return _time_cells(np.array(ticks, f"datetime64[{kind.time_unit}]"), "Z" if kind.tz else "")
    if DataType.is_floating(kind) or DataType.is_decimal128(kind):
        return _float_cells(np.array(column.cast(DataType.float64()).to_pylist(), np.float64))
    if DataType.is_nested(kind) or "Binary" in repr(kind):  # Nothing that Upwell reads.
        return Cells([""] if len(column) else [], np.zeros(len(column), np.intp))
    return _object_cells(column.cast(DataType.large_string()).to_pylist())


def _array_cells(values: NDArray[Any]) -> Cells:
    if values.dtype.kind == "M":
        return _time_cells(values, "")
    if values.dtype.kind == "f":
        return _float_cells(values.astype(np.float64))
    if values.dtype.kind in "iu":
        distinct, codes = _factorize(values)
        return Cells(list(map(str, distinct.tolist())), codes)
    return _object_cells(values.tolist())


def _factorize(values: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """In order of appearance, as in a file."""
    distinct, first_rows, codes = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(first_rows)
    return distinct[order], np.argsort(order)[codes]


def _time_cells(times: NDArray[Any], zone: str) -> Cells:
    seconds, codes = _factorize(times.astype("datetime64[s]").view(np.int64))
    distinct = seconds.view("datetime64[s]")
    are_dates = not zone and not (seconds[~np.isnat(distinct)] % 86_400).any()
    texts = np.char.add(np.datetime_as_string(distinct, "D" if are_dates else "s"), zone)
    return Cells(np.where(np.isnat(distinct), "", texts).tolist(), codes)


def _float_cells(values: Floats) -> Cells:
    """A column of whole numbers becomes floats as soon as one is missing, and they may well be ids."""
    distinct, codes = _factorize(values)
    known = distinct[~np.isnan(distinct)]
    if (np.abs(known) < _LARGEST_WHOLE).all() and (known == np.rint(known)).all():
        return Cells(list(map(text_of, distinct.tolist())), codes)
    return Cells(_NumberTexts(distinct), codes, values)


class _NumberTexts(Sequence[str]):
    """Spelled out only when asked for: a million coordinates are needed as numbers alone."""

    def __init__(self, numbers: Floats) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        chosen = self._numbers[index].tolist()
        return list(map(text_of, chosen)) if isinstance(index, slice) else text_of(chosen)


def _object_cells(values: list[Any]) -> Cells:
    try:
        distinct = dict.fromkeys(values)
    except TypeError:
        return _object_cells(list(map(str, values)))
    numbering: dict[str, int] = {}
    codes = {value: numbering.setdefault(text_of(value), len(numbering)) for value in distinct}
    return Cells(list(numbering), np.fromiter(map(codes.__getitem__, values), np.intp, len(values)))


def text_of(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    if type(value).__name__ in _BLANK_TYPES:
        return ""
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else repr(float(value)).removesuffix(".0")
    return value.isoformat() if isinstance(value, date) else str(value)


def geojson_of(value: Any) -> dict[str, Any] | None:
    """GeoJSON as a dictionary, from one that already is or from a GeoDataFrame. None for anything else."""
    if isinstance(value, Mapping):
        return dict(value) if "features" in value and isinstance(value.get("type"), str) else None
    if not hasattr(type(value), "__geo_interface__") and not hasattr(value, "__geo_interface__"):
        return None
    return dict((value.to_crs(4326) if getattr(value, "crs", None) else value).__geo_interface__)
