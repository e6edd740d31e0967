"""One node's or edge's counts beside their baseline."""

import asyncio
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from upwell.arrays import Floats
from upwell.domain.counts import Feature
from upwell_store.formats.blocks import block_name, read_figures
from upwell_store.formats.cells import cells_name, read_cells
from upwell_store.networks.definitions import StoredNetwork
from upwell_store.results.archived import read_archived
from upwell_store.transport.connection import Connection

# Keeps each script short, as a month of minutes is 43,200 slices.
_PAGE_SLICES, _SPARSE_PAGE_SLICES = 500, 50
# A float32 holds every whole number up to this.
_EXACT_UP_TO = 2**24


@dataclass(frozen=True, slots=True)
class Point:
    """None is missing, or not judged."""

    slice: int
    count: float | None = None
    expected: float | None = None
    p_value: float | None = None
    deviation: float | None = None
    denominator: float | None = None
    share: float | None = None
    estimated: float | None = None


class Series:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    async def read(
        self,
        stored: StoredNetwork,
        feature: Feature,
        number: int,
        last: int | None = None,
        until: int | None = None,
        *,
        sparse: bool = False,
    ) -> list[Point]:
        """The kept, processed slices up to `until`, or the `last` so many, rising. `number` is the node's or edge's."""
        slot = int(stored.numbering.slots(feature).of_number[number])
        page = _SPARSE_PAGE_SLICES if sparse else _PAGE_SLICES
        block = cells_name(feature.name) if sparse else block_name(feature, slot)
        request = {"born": stored.born, "block": block, "limit": min(last or math.inf, page)}
        read = partial(_sparse_figures, feature.name, slot) if sparse else partial(_full_figures, slot)
        judged: dict[int, Point] = {}
        newest = oldest = None
        end = None if until is None else until + 1
        while last is None or len(judged) < last:
            processed, slices, blocks = await self._connection.run(
                "read_series", stored.name, request | {"before": end if oldest is None else oldest}
            )
            if newest is None and processed is not None:
                newest = processed if until is None else min(processed, until)
            if slices:
                oldest = int(slices[-1])
                judged |= await asyncio.to_thread(_points, slices, blocks, read)
            if len(slices) < page:
                break
        archived = read_archived(self._connection, stored, feature, np.array([slot]), set(judged), end, last)
        async for numbers, figures in archived:
            judged |= await asyncio.to_thread(_archived_points, numbers, figures[:, 0], sparse)
        kept = range(min(judged), newest + 1) if judged and newest is not None else range(0)
        return [judged.get(each) or Point(each) for each in kept[-(last or 0) :]]


def _points(
    slices: list[bytes], blocks: list[bytes | None], read: Callable[[bytes | None], list[float]]
) -> dict[int, Point]:
    return {
        number: Point(number, *map(_plain, read(block))) for number, block in zip(map(int, slices), blocks, strict=True)
    }


def _archived_points(numbers: list[int], figures: Floats, sparse: bool) -> dict[int, Point]:
    """A sparse feature's counts are there only from before the network had sparse ones, and otherwise are zero."""
    if sparse:
        figures[0] = np.nan_to_num(figures[0])
    return {number: Point(number, *map(_plain, row)) for number, row in zip(numbers, figures.T.tolist(), strict=True)}


def _full_figures(slot: int, block: bytes | None) -> list[float]:
    return read_figures(block, slot) if block else []


def _sparse_figures(feature: str, slot: int, block: bytes | None) -> list[float]:
    return list(map(float, read_cells(block, feature, np.array([slot])).ravel()))


def _plain(single: float) -> float | None:
    """The shortest decimal of a float32, so that counts such as 0.1 and 1e18 come back as they were posted."""
    if not math.isfinite(single):
        return None
    return single if single.is_integer() and abs(single) <= _EXACT_UP_TO else float(str(np.float32(single)))
