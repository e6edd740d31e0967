"""Blocks: what one tick made of a run of slots, so that one series can be read without its whole network."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import fields
from urllib.parse import quote

import numpy as np

from upwell.arrays import Floats, Integers
from upwell.domain.counts import Feature
from upwell.domain.tick import JudgedColumn
from upwell_store.formats.envelope import seal, unseal
from upwell_store.formats.slots import Slots

# Larger blocks compress better and make fewer fields; smaller ones make reading one series cheaper.
BLOCK_SLOTS = 2048
# Every block has the first three of these. Any others follow them, compressed apart, after a byte that says which.
_NAMES = [each.name for each in fields(JudgedColumn)]
_FIRST = 3
# A deviation only draws a band, so it keeps a sign, an exponent and seven bits, and the rest packs to nothing.
_DEVIATIONS, _ROUGHLY = _NAMES.index("deviations"), np.uint32(0xFFFF0000)
_FLOAT_BYTES = 4


def block_name(feature: Feature, slot: int) -> str:
    return f"{feature.on}:{quote(feature.name, safe='')}:{slot // BLOCK_SLOTS}"


def block_names(feature: Feature, slots: Slots) -> list[str]:
    """The blocks that hold these slots."""
    return [block_name(feature, block * BLOCK_SLOTS) for block in np.unique(slots.of_number // BLOCK_SLOTS).tolist()]


def pack_blocks(feature: Feature, column: JudgedColumn, slots: Slots) -> Iterator[tuple[str, bytes]]:
    """Each block that holds any figure, with its name."""
    given = [name for name in _NAMES if getattr(column, name) is not None]
    figures = np.full((len(given), slots.issued), np.nan, "<f4")
    for row, name in zip(figures, given, strict=True):
        row[slots.of_number] = getattr(column, name)
    for first in range(0, slots.issued, BLOCK_SLOTS):
        rows = dict(zip(given, figures[:, first : first + BLOCK_SLOTS], strict=True))
        yield from pack_block(feature, first, JudgedColumn(**rows))


def pack_block(feature: Feature, first: int, column: JudgedColumn) -> Iterator[tuple[str, bytes]]:
    """As `pack_blocks`, for one block's figures by slot."""
    given = [place for place, name in enumerate(_NAMES) if getattr(column, name) is not None]
    block = np.array([getattr(column, _NAMES[place]) for place in given], "<f4")
    if not np.isnan(block[:_FIRST]).all():
        if _DEVIATIONS in given:
            block[given.index(_DEVIATIONS)].view("<u4")[:] &= _ROUGHLY
        which = bytes([sum(1 << place for place in given)])
        others = which + _compress(block[_FIRST:]) if len(given) > _FIRST else b""
        yield block_name(feature, first), seal(_compress(block[:_FIRST]) + others)


def unpack_blocks(feature: Feature, blocks: Mapping[str, bytes], slots: Slots) -> JudgedColumn:
    figures = {name: np.full(slots.issued, np.nan, "<f4") for name in _NAMES[:_FIRST]}
    for first in range(0, slots.issued, BLOCK_SLOTS):
        if block := blocks.get(block_name(feature, first)):
            for name, part in vars(unpack_block(block)).items():
                if part is not None:
                    if name not in figures:
                        figures[name] = np.full(slots.issued, np.nan, "<f4")
                    figures[name][first : first + len(part)] = part
    return JudgedColumn(**{name: row[slots.of_number] for name, row in figures.items()})


def unpack_block(block: bytes) -> JudgedColumn:
    """By slot, from the block's first to the last that had been issued."""
    places, planes = _planes(block)
    return JudgedColumn(**{_NAMES[place]: row for place, row in zip(places, _join(planes), strict=True)})


def read_figures(block: bytes, slot: int) -> list[float]:
    """One slot's figures, in the order of `JudgedColumn`'s, or nothing if it joined after this slice."""
    place, (places, planes) = slot % BLOCK_SLOTS, _planes(block)
    if place >= planes.shape[2]:
        return []
    figures = dict(zip(places, _join(planes[:, :, place : place + 1]).ravel().tolist(), strict=True))
    return [figures.get(each, np.nan) for each in range(places[-1] + 1)]


def _compress(block: Floats) -> bytes:
    # With the floats' bytes set apart in planes, zeros and exponents form runs, which are quick to find.
    planes = np.ascontiguousarray(block).view(np.uint8).reshape(len(block), -1, _FLOAT_BYTES).transpose(0, 2, 1)
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return compressor.compress(planes.tobytes()) + compressor.flush()


def _planes(block: bytes) -> tuple[list[int], Integers]:
    """Which figures it has, and their bytes."""
    stream, places = zlib.decompressobj(), list(range(_FIRST))
    planes = stream.decompress(unseal(block))
    if others := stream.unused_data:
        places = [place for place in range(len(_NAMES)) if others[0] >> place & 1]
        planes += zlib.decompress(others[1:])
    return places, np.frombuffer(planes, np.uint8).reshape(len(places), _FLOAT_BYTES, -1)


def _join(planes: Integers) -> Floats:
    return np.ascontiguousarray(planes.transpose(0, 2, 1)).view("<f4")[:, :, 0]
