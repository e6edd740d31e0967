"""What a scan returns."""

from dataclasses import dataclass, field

import numpy as np

from upwell.arrays import Integers


@dataclass(frozen=True, eq=False)
class Region:
    """Connected nodes in rising order, with the significance level `alpha` at which they score highest."""

    nodes: Integers
    score: float
    alpha: float
    edges: Integers = field(default_factory=lambda: np.empty(0, np.int32))  # chosen for their own p-values
    p_value: float | None = None  # from the randomisation test, if it was asked for
