"""A series too young for a baseline of its own is judged against others of its type at the same age."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from upwell.arrays import Flags, Floats, Integers
from upwell.model.judgement import Types
from upwell.model.series_state import SeriesState

_AGES = 7
_LEAST_PEERS = 8


class Newcomers(SeriesState, kw_only=True):
    PER_SERIES: ClassVar = {"ages": 0}

    ages: Integers  # slices with a value, up to _AGES
    # Per type, of shape (3, ages): the number of series, and the sums of their log counts and of the squares.
    moments: dict[str, Floats] = {}

    @classmethod
    def empty(cls, size: int) -> Newcomers:
        return cls(ages=np.zeros(size, np.int8))

    def judge(self, rates: Floats, unjudged: Flags, types: Types) -> tuple[Integers, Floats, Floats]:
        """The unjudged series that have enough peers, their expected rates and their scores."""
        young = np.flatnonzero(unjudged & (self.ages < _AGES) & ~np.isnan(rates))
        if not len(young):
            return young, rates[young], rates[young]
        peers, sums, squares = self._table(types)[types.codes[young], :, self.ages[young]].T
        enough = peers >= _LEAST_PEERS
        young, peers, mean = young[enough], peers[enough], sums[enough] / peers[enough]
        variance = (squares[enough] - peers * mean**2) / (peers - 3)  # That of Student's t, for few peers.
        poisson = np.exp(-mean)
        return young, np.expm1(mean), (np.log1p(rates[young]) - mean) / np.sqrt(np.maximum(variance, poisson))

    def learn(self, rates: Floats, types: Types) -> None:
        young = np.flatnonzero((self.ages < _AGES) & ~np.isnan(rates))
        if len(young):
            table, logs = self._table(types), np.log1p(rates[young], dtype=np.float64)
            cells = types.codes[young] * _AGES + self.ages[young]
            for power in range(3):
                table[:, power] += np.bincount(cells, logs**power, len(table) * _AGES).reshape(-1, _AGES)
            self.moments = dict(zip(types.names, table, strict=True))
            self.ages[young] += 1

    def _table(self, types: Types) -> Floats:
        return np.array([self.moments.get(name, np.zeros((3, _AGES))) for name in types.names])
