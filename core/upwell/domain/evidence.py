"""What the model hands to the detectors."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.messages import Kind
from upwell.domain.sparse_evidence import SparseEvidence

DIRECTIONS: tuple[tuple[Kind, int], ...] = (("burst", 1), ("lull", -1))


@dataclass(frozen=True)
class Needs:
    """The evidence that a detector reads, beyond the current slice's scores and the spans."""

    score_slices: int = 1
    count_slices: int = 0
    node_p_values: bool = False

    @classmethod
    def of_all(cls, needs: Iterable[Needs]) -> Needs:
        every = [cls(), *needs]
        return cls(
            max(each.score_slices for each in every),
            max(each.count_slices for each in every),
            any(each.node_p_values for each in every),
        )


class Spans(NamedTuple):
    """Counts pooled over the last few slices, each time against the forecast from before them.

    The tables have a row for each of `lengths` and a column for each of `series`. Other series are silent.
    """

    lengths: list[int]  # in slices, rising from 1
    series: Integers
    excess: Floats  # observed less expected, in standard deviations. No one slice adds more than 4.5.
    information: Floats  # the mean of a Poisson count that is as precise
    has_offsets: bool = False  # they are out of denominators, or reported late

    @classmethod
    def of_scores(cls, scores: Floats) -> Spans:
        """Of the current slice alone, for series whose scores are normal."""
        information = np.full((1, len(scores)), NORMAL_INFORMATION, np.float32)
        return cls([1], np.arange(len(scores), dtype=np.int32), scores[None].astype(np.float32), information)


# A Poisson count of this mean is as good as normal.
NORMAL_INFORMATION = 1e6


@dataclass(frozen=True, eq=False)
class FeatureScores:
    """One feature's last slices, oldest first, each a float32 array with an entry per node or edge."""

    name: str
    scores: list[Floats]  # signed and close to standard normal when calm; 0 where missing
    counts: list[Floats] = field(default_factory=list)  # as posted; NaN where missing
    spans: Spans | None = None
    total: Spans | None = None  # of the whole network as one series, which `scores` and `spans` leave out
    kinds: tuple[Kind, ...] = ("burst", "lull")  # that are watched


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the model made of the slices up to this one. Features are in order of name, with lists of one length."""

    slice: int  # also the seed of anything random
    node_features: list[FeatureScores]
    edge_features: list[FeatureScores]
    # By sign: each node's two-stage p-value on this slice, over its watched features.
    node_p_values: Mapping[int, Floats] = field(default_factory=dict)
    sparse: SparseEvidence | None = None  # of the features that are too many for a list

    def watched(self) -> list[tuple[Kind, int, Evidence]]:
        """Each direction that is watched, with its sign and the features for which it is."""
        parts = []
        for kind, sign in DIRECTIONS:
            nodes = [each for each in self.node_features if kind in each.kinds]
            edges = [each for each in self.edge_features if kind in each.kinds]
            if nodes or edges:
                whole = len(nodes) == len(self.node_features) and len(edges) == len(self.edge_features)
                parts.append((kind, sign, self if whole else replace(self, node_features=nodes, edge_features=edges)))
        return parts
