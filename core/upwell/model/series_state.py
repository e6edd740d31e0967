"""State that follows its series as they come and go."""

from typing import Any, ClassVar, Self

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers


class SeriesState(msgspec.Struct, kw_only=True, dict=True):
    """Part of a snapshot. `PER_SERIES` names the arrays whose last axis is the series, with a new series' value."""

    PER_SERIES: ClassVar[dict[str, float]] = {}

    @classmethod
    def empty(cls, **given: Any) -> Self:
        """With no series yet. Arrays that are not `given` have one axis, of 32 bits."""
        arrays = {
            name: np.empty(0, np.int32 if isinstance(fill, int) else np.float32)
            for name, fill in cls.PER_SERIES.items()
        }
        return cls(**arrays | given)

    def extend(self, count: int) -> None:
        """So many new series follow the others."""
        for name, fill in self.PER_SERIES.items():
            old = getattr(self, name)
            *shape, size = old.shape
            new = np.empty((*shape, size + count), old.dtype)
            new[..., :size], new[..., size:] = old, fill
            setattr(self, name, new)
        for part in self._parts():
            part.extend(count)

    def renumber(self, sources: Integers) -> None:
        """Series `i` takes over what series `sources[i]` had, or starts afresh where that is -1."""
        for name, fill in self.PER_SERIES.items():
            setattr(self, name, renumbered(getattr(self, name), sources, fill))
        for part in self._parts():
            part.renumber(sources)

    def _parts(self) -> list["SeriesState"]:
        return [part for part in msgspec.structs.astuple(self) if isinstance(part, SeriesState)]


def renumbered(array: Any, sources: Integers, fill: float) -> Any:
    if sources.min(initial=0) < 0:
        array = np.concatenate([array, np.full((*array.shape[:-1], 1), fill, array.dtype)], axis=-1)
    return array.take(sources, axis=-1)


def table(*shape: int) -> Any:
    """A per-series array with more axes, and no series yet."""
    return np.empty((*shape, 0), np.float32)


def for_each(values: Floats | float, size: int) -> Floats:
    """As kernels take them: in double precision, and one for each series."""
    if isinstance(values, np.ndarray):
        return values.astype(np.float64, copy=False)
    return np.full(size, values, np.float64)
