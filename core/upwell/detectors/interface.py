"""The one small interface behind which every detector works."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from upwell.alerts.messages import Kind
from upwell.arrays import Floats, Integers
from upwell.graph import Graph

# Slices of scores and of raw counts that detectors can look back on, the current one included.
SCORE_SLICES = 6
COUNT_SLICES = 30

# Regions proposed per test and kind: enough for several events at once.
PROPOSALS = 6

DIRECTIONS: tuple[tuple[Kind, int], ...] = (("burst", 1), ("lull", -1))


@dataclass(frozen=True, eq=False)
class Graphs:
    """Two graphs on the same nodes, numbered in order of id so that the user's order cannot matter."""

    neighbourhood: Graph  # the edges that make regions connected
    traffic: Graph  # every directed edge, in the order of the edge series


@dataclass(frozen=True, eq=False)
class FeatureScores:
    """One feature's last slices, oldest first, each a float32 array with an entry per node or edge."""

    name: str
    scores: list[Floats]  # signed and close to standard normal when calm; 0 where missing. Up to SCORE_SLICES.
    counts: list[Floats]  # as posted; NaN where missing. Up to COUNT_SLICES.
    total_score: float | None = None  # of the whole network on the current slice, which `scores` leave out
    ramps: Floats | None = None  # scores of a build-up over the last slices, which drift hides from `scores`
    impacts: Floats | None = None  # observed less expected, in units of the usual gap over all series

    def p_values(self, sign: int, slices: int = 1) -> Floats:
        """One-sided p-values of shape (slices, series), for bursts (`sign` 1) or lulls (-1)."""
        from scipy.special import ndtr

        p_values: Floats = ndtr(-sign * np.array(self.scores[-slices:], np.float64))
        return np.maximum(p_values, np.finfo(np.float64).tiny)


@dataclass(frozen=True, eq=False)
class Evidence:
    """What the baseline made of the slices up to this one. Features are in order of name, with lists of one length."""

    slice: int  # also the seed of anything random
    node_features: list[FeatureScores]
    edge_features: list[FeatureScores]
    # By sign: each node's two-stage p-value on this slice, over all its features.
    node_p_values: Mapping[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Finding:
    """One scored region that is anomalous on the current slice."""

    test: str  # one of the detector's `tests`
    kind: Kind
    score: float  # on the scale of a log-likelihood ratio, so that its calm tail is roughly exponential
    nodes: Integers  # includes the end points of `edges`
    features: tuple[str, ...]  # strongest first
    edges: Integers = field(default_factory=lambda: np.empty(0, np.int32))  # numbers in `Graphs.traffic`
    earlier_nodes: tuple[Integers, ...] = ()  # the region on the slices before, oldest first, if it spans several
    base_detectors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Test:
    """One statistic of a detector. Its top score per tick is calibrated alone, for bursts and for lulls."""

    name: str
    share: float  # of the false-alert budget, relative to the other tests that run
    standby: bool = False  # it would repeat what other detectors do, so it runs only if none of them does
    capped: bool = False  # no series counts for much, so its calm tail is tame and the bulk foretells it
    largest_scale: float = math.inf  # of its calm tail; a history that suggests more is taken to hold real events


@dataclass(frozen=True, eq=False)
class Proposals:
    """One detector's output on one tick."""

    detector: str
    tests: tuple[Test, ...]
    findings: list[Finding]


class Detector(Protocol):
    """Built once per graph and keeps nothing between ticks, so a restart cannot change what it finds."""

    def __init__(self, graphs: Graphs) -> None: ...

    def tests(self, has_node_counts: bool, has_edge_counts: bool) -> tuple[Test, ...]:
        """The tests that apply to such a network; none if the detector cannot run on it."""

    def describe(self, has_node_counts: bool, has_edge_counts: bool) -> str:
        """For the status: what it runs on, or why it cannot."""

    def find(self, evidence: Evidence) -> list[Finding]:
        """Per test and kind, the best region however weak, and a few more that are disjoint from it."""
