"""Finds (source, target) pairs of node numbers among many."""

import numpy as np

from upwell.arrays import Integers


class PairIndex:
    def __init__(self, pairs: Integers) -> None:
        """`pairs` has the shape (pairs, 2), and no row twice."""
        keys = _keys(pairs[:, 0], pairs[:, 1])
        self.order = np.argsort(keys).astype(np.int32)  # the rows by source, then by target
        self._keys = keys[self.order]

    def find(self, sources: Integers, targets: Integers) -> Integers:
        """The row of each pair, or -1. A pair with a node of -1 is never found."""
        if not len(self._keys):
            return np.full(len(sources), -1, np.int32)
        wanted = _keys(sources, targets)
        places = np.minimum(np.searchsorted(self._keys, wanted), len(self._keys) - 1)
        return np.where(self._keys[places] == wanted, self.order[places], np.int32(-1))


def _keys(sources: Integers, targets: Integers) -> Integers:
    return (sources.astype(np.int64) << 32) + targets
