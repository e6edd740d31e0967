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


def checked_choice(value: str, choices: Collection[str], name: str) -> str:
    if value not in choices:
        raise InputError(f"expected one of {', '.join(map(repr, choices))}, got {value!r}", name)
    return value


def checked_count(value: int, name: str, lowest: int = 1) -> int:
    if not isinstance(value, int | np.integer) or value < lowest:
        raise InputError(f"expected a whole number from {lowest}, got {value!r}", name)
    return int(value)
