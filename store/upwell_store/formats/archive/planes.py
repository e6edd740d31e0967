"""Tables of whole numbers, in as few bits as their sizes need."""

import zlib
from math import prod

import numpy as np

from upwell.arrays import Flags, Integers

# The numbers' lowest bytes deflated, then the next, and so on while any is not zero.
Planes = list[bytes]

_RAW = -15
# Ends deflate's blocks after some 2,000 numbers, so that series of different sizes get different codes.
_MEMORY_LEVEL = 5


def pack_integers(table: Integers | Flags) -> Planes:
    signed = table.astype(np.int64).ravel()
    folded = ((signed << 1) ^ (signed >> 63)).astype("<u8")  # 0, -1, 1, -2 become 0, 1, 2, 3
    planes = folded.view(np.uint8).reshape(-1, 8).T[: -(-int(folded.max(initial=0)).bit_length() // 8)]
    return [_deflate(plane.tobytes()) for plane in planes]


def unpack_integers(planes: Planes, *shape: int) -> Integers:
    folded = np.zeros(prod(shape), "<u8")
    for place, plane in enumerate(planes):
        folded.view(np.uint8)[place::8] = np.frombuffer(zlib.decompress(plane, _RAW), np.uint8)
    return ((folded >> 1).astype(np.int64) ^ -(folded & 1).astype(np.int64)).reshape(shape)


def pack_noise(table: Integers) -> Planes:
    """For rows that scatter by very different amounts. Each row's lowest bits are random, and are kept as they are."""
    widths = np.log2(np.median(np.abs(table), axis=1).clip(1)).astype(np.int64).clip(1) - 1
    bits = [(table[widths > place] >> place & 1).astype(bool).ravel() for place in range(widths.max())]
    low = np.packbits(np.concatenate([np.zeros(0, bool), *bits])).tobytes()
    return [widths.astype(np.uint8).tobytes() if widths.any() else b"", low, *pack_integers(table >> widths[:, None])]


def unpack_noise(planes: Planes, rows: int, columns: int) -> Integers:
    widths = np.frombuffer(planes[0] or bytes(rows), np.uint8).astype(np.int64)
    table = unpack_integers(planes[2:], rows, columns) << widths[:, None]
    bits = np.unpackbits(np.frombuffer(planes[1], np.uint8), count=int(widths.sum()) * columns).reshape(-1, columns)
    for place in range(widths.max()):
        wide = np.flatnonzero(widths > place)
        table[wide] |= bits[: len(wide)].astype(np.int64) << place
        bits = bits[len(wide) :]
    return table


def changes(table: Integers) -> Integers:
    """From each slice to the next, starting from zero. A sum along the rows undoes it."""
    return np.diff(table, axis=1, prepend=0)


def bridged(table: Integers, known: Flags) -> Integers:
    """A cell that is not known repeats the last that is, or else the first, so that it is no change."""
    places = np.where(known, np.arange(table.shape[1]), known.argmax(axis=1)[:, None])
    return np.take_along_axis(table, np.maximum.accumulate(places, axis=1), axis=1)


def _deflate(plane: bytes) -> bytes:
    """Noise has no repeats worth looking for, and only sometimes runs."""
    compressors = (
        zlib.compressobj(1, wbits=_RAW, memLevel=_MEMORY_LEVEL, strategy=strategy)
        for strategy in (zlib.Z_RLE, zlib.Z_HUFFMAN_ONLY)
    )
    return min((each.compress(plane) + each.flush() for each in compressors), key=len)
