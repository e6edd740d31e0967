"""Two-stage empirical p-values: one per node, whatever its type and however many features it has."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_choice, checked_count, checked_numbers
from upwell.arrays import Floats, Integers
from upwell.errors import InputError

Tail = Literal["high", "low", "both"]


def empirical_p_values(
    history: ArrayLike,
    *,
    types: ArrayLike | None = None,
    tail: Tail = "high",
    min_history: int = 10,
    seed: int | None = None,
) -> Floats:
    """How unusual the last slice of `history`, (slices, nodes) or (slices, nodes, features), is at each node or edge.

    Each feature is ranked within the node's slices, and then the slice's best rank among those of the others. Only
    order matters, so signed measurements do as well as counts. NaN is missing: a feature that a type lacks, or the
    time before a node appeared. A node with nothing in the last slice gets 1.

    A node that appeared after the first slice and has fewer than `min_history` earlier values is instead compared
    with the earlier nodes of its type, at the age that it has now.

    Ties count against significance. With a `seed` they are broken at random, which makes calm p-values uniform.
    """
    values = _checked_history(history)
    slice_count, node_count = values.shape[:2]
    kinds = type_numbers(types, node_count, "types")
    checked_choice(tail, get_args(Tail), "tail")
    values = {"high": values, "low": -values}[tail] if tail != "both" else np.concatenate([values, -values], axis=2)
    tie_breaks = np.ones(node_count)
    if seed is not None:
        tie_breaks -= np.random.default_rng(checked_count(seed, "seed", 0)).random(node_count)

    present = np.asarray(~np.isnan(values).all(axis=2))
    ranks = _best_ranks(values)
    rarer, tied = (ranks[:-1] < ranks[-1]).sum(axis=0), (ranks[:-1] == ranks[-1]).sum(axis=0)
    compared = present[:-1].sum(axis=0)

    births = present.argmax(axis=0)
    young = np.flatnonzero(present[-1] & (births > 0) & (compared < checked_count(min_history, "min_history", 0)))
    for kind, birth in np.unique(np.column_stack([kinds[young], births[young]]), axis=0):
        cohort = young[(kinds[young] == kind) & (births[young] == birth)]
        # The age of a node that was there from the start is unknown.
        elders = np.flatnonzero((kinds == kind) & (births > 0) & (births < birth))
        at_that_age = values[births[elders] + slice_count - 1 - birth, elders]
        at_that_age = at_that_age[~np.isnan(at_that_age).all(axis=1)]
        if len(at_that_age) > compared[cohort].max():
            rarer[cohort], tied[cohort] = _place_among(at_that_age, values[-1, cohort])
            compared[cohort] = len(at_that_age)
    return np.where(present[-1], (rarer + tie_breaks * (tied + 1)) / (compared + 1), 1.0)


def type_numbers(types: ArrayLike | None, count: int, name: str) -> Integers:
    """Names or numbers of types as numbers from 0. Without any, all are of one type."""
    if types is None:
        return np.zeros(count, np.intp)
    labels = np.asarray(types).astype(str)
    if labels.shape != (count,):
        raise InputError(f"expected shape ({count}), got {labels.shape}", name)
    return np.unique(labels, return_inverse=True)[1]


def _checked_history(history: ArrayLike) -> Floats:
    values = checked_numbers(history, None, "history").astype(np.float64, copy=False)
    if values.ndim not in (2, 3) or not len(values) or values.shape[2:] == (0,):
        raise InputError(f"expected shape (slices, nodes) or (slices, nodes, features), got {values.shape}", "history")
    return np.atleast_3d(values)


def _best_ranks(rows: Floats) -> Floats:
    """The first stage: per row, the smallest share of rows that are at least as large in some feature (last axis)."""
    from scipy.stats import rankdata  # Slow to import, and `scan` does without it.

    missing = np.isnan(rows)
    as_large = rankdata(-rows, "max", axis=0, nan_policy="omit") if rows.size else rows
    best: Floats = np.where(missing, np.inf, as_large / np.maximum((~missing).sum(axis=0), 1)).min(axis=-1)
    return best


def _place_among(reference: Floats, rows: Floats) -> tuple[Integers, Integers]:
    """For each of `rows`, how many rows of `reference` are rarer, and how many tie with it."""
    ranks = _best_ranks(np.vstack([reference, rows]))
    known, new = np.sort(ranks[: len(reference)]), ranks[len(reference) :]
    rarer = np.searchsorted(known, new)
    return rarer, np.searchsorted(known, new, "right") - rarer
