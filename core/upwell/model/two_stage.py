"""The second stage of the scan's p-values: how rare each node's most extreme feature is, for a node of its type."""

from __future__ import annotations

import msgspec
import numpy as np
from scipy.special import ndtr

from upwell.arrays import Floats, Integers
from upwell.model.judgement import Types

_STEP = 0.05
_EDGES = np.arange(0, 5, _STEP)
# Independent features count for this many past nodes.
_PRIOR = 100.0


class SecondStage(msgspec.Struct, kw_only=True):
    """For one direction: per node type, a histogram of past nodes' highest scores."""

    counts: dict[str, Floats] = {}

    def judge_and_learn(self, highest: Floats, features: int, types: Types, memory: int) -> Floats:
        """The share of past nodes that were at least as extreme."""
        past = np.array([self.counts.get(name, np.zeros(len(_EDGES))) for name in types.names])
        beyond = past[:, ::-1].cumsum(axis=1)[:, ::-1]
        tails = (beyond + _PRIOR * (1 - ndtr(_EDGES) ** features)) / (beyond[:, :1] + _PRIOR)
        # Taking the most extreme of several features can only make a score commoner.
        tails = np.maximum(tails, ndtr(-_EDGES))
        tails[:, 0] = 1
        bins: Integers = types.codes * len(_EDGES) + np.clip(highest / _STEP, 0, len(_EDGES) - 1).astype(np.intp)
        seen = np.bincount(bins, minlength=past.size).reshape(past.shape)
        self.counts = dict(zip(types.names, past * (1 - 1 / memory) + seen, strict=True))
        p_values: Floats = tails.astype(np.float32).take(bins)
        return p_values
