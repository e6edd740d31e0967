"""Blocks of sparse features: a row for each count that is not zero, in a few blocks by the feature's name."""

import zlib
from collections.abc import Iterator

import msgspec
import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.sparse_evidence import JudgedCells
from upwell_store.formats.envelope import seal, unseal
from upwell_store.formats.slots import Slots

# More blocks make reading one feature cheaper, and a small slice larger.
_BLOCKS = 16


class _Block(msgspec.Struct, array_like=True):
    names: list[str]
    sizes: list[int]  # the rows of each name
    slots: bytes  # int32
    figures: bytes  # float32: the counts, then the expected counts, then the p-values


_decoder = msgspec.msgpack.Decoder(_Block)


def cells_name(feature: str) -> str:
    return f"sparse:{zlib.crc32(feature.encode(errors='surrogatepass')) % _BLOCKS}"


def is_cells_name(name: str) -> bool:
    return name.startswith("sparse:")


def pack_cells(cells: JudgedCells, slots: Slots) -> Iterator[tuple[str, bytes]]:
    codes, places, sizes = np.unique(cells.codes, return_inverse=True, return_counts=True)
    names = np.array(list(map(cells.words.__getitem__, codes.tolist())), object)
    blocks = np.fromiter(map(zlib.crc32, map(str.encode, names)), np.int64, len(names)) % _BLOCKS
    order = np.lexsort((places, blocks[places]))
    figures, numbers = np.array([cells.counts, cells.expected, cells.p_values], "<f4"), slots.of_number[cells.nodes]
    for block in np.unique(blocks).tolist():
        rows, held = order[blocks[places[order]] == block], blocks == block
        packed = _Block(
            names[held].tolist(),
            sizes[held].tolist(),
            numbers[rows].astype("<i4").tobytes(),
            figures[:, rows].tobytes(),
        )
        yield f"sparse:{block}", seal(zlib.compress(msgspec.msgpack.encode(packed), 1))


def read_cells(block: bytes | None, feature: str, slots: Integers) -> Floats:
    """Count, expected count and p-value, each for these slots. A count of zero has neither of the others."""
    found = np.full((3, len(slots)), np.nan, np.float32)
    found[0] = 0
    packed = _decoder.decode(zlib.decompress(unseal(block))) if block else None
    if packed and feature in packed.names:
        place = packed.names.index(feature)
        rows = slice(first := sum(packed.sizes[:place]), first + packed.sizes[place])
        _, wanted, held = np.intersect1d(slots, np.frombuffer(packed.slots, "<i4")[rows], return_indices=True)
        found[:, wanted] = np.frombuffer(packed.figures, "<f4").reshape(3, -1)[:, rows][:, held]
    return found
