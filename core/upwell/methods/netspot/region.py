"""What NetSpot finds."""

from dataclasses import dataclass

from upwell.arrays import Integers


@dataclass(frozen=True, eq=False)
class TemporalRegion:
    """A connected subgraph over the slices `start` to `end`, inclusive. `score` is the sum of its weights in them."""

    nodes: Integers
    edges: Integers
    start: int
    end: int
    score: float
