"""Nearest neighbours on the globe."""

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.errors import InputError

# Distances are compared to about a centimetre, so that rounding noise cannot break a tie.
_TIE_DECIMALS = 9


def on_unit_sphere(lat: Floats, lon: Floats) -> Floats:
    """Chords order places as great circles do, and know no date line."""
    north, east = np.radians(lat), np.radians(lon)
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def nearest_pairs(lat: Floats, lon: Floats, neighbours: int) -> Integers:
    """Each place with its nearest others, every pair once and lower number first. Ties go to the lower number."""
    from scipy.spatial import KDTree  # Slow to import, and most graphs bring their own edges.

    if neighbours < 1:
        raise InputError(f"{neighbours} is less than 1", "neighbours")
    placed = np.flatnonzero(np.isfinite(lat) & np.isfinite(lon))
    neighbours = min(neighbours, len(placed) - 1)
    if neighbours < 1:
        return np.empty((0, 2), np.int32)
    points = on_unit_sphere(lat[placed], lon[placed])
    distances, others = KDTree(points).query(points, min(2 * neighbours + 2, len(placed)))
    distances[others == np.arange(len(placed))[:, None]] = np.inf
    order = np.lexsort((others, distances.round(_TIE_DECIMALS)))[:, :neighbours]
    sources, targets = np.repeat(placed, neighbours), placed[np.take_along_axis(others, order, axis=1)].ravel()
    keys = np.unique(np.minimum(sources, targets) * len(lat) + np.maximum(sources, targets))
    return np.column_stack(np.divmod(keys, len(lat))).astype(np.int32)
