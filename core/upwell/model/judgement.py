"""What goes into a feature's baseline with each slice, and what comes out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.domain.evidence import Spans

# Rarer types than the commonest this many share one history.
_MOST_TYPES = 50


@dataclass(frozen=True, eq=False)
class Types:
    """Each series' type, as an index into `names`."""

    names: list[str]
    codes: Integers

    @classmethod
    def of(cls, types: Sequence[str]) -> Types:
        names = ["", *sorted(name for name, _ in Counter(types).most_common(_MOST_TYPES) if name)]
        codes = {name: code for code, name in enumerate(names)}
        return cls(names, np.fromiter((codes.get(name, 0) for name in types), np.intp, len(types)))

    @classmethod
    def alike(cls, size: int) -> Types:
        return cls([""], np.zeros(size, np.intp))


class Total(NamedTuple):
    """The whole network against its own forecast."""

    observed: float
    expected: float
    score: float
    spans: Spans
    ordinary: Callable[[int, int], float]  # as for a region


class Judgement(NamedTuple):
    """One feature on one slice. A slice is judged first, and learned from once its alerts are known."""

    values: Floats  # NaN where missing
    expected: Floats  # NaN where there is nothing to go by
    scores: Floats  # 0 where not judged
    p_values: Floats  # two-sided; NaN where not judged
    spans: Spans
    total: Total | None
    # Takes the series that are in an alert, whether the whole network is, and any series that a plan covers.
    learn: Callable[[Flags, bool, Flags | None], None]
    # The scores again, with these series given no say in what counts as shared movement.
    scores_apart_from: Callable[[Flags], Floats]
    deviations: Floats | None = None  # of the values around `expected`
    denominators: Floats | None = None
    # Takes a region's series, a sign and the slices of its evidence. Up to this multiple of its expectation, the
    # region's sum is no news.
    ordinary: Callable[[Integers, int, int], float] | None = None
    all_values: Floats | None = None  # `values`, with those that are out of a denominator of nothing
