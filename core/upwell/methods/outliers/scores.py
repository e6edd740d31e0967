"""From a table of points to score lists, and from those to one score per point."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_array, checked_choice
from upwell.arrays import Flags, Floats
from upwell.errors import InputError
from upwell.methods.ensemble.pipeline import Strategy, build_ensemble
from upwell.methods.ensemble.probabilities import unit_range
from upwell.methods.outliers.detectors import POINT_DETECTORS
from upwell.methods.outliers.neighbourhoods import Neighbourhoods, References

# Neighbours are sought among a sample of at most this many points. That bounds the distances held to 64 MB, and
# makes the cost linear in the rest.
MOST_REFERENCES = 4096
# Outliers that come as a cluster are each other's neighbours and look normal. So the default measures against the
# core: the points that remain once this share, the most remote, is set aside.
_REMOTE_SHARE = 0.1
_DISTANCE_SIZES = (5, 10, 20, 40, 80)
# The other four detectors are ratios of distances, which are noisy in small neighbourhoods.
_RATIO_SIZE = 80
# No default neighbourhood holds more than this share of the points, or all would look alike.
_LARGEST_SHARE = 1 / 3

Plan = Mapping[str, Sequence[int]]  # per detector, its neighbourhood sizes


def outlier_scores(
    points: ArrayLike, *, neighbours: Sequence[int] | None = None, rescale: bool = True, strategy: Strategy = "screened"
) -> Floats:
    """One score per row of (items, features) points, in (0, 1]. Higher is more outlying; equal rows score the same.

    Average kNN distance, LDOF, LOF, LOCI and LoOP score the points, and `select` merges their lists with `strategy`.
    By default they also find outliers that come in clusters. Given `neighbours`, all five run at each of those
    sizes, as in the paper, whose settings are `neighbours=(5, 10, 15, 20, 25), rescale=False, strategy="horizontal"`.
    `rescale` makes the columns' units irrelevant.
    """
    table = checked_array(points, ("items", "features"), "points").astype(np.float64, copy=False)
    checked_choice(strategy, get_args(Strategy), "strategy")
    if neighbours is not None:
        _check_sizes(neighbours)
    if len(table) < 2 or not table.shape[1]:
        return np.ones(len(table))
    lists = base_lists(table, neighbours, rescale)
    return build_ensemble(np.array(list(lists.values())), strategy).scores


def base_lists(table: Floats, neighbours: Sequence[int] | None = None, rescale: bool = True) -> dict[str, Floats]:
    """Each base detector's scores of two or more points, named as in "LOF, k=20"."""
    # Sorting makes ties and samples independent of the order of rows.
    distinct, groups, copies = np.unique(table, axis=0, return_inverse=True, return_counts=True)
    points = _normalised(np.repeat(distinct, copies, axis=0), rescale)
    sampled = np.zeros(len(points), np.bool_)
    sampled[np.random.default_rng(0).permutation(len(points))[:MOST_REFERENCES]] = True
    if neighbours is None:
        lists = _default_lists(points, sampled)
    else:
        lists = _scores_against(points, sampled, dict.fromkeys(POINT_DETECTORS, neighbours))
    firsts = np.cumsum(copies) - copies
    return {name: (np.add.reduceat(scores, firsts) / copies)[groups.ravel()] for name, scores in lists.items()}


def _default_lists(points: Floats, sampled: Flags) -> dict[str, Floats]:
    largest = max(int(sampled.sum() * _LARGEST_SHARE), 1)
    remote_count = int(sampled.sum() * _REMOTE_SHARE)
    sizes = sorted({min(size, largest) for size in _DISTANCE_SIZES})
    distance, *ratios = POINT_DETECTORS
    # A neighbourhood as large as the share set aside reaches out of any cluster that should be in that share.
    reach = max(remote_count, 1)
    among_all = _scores_against(points, sampled, {distance: [*sizes, reach]})
    remoteness = among_all[_name(distance, reach)]
    core = sampled & (remoteness <= np.sort(remoteness[sampled])[-remote_count - 1])
    plan = {distance: sizes} | {ratio: [min(_RATIO_SIZE, largest)] for ratio in ratios}
    lists = {f"{name} in the core": scores for name, scores in _scores_against(points, core, plan).items()}
    # A small cluster of normal points is set aside too; among all points it stays normal.
    return lists | {_name(distance, size): among_all[_name(distance, size)] for size in sizes}


def _scores_against(points: Floats, is_reference: Flags, plan: Plan) -> dict[str, Floats]:
    most = int(is_reference.sum()) - 1
    runs = {_name(detector, size): (detector, min(size, most)) for detector in plan for size in plan[detector]}
    references = References.of(points[is_reference], max(size for _, size in runs.values()))

    def score(around: Neighbourhoods) -> list[Floats]:
        return [POINT_DETECTORS[name](around.nearest(size), references.nearest(size)) for name, size in runs.values()]

    scores = np.empty((len(runs), len(points)))
    scores[:, is_reference] = score(references.own)
    others = np.flatnonzero(~is_reference)
    for first in range(0, len(others), MOST_REFERENCES):
        block = others[first : first + MOST_REFERENCES]
        scores[:, block] = score(references.around(points[block]))
    return dict(zip(runs, scores, strict=True))


def _name(detector: str, size: int) -> str:
    return f"{detector}, k={size}"


def _normalised(points: Floats, rescale: bool) -> Floats:
    """Centred and near unit size, so that squares neither overflow nor cancel.

    Rescaling divides a column by the geometric mean of its deviation and its range. The deviation alone magnifies the
    rare values of a nearly constant column, and the range alone lets one wild value silence a column.
    """
    if not rescale:
        points = points / (np.abs(points).max() or 1)
        return points - np.median(points, axis=0)
    columns = unit_range(points.T).T
    deviations = columns.std(axis=0)
    rescaled: Floats = (columns - np.median(columns, axis=0)) / np.sqrt(np.where(deviations > 0, deviations, 1))
    return rescaled


def _check_sizes(sizes: Sequence[int]) -> None:
    listed = isinstance(sizes, Sequence | np.ndarray) and len(sizes) > 0
    if not listed or not all(isinstance(size, Integral) and size >= 1 for size in sizes):
        raise InputError(f"expected a list of whole numbers from 1 up, such as (5, 10), got {sizes!r}", "neighbours")
