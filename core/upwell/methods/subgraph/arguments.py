"""Checks that keep bad arguments out of the kernels, which do not check bounds."""

import numpy as np
from numpy.typing import ArrayLike

from upwell.arrays import Floats
from upwell.errors import InputError


def checked_weights(values: ArrayLike, shape: tuple[int | str, ...], name: str) -> Floats:
    """`values` as finite, contiguous float64. A word in `shape` names an axis of any length."""
    try:
        weights = np.asarray(values, np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError("expected an array of numbers", name) from error
    if weights.shape != shape and (
        weights.ndim != len(shape)
        or any(isinstance(want, int) and want != got for want, got in zip(shape, weights.shape, strict=True))
    ):
        raise InputError(f"expected shape ({', '.join(map(str, shape))}), got {weights.shape}", name)
    if not np.isfinite(weights).all():
        index = np.argwhere(~np.isfinite(weights))[0].tolist()
        raise InputError(f"{weights[tuple(index)]} is not a finite number", f"{name}{index}")
    return weights if weights.flags.writeable else weights.copy()  # A read-only array would compile every kernel again.


def checked_count(value: int, name: str, lowest: int = 1) -> int:
    if not isinstance(value, int | np.integer) or value < lowest:
        raise InputError(f"expected a whole number from {lowest}, got {value!r}", name)
    return int(value)
