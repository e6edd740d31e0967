"""A binary min-heap in two arrays, for kernels. The caller keeps its size."""

from typing import cast

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel

# The size to start from. Numba would compile both functions once more for a literal 0.
EMPTY = cast(int, np.int64(0))


@kernel
def push(keys: Floats, items: Integers, size: int, key: float, item: int | np.int32) -> int:
    """Add `item` and return the new size."""
    hole = size
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        above = (hole - 1) >> 1
        keys[hole], items[hole] = keys[above], items[above]
        hole = above
    keys[hole], items[hole] = key, item
    return size + 1


@kernel
def drop_first(keys: Floats, items: Integers, size: int) -> int:
    """Remove `items[0]`, the one with the smallest key, and return the new size."""
    size -= 1
    key, item = keys[size], items[size]
    hole = 0
    while 2 * hole + 1 < size:
        below = 2 * hole + 1
        below += keys[below + 1] < keys[below]  # Slot `size` still holds `key`, so reading it is harmless.
        if keys[below] >= key:
            break
        keys[hole], items[hole] = keys[below], items[below]
        hole = below
    keys[hole], items[hole] = key, item
    return size
