"""What reading one table gives, whether of counts or of posts."""

from dataclasses import dataclass, field

import numpy as np

from upwell.arrays import Integers
from upwell.domain.counts import SliceCounts
from upwell.domain.topology import Topology
from upwell.files.table import Place


@dataclass(frozen=True, eq=False)
class Batch:
    slices: list[SliceCounts]  # Rising, and not folded.
    topology: Topology  # The one that was given, unless it grew.
    notes: list[str] = field(default_factory=list)
    unplaced: int = 0  # Rows that were left out for lack of a place, or of an area that holds it.
    origins: tuple[Integers, Place] | None = None  # Each row's slice, and where a row stands in its file.

    def place_of(self, number: int) -> str | None:
        """The first row in a slice, for a refusal that comes later."""
        if self.origins is None:
            return None
        slices, place = self.origins
        return place(int(np.argmax(slices == number)))
