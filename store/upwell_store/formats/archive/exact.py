"""Values that come back exactly, such as counts. Those with few decimals take about the bits of their noise."""

from __future__ import annotations

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell_store.formats.archive.planes import (
    Planes,
    bridged,
    changes,
    pack_integers,
    pack_noise,
    unpack_integers,
    unpack_noise,
)

_DECIMAL, _MISSING, _OTHER = range(3)
_SCALES = np.array([1.0, 10.0, 100.0, 1000.0])
# Sums of this size are still exact in a float64.
_LARGEST = 2.0**44
# Values are predicted by the mean of so many slices around them.
_RUN_SLICES = 64


class Exact(msgspec.Struct, array_like=True):
    gaps: Planes
    decimals: Planes  # for each series
    kinds: Planes
    means: Planes
    others: Planes  # the bits of each float64 that has more decimals

    @classmethod
    def pack(cls, values: Floats, growth: Floats | None = None) -> Exact:
        """Running totals are predicted by their `growth`, which the reader must then have too."""
        values = values.astype(np.float64)
        missing = np.isnan(values)
        decimals = np.zeros(len(values), np.intp)
        if (values != np.rint(values))[~missing].any():
            decimals = np.argmax([(_whole(values, scale) / scale == values).sum(axis=1) for scale in _SCALES], axis=0)
        scales = _SCALES[decimals, None]
        whole = _whole(values, scales)
        fits = whole / scales == values
        if growth is None:
            sums, sizes = (each.reshape(len(values), -1, _RUN_SLICES).sum(axis=2) for each in (whole * fits, fits))
            means = (2 * sums + sizes) // (2 * np.maximum(sizes, 1))
            gaps = (whole - means.repeat(_RUN_SLICES, axis=1)) * fits
        else:
            means = np.zeros((len(values), 0), np.int64)
            gaps = changes(bridged(whole - _whole(growth, scales).cumsum(axis=1), fits) * fits.any(axis=1)[:, None])
        kinds = np.where(fits, _DECIMAL, np.where(missing, _MISSING, _OTHER))
        others = values[kinds == _OTHER].view(np.int64)
        return cls(pack_noise(gaps), *map(pack_integers, (decimals, kinds, changes(means), others)))

    def unpack(self, series: int, slices: int, growth: Floats | None = None) -> Floats:
        scales = _SCALES[unpack_integers(self.decimals, series), None]
        kinds, gaps = unpack_integers(self.kinds, series, slices), unpack_noise(self.gaps, series, slices)
        if growth is None:
            means = unpack_integers(self.means, series, slices // _RUN_SLICES).cumsum(axis=1)
            whole = gaps + means.repeat(_RUN_SLICES, axis=1)
        else:
            whole = (gaps + _whole(growth, scales)).cumsum(axis=1)
        values, others = np.where(kinds == _DECIMAL, whole / scales, np.nan), kinds == _OTHER
        values[others] = unpack_integers(self.others, int(others.sum())).view(np.float64)
        return values


def _whole(values: Floats, scales: Floats | float) -> Integers:
    """Zero where they are missing or huge."""
    return np.rint(np.where(np.abs(values) < _LARGEST / scales, values, 0) * scales).astype(np.int64)
