"""Checks that keep bad arguments out of the kernels, which do not check bounds."""

from collections.abc import Collection

import numpy as np
from numpy.typing import ArrayLike

from upwell.arrays import Floats
from upwell.errors import InputError

Shape = tuple[int | str, ...]  # A word names an axis of any length.

# Beyond this, sums of weights could overflow.
_LARGEST_WEIGHT = 1e100


def checked_array(values: ArrayLike, shape: Shape | None, name: str, low: float, high: float) -> Floats:
    """`values` as floats from `low` to `high`, copied only if need be."""
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError("expected an array of numbers with rows of one length", name) from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"expected an array of numbers, got {array.dtype}", name)
    if (
        shape is not None
        and array.shape != shape
        and (
            array.ndim != len(shape)
            or any(not isinstance(want, str) and want != got for want, got in zip(shape, array.shape, strict=True))
        )
    ):
        raise InputError(f"expected shape ({', '.join(map(str, shape))}), got {array.shape}", name)
    if array.size and not (low <= float(array.min()) and float(array.max()) <= high):
        index = np.argwhere(~((array >= np.float64(low)) & (array <= np.float64(high))))[0].tolist()
        raise InputError(f"expected a number from {low:g} to {high:g}, got {array[tuple(index)]}", f"{name}{index}")
    return array if array.dtype.kind == "f" else array.astype(np.float64)


def checked_weights(values: ArrayLike, shape: Shape, name: str) -> Floats:
    return checked_array(values, shape, name, -_LARGEST_WEIGHT, _LARGEST_WEIGHT)


def checked_table(values: ArrayLike, name: str, shape: str) -> Floats:
    """`values` as float64 with two axes, or an `InputError` that names the argument or its first bad entry."""
    try:
        table = np.asarray(values)
        if table.dtype.kind not in "biufO":
            raise TypeError
        table = table.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"expected real numbers of shape {shape}, in rows of one length", name) from None
    if table.ndim != 2:
        raise InputError(f"expected shape {shape}, got {table.shape}", name)
    if not np.isfinite(table).all():
        row, column = np.argwhere(~np.isfinite(table))[0]
        raise InputError(f"{table[row, column]} is not a finite number", f"{name}[{row}, {column}]")
    return table


def checked_choice(value: str, choices: Collection[str], name: str) -> str:
    if value not in choices:
        raise InputError(f"expected one of {', '.join(map(repr, choices))}, got {value!r}", name)
    return value


def checked_count(value: int, name: str, lowest: int = 1) -> int:
    if not isinstance(value, int | np.integer) or value < lowest:
        raise InputError(f"expected a whole number from {lowest}, got {value!r}", name)
    return int(value)
