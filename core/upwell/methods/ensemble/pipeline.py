"""SELECT's two phases: choose among the lists, merge them seven ways, choose among those, and merge again."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from upwell.arguments import checked_array, checked_choice
from upwell.arrays import Floats, Integers
from upwell.errors import InputError
from upwell.methods.ensemble import selection
from upwell.methods.ensemble.consensus import consensus_lists, inverse_rank
from upwell.methods.ensemble.lists import ScoreLists
from upwell.methods.ensemble.ranks import average_ranks

Strategy = Literal["screened", "horizontal", "vertical", "full", "diverse", "ulara", "ulara_additive"]
Selector = Callable[[ScoreLists], Integers]

_PAPER_SELECTORS: dict[Strategy, Selector] = {
    "horizontal": selection.select_horizontally,
    "vertical": selection.select_vertically,
    "full": selection.select_all,
    "diverse": selection.select_diverse,
}


@dataclass(frozen=True, eq=False)
class Ensemble:
    scores: Floats  # per item, in (0, 1]
    lists: Integers  # those that were kept
    consensus: Integers  # places in CONSENSUS_METHODS; none if there was no second phase


def select(scores: ArrayLike, *, strategy: Strategy = "screened") -> Floats:
    """One score per item, in (0, 1], from (lists, items) scores of any scale. Higher is more anomalous in both.

    The lists that are trusted are chosen without labels. `strategy` is the paper's SelectH ("horizontal"), SelectV
    ("vertical") or one of its comparators ("full", "diverse", "ulara", "ulara_additive"). The default runs SelectH
    after screening out the lists that agree with no others, so it holds even when most lists are noise.
    """
    table = checked_array(scores, ("lists", "items"), "scores").astype(np.float64, copy=False)
    checked_choice(strategy, get_args(Strategy), "strategy")
    if not len(table):
        raise InputError("expected at least one list", "scores")
    return build_ensemble(table, strategy).scores if table.size else np.empty(0)


def build_ensemble(scores: Floats, strategy: Strategy = "screened") -> Ensemble:
    """`select` with the choices that it made, for finite scores of at least one list and item."""
    if strategy in ("ulara", "ulara_additive"):
        ranks = average_ranks(scores)
        weights = selection.ulara_weights(ranks, additive=strategy == "ulara_additive")
        return Ensemble(1 / (weights[:, None] * ranks).sum(axis=0), np.flatnonzero(weights), np.empty(0, np.int64))
    if strategy == "screened":
        return _two_phases(scores, selection.select_screened, selection.select_screened, _inverse_mean_rank)
    return _two_phases(scores, _PAPER_SELECTORS[strategy], _PAPER_SELECTORS[strategy], inverse_rank)


def random_ensemble(scores: Floats, like: Ensemble, rng: np.random.Generator) -> Ensemble:
    """The paper's RandE: as many lists and consensus methods as `like` kept, drawn at random."""

    def drawing(count: int) -> Selector:
        return lambda lists: np.sort(rng.choice(len(lists), count, replace=False))

    return _two_phases(scores, drawing(len(like.lists)), drawing(len(like.consensus)), inverse_rank)


def _two_phases(scores: Floats, first: Selector, second: Selector, merge: Callable[[Floats], Floats]) -> Ensemble:
    lists = ScoreLists.of(scores)
    kept = first(lists)
    if len(kept) == 1:
        return Ensemble(merge(lists.ranks[kept]), kept, np.empty(0, np.int64))
    merged = ScoreLists.of(consensus_lists(lists.only(kept)))
    kept_consensus = second(merged)
    return Ensemble(merge(merged.ranks[kept_consensus]), kept, kept_consensus)


def _inverse_mean_rank(ranks: Floats) -> Floats:
    """Under the paper's mean of 1 / rank, one consensus method alone can put an item near the top."""
    merged: Floats = 1 / ranks.mean(axis=0)
    return merged
