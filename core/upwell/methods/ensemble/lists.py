"""Score lists over the same items, with the views of them that selection and consensus share."""

from __future__ import annotations

from dataclasses import dataclass

from upwell.arrays import Floats, Integers
from upwell.methods.ensemble.probabilities import mixture_posteriors, standardise, unify
from upwell.methods.ensemble.ranks import average_ranks


@dataclass(frozen=True, eq=False)
class ScoreLists:
    """Every array has shape (lists, items), and each row depends on its own list alone."""

    ranks: Floats  # 1 is the most anomalous
    standardised: Floats
    unified: Floats
    posteriors: Floats

    @classmethod
    def of(cls, scores: Floats) -> ScoreLists:
        standardised = standardise(scores)
        return cls(average_ranks(scores), standardised, unify(standardised), mixture_posteriors(scores))

    def __len__(self) -> int:
        return len(self.ranks)

    @property
    def item_count(self) -> int:
        return int(self.ranks.shape[1])

    def only(self, lists: Integers) -> ScoreLists:
        return ScoreLists(self.ranks[lists], self.standardised[lists], self.unified[lists], self.posteriors[lists])
