"""What the detectors hand to calibration."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import msgspec
import numpy as np

from upwell.arrays import Integers
from upwell.domain.messages import Kind

# Regions proposed per test and kind: enough for several events at once.
PROPOSALS = 6


class Finding(msgspec.Struct, frozen=True, eq=False):
    """One scored region that is anomalous on the current slice."""

    test: str  # one of the detector's `tests`
    kind: Kind
    score: float  # on the scale of a log-likelihood ratio, so that its calm tail is roughly exponential
    nodes: Integers  # includes the end points of `edges`
    features: tuple[str, ...]  # strongest first
    edges: Integers = np.empty(0, np.int32)  # numbers in `Graphs.traffic`
    earlier_nodes: tuple[Integers, ...] = ()  # the region on the slices before, oldest first, if it spans several
    base_detectors: tuple[str, ...] = ()


@dataclass(frozen=True)
class Test:
    """One statistic of a detector. Its top score per tick is calibrated alone, for bursts and for lulls."""

    name: str
    share: float  # of the false-alert budget, relative to the other tests that run
    exact: bool = False  # its scores are -log p, so the scale of its calm tail is known to be 1
    standby: bool = False  # it would repeat what other detectors do, so it runs only if none of them does


class Proposals(NamedTuple):
    """What one test found of one kind, on one tick."""

    detector: str
    test: Test
    kind: Kind
    findings: list[Finding]  # best first

    @property
    def key(self) -> str:
        return f"{self.detector}/{self.test.name}/{self.kind}"
