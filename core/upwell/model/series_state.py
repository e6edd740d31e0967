"""State that follows its series when nodes and edges come and go."""

from typing import ClassVar

import msgspec
import numpy as np

from upwell.arrays import Integers


class SeriesState(msgspec.Struct, kw_only=True):
    """Part of a snapshot. `PER_SERIES` names the arrays whose last axis is the series, with a new series' value."""

    PER_SERIES: ClassVar[dict[str, float]] = {}

    def renumber(self, sources: Integers) -> None:
        """Series `i` takes over what series `sources[i]` had, or starts afresh where that is -1."""
        known = sources >= 0
        for name in self.__struct_fields__:
            value = getattr(self, name)
            if name in self.PER_SERIES:
                moved = np.full((*value.shape[:-1], len(sources)), self.PER_SERIES[name], value.dtype)
                moved[..., known] = value[..., sources[known]]
                setattr(self, name, moved)
            elif isinstance(value, SeriesState):
                value.renumber(sources)
