"""The check on tables of numbers that users pass in."""

import numpy as np
from numpy.typing import ArrayLike

from upwell.arrays import Floats
from upwell.errors import InputError


def finite_table(values: ArrayLike, name: str, shape: str) -> Floats:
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
