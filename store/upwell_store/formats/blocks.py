"""Blocks: what one tick made of a run of slots, so that one series can be read without its whole network."""

import zlib
from collections.abc import Iterator
from urllib.parse import quote

import numpy as np

from upwell.counts import Feature
from upwell.tick import JudgedColumn
from upwell_store.formats.envelope import seal, unseal
from upwell_store.formats.slots import Slots

# Larger blocks compress better and make fewer fields; smaller ones make reading one series cheaper.
_BLOCK_SLOTS = 2048
_FIGURES = 3  # count, expected, p-value
_FLOAT_BYTES = 4


def block_name(feature: Feature, slot: int) -> str:
    return f"{feature.on}:{quote(feature.name, safe='')}:{slot // _BLOCK_SLOTS}"


def pack_blocks(feature: Feature, column: JudgedColumn, slots: Slots) -> Iterator[tuple[str, bytes]]:
    """Each block that holds any figure, with its name."""
    figures = np.full((_FIGURES, slots.issued), np.nan, "<f4")
    for row, values in zip(figures, (column.counts, column.expected, column.p_values), strict=True):
        row[slots.of_number] = values
    for first in range(0, slots.issued, _BLOCK_SLOTS):
        block = figures[:, first : first + _BLOCK_SLOTS]
        if not np.isnan(block).all():
            yield block_name(feature, first), seal(_compress(block))


def read_figures(block: bytes, slot: int) -> list[float]:
    """One slot's count, expected count and p-value. NaN where there is none."""
    planes = np.frombuffer(zlib.decompress(unseal(block)), np.uint8).reshape(_FIGURES, _FLOAT_BYTES, -1)
    if slot % _BLOCK_SLOTS >= planes.shape[2]:
        return [np.nan] * _FIGURES
    return np.frombuffer(planes[:, :, slot % _BLOCK_SLOTS].tobytes(), "<f4").tolist()  # type: ignore[no-any-return]


def _compress(block: np.ndarray) -> bytes:
    # With the floats' bytes set apart in planes, zeros and exponents form runs, which are quick to find.
    planes = np.ascontiguousarray(block).view(np.uint8).reshape(_FIGURES, -1, _FLOAT_BYTES).transpose(0, 2, 1)
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return compressor.compress(planes.tobytes()) + compressor.flush()
