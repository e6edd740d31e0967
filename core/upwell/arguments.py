"""Checks that keep bad arguments out of the kernels, which do not check bounds."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from upwell.arrays import Floats, Integers
from upwell.errors import InputError

Shape = tuple[int | str, ...]  # A word names an axis of any length.

LARGEST_FLOAT = float(np.finfo(np.float64).max)
# Beyond this, sums of weights could overflow.
_LARGEST_WEIGHT = 1e100


def checked_numbers(values: ArrayLike, shape: Shape | None, name: str) -> NDArray[Any]:
    """`values` as an array of flags, integers or floats, copied only if need be. None and masked entries are NaN."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("expected an array of numbers with rows of one length", name) from None
    if array.dtype == object and array.ndim:  # As from a data frame with columns of several types.
        array = _as_floats(array, name)
    if array.dtype.kind not in "biuf":
        given = "text" if array.dtype.kind in "SU" else array.dtype if array.ndim else type(values).__name__
        raise InputError(f"expected an array of numbers, got {given}", name)
    if shape is not None and array.shape != shape and not _fits(array.shape, shape):
        raise InputError(f"expected shape ({', '.join(map(str, shape))}), got {array.shape}", name)
    return np.where(values.mask, np.nan, array) if isinstance(values, np.ma.MaskedArray) else array


def checked_array(
    values: ArrayLike, shape: Shape | None, name: str, low: float = -LARGEST_FLOAT, high: float = LARGEST_FLOAT
) -> Floats:
    """`values` from `low` to `high`, in single or double precision, copied only if need be."""
    array = checked_numbers(values, shape, name)
    _check_range(array, name, low, high)
    return array if array.dtype in (np.float32, np.float64) else array.astype(np.float64)


def checked_weights(values: ArrayLike, shape: Shape, name: str) -> Floats:
    return checked_array(values, shape, name, -_LARGEST_WEIGHT, _LARGEST_WEIGHT)


def checked_nodes(values: ArrayLike, shape: Shape, name: str, node_count: int) -> Integers:
    """Node numbers as a new int32 array. They may come as whole floats, as `numpy.loadtxt` reads them."""
    array = checked_numbers(values, shape, name)
    if array.dtype == bool:
        raise InputError("expected node numbers, got flags", name)
    if array.size and not (array.dtype.kind in "iu" and array.min() >= 0 and int(array.max()) < node_count):
        wrong = ~((array >= 0) & (array < np.float64(node_count)) & (array == np.floor(array)))
        if wrong.any():
            place, value = _first(wrong, array, name)
            raise InputError(f"expected a node number from 0 to {node_count - 1}, got {value}", place)
    return np.array(array, np.int32, order="C")


def checked_choice(value: str, choices: Collection[str], name: str) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"expected one of {', '.join(map(repr, choices))}, got {value!r}", name)
    return value


def checked_count(value: int, name: str, lowest: int = 1, highest: float = math.inf) -> int:
    if not isinstance(value, int | np.integer) or not lowest <= value <= highest:
        limit = f" to {highest:,}" if highest < math.inf else ""
        raise InputError(f"expected a whole number from {lowest}{limit}, got {value!r}", name)
    return int(value)


def checked_number(value: object, name: str, lowest: float = -math.inf) -> float:
    """Infinity is allowed, for limits that are not to bind."""
    if not isinstance(value, Real) or not float(value) >= lowest:
        limit = f" from {lowest:g}" if lowest > -math.inf else ""
        raise InputError(f"expected a number{limit}, got {value!r}", name)
    return float(value)


def checked_level(value: object, name: str) -> float:
    """A level of significance."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"expected a number between 0 and 1, got {value!r}", name)
    return float(value)


def _as_floats(objects: NDArray[Any], name: str) -> Floats:
    if any(isinstance(each, str | bytes) for each in objects.flat):  # NumPy would read the id "01001" as 1001.
        raise InputError("expected an array of numbers, got text", name)
    try:
        return objects.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"expected an array of numbers ({error})", name) from None


def _fits(given: tuple[int, ...], shape: Shape) -> bool:
    return len(given) == len(shape) and all(
        isinstance(wanted, str) or wanted == length for wanted, length in zip(shape, given, strict=True)
    )


def _check_range(array: NDArray[Any], name: str, low: float, high: float) -> None:
    if not array.size or (low <= float(array.min()) and float(array.max()) <= high):
        return
    place, value = _first(~((array >= np.float64(low)) & (array <= np.float64(high))), array, name)
    if high >= _LARGEST_WEIGHT and not np.isfinite(value):
        raise InputError(f"expected a finite number, got {value}", place)
    limit = f" to {high:g}" if high < LARGEST_FLOAT else ""
    raise InputError(f"expected a number from {low:g}{limit}, got {value}", place)


def _first(wrong: NDArray[Any], array: NDArray[Any], name: str) -> tuple[str, Any]:
    """The place and the value of the first wrong entry."""
    index = np.argwhere(wrong)[0].tolist()
    return f"{name}{index or ''}", array[tuple(index)]
