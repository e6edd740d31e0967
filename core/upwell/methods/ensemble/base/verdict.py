"""What a base detector returns."""

from typing import NamedTuple

from upwell.arrays import Floats


class Verdict(NamedTuple):
    scores: Floats  # (slices,): higher is more anomalous
    blame: Floats  # (slices, nodes): higher is more responsible for that slice's score
