"""Fills numba's cache by judging a toy network, on the core that would idle while the demo starts and reads its data.

A worker compiles the detectors first to last as it needs them. This goes last to first, so the two meet half way.
"""

from collections import deque

import numpy as np

from upwell.domain.counts import Column, Feature, SliceCounts
from upwell.domain.network import Network
from upwell.domain.settings import Settings
from upwell.domain.topology import Topology
from upwell.engine.backtest import backtest

_NODES = 12
# Past the warm-up, so that a surge on the last slice runs what turns findings into alerts.
_SLICES = 30


def compile_kernels() -> None:
    numbers = np.arange(_NODES, dtype=np.int32)
    ring = Topology.plain([str(number) for number in numbers], np.column_stack([numbers, np.roll(numbers, -1)]))
    counts = np.random.default_rng(0).poisson(20, (_SLICES, _NODES)).astype(float)
    counts[-1, :3] *= 10
    features = (Feature("node", "count"), Feature("edge", "count"))
    slices = [SliceCounts(day, dict.fromkeys(features, Column(numbers, row))) for day, row in enumerate(counts)]
    for detector in reversed(Settings().detectors):
        deque(backtest(Network("toy", Settings(detectors=(detector,)), ring), slices), maxlen=0)


if __name__ == "__main__":
    compile_kernels()
