"""Which areas are neighbours: those that touch, and for an island the nearest other."""

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from upwell.arrays import Floats, Integers
from upwell.errors import LimitError
from upwell.files.places.shapes import Geometries
from upwell.neighbours.nearest import on_unit_sphere

# Outlines that were rounded or simplified one by one leave slivers. This is about ten metres, in degrees.
_SLIVER = 1e-4
# Areas that tile a map have some six neighbours each. With far more boxes that overlap, they lie on top of each other.
_MOST_OVERLAPS = 5_000_000
_SAMPLE_AREAS = 200
# Coasts are compared at about this many points, which places an island's nearest to within a few kilometres.
_COAST_POINTS = 200_000


def border_pairs(outlines: Geometries) -> tuple[Integers, int]:
    """Each pair once, lower number first, so that all areas are connected. Also how many of the pairs join islands."""
    tree = shapely.STRtree(outlines)
    sample = outlines[:: max(len(outlines) // _SAMPLE_AREAS, 1)]
    if tree.query(sample).shape[1] * len(outlines) > _MOST_OVERLAPS * len(sample):
        raise LimitError(f"more than the limit of {_MOST_OVERLAPS:,} pairs of areas overlap; give one layer of areas")
    # Small areas get a smaller allowance, or blocks would be neighbours across each other.
    allowance = np.minimum(_SLIVER, np.sqrt(shapely.area(outlines)) / 100)
    touching = tree.query(outlines, "dwithin", allowance).T
    pairs = _each_once(touching[touching[:, 0] != touching[:, 1]])
    joined = _join_islands(outlines, pairs)
    return joined, len(joined) - len(pairs)


def _each_once(pairs: Integers) -> Integers:
    return np.unique(np.sort(pairs, axis=1), axis=0)


def _join_islands(outlines: Geometries, pairs: Integers) -> Integers:
    """Every connected group but the largest joins the nearest other group, until there is one."""
    coast: tuple[Floats, Integers] | None = None
    while True:
        graph = coo_array((np.ones(len(pairs)), pairs.T), (len(outlines), len(outlines)))
        count, groups = connected_components(graph, directed=False)
        if count < 2:
            return pairs
        points, owners = coast = coast or _coast_points(outlines)
        starts, ends = _shortest_crossings(points, groups[owners], int(np.bincount(groups).argmax()))
        pairs = _each_once(np.concatenate([pairs, np.column_stack([owners[starts], owners[ends]])]))


def _coast_points(outlines: Geometries) -> tuple[Floats, Integers]:
    """Points along the outlines, and whose each is. Long straight sides get more, and detailed coasts fewer."""
    dense = shapely.segmentize(outlines, shapely.length(outlines).sum() / (_COAST_POINTS / 10))
    degrees, owners = shapely.get_coordinates(dense, return_index=True)
    kept = np.diff(owners, prepend=-1) > 0
    kept[:: max(len(owners) // _COAST_POINTS, 1)] = True
    return on_unit_sphere(degrees[kept, 1], degrees[kept, 0]), owners[kept]


def _shortest_crossings(points: Floats, groups: Integers, mainland: int) -> tuple[Integers, Integers]:
    """For each group but the mainland, its point that is nearest to another group's, and that other point.

    Two groups' numbers differ in some bit, so a search across each bit finds the nearest of all the others.
    """
    distances, nearest = np.full(len(points), np.inf), np.zeros(len(points), np.intp)
    for bit in range(int(groups.max()).bit_length()):
        for side in (0, 1):
            here = (groups >> bit) & 1 == side
            askers, others = np.flatnonzero(here & (groups != mainland)), np.flatnonzero(~here)
            if len(askers):
                found, where = KDTree(points[others], balanced_tree=False).query(points[askers])
                closer = found < distances[askers]
                distances[askers[closer]], nearest[askers[closer]] = found[closer], others[where[closer]]
    order = np.lexsort((distances, groups))
    starts = order[(np.diff(groups[order], prepend=-1) > 0) & (groups[order] != mainland)]
    return starts, nearest[starts]
