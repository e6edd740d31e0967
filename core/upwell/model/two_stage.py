"""The second stage of the scan's p-values: how rare each node's most extreme feature is, for a node of its type."""

from __future__ import annotations

import msgspec
import numpy as np
from scipy.special import ndtr

from upwell.arrays import Floats, Integers
from upwell.compiled import kernel
from upwell.model.judgement import Types

_STEP = 0.05
_EDGES = np.arange(0, 5, _STEP)
_NORMAL_BELOW = ndtr(_EDGES)
_NO_PAST = np.zeros(len(_EDGES))
# Independent features count for this many past nodes.
_PRIOR = 100.0


class SecondStage(msgspec.Struct, kw_only=True):
    """For one direction: per node type, a histogram of past nodes' highest scores."""

    counts: dict[str, Floats] = {}

    def judge_and_learn(self, highest: Floats, features: int, types: Types, memory: int) -> Floats:
        """The share of past nodes that were at least as extreme."""
        past = np.array([self.counts.get(name, _NO_PAST) for name in types.names])
        p_values = _judge_and_learn(past, highest, types.codes, features, 1 - 1 / memory)
        self.counts = {name: past[code] for code, name in enumerate(types.names)}
        return p_values


@kernel
def _judge_and_learn(past: Floats, highest: Floats, codes: Integers, features: int, kept: float) -> Floats:
    tails, p_values = np.ones(past.shape, np.float32), np.empty(len(highest), np.float32)
    for code in range(len(past)):
        beyond, total = 0.0, past[code].sum() + _PRIOR
        for step in range(len(_EDGES) - 1, 0, -1):
            beyond += past[code, step]
            # Taking the most extreme of several features can only make a score commoner.
            below = _NORMAL_BELOW[step]
            tails[code, step] = max((beyond + _PRIOR * (1 - below**features)) / total, 1 - below)
        for step in range(len(_EDGES)):
            past[code, step] *= kept
    for i in range(len(highest)):
        step = int(min(max(highest[i] * (1 / _STEP), 0.0), len(_EDGES) - 1))
        p_values[i] = tails[codes[i], step]
        past[codes[i], step] += 1
    return p_values
