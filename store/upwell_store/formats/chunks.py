"""Chunks: pieces of an engine's snapshot, named by their contents, so that checkpoints share those that are alike.

Most of a long baseline is the same in two snapshots an hour apart, but lies at other offsets.
"""

import hashlib
import re
import zlib
from collections.abc import Iterator
from itertools import pairwise

from upwell_store.formats.envelope import seal, unseal

# Redis runs one script at a time, so none should move more than it can in some milliseconds.
MOST_CHUNK_BYTES = 8 << 20
_LEAST_CHUNK_BYTES, _LARGE_ARRAY_BYTES = 4096, 1 << 16
# Where an array is likely to start: a NumPy type in MessagePack. Other bytes are cut all the same, but share less.
_ARRAY = re.compile(rb"\xa3<[a-z][0-9]")
# One in so many small arrays starts a chunk, by a hash of the bytes around its start.
_ARRAYS_PER_CHUNK, _HASHED_BYTES = 8, 64

_PLAIN, _DEFLATED, _PLANES = b"p", b"d", b"q"
_PLANE_COUNT = 4

# Series that are mostly zero shrink tenfold and more, and quickly. Busy ones shrink less, and slowly.
_SAMPLES = 16
_SAMPLE_BYTES = 2048
_WORTHWHILE_SHARE = 0.5


def split_snapshot(snapshot: bytes) -> list[tuple[str, memoryview]]:
    """Its pieces in order, each with its name."""
    view = memoryview(snapshot)
    pieces = (
        view[first : min(first + MOST_CHUNK_BYTES, stop)]
        for start, stop in pairwise([*_starts(snapshot), len(snapshot)])
        for first in range(start, stop, MOST_CHUNK_BYTES)
    )
    return [(hashlib.sha256(piece).hexdigest()[:32], piece) for piece in pieces]


def pack_chunk(piece: bytes | memoryview, tight: bool = False) -> bytes:
    """It is deflated if that halves it. If it is to be `tight`, that is worth the time in any case."""
    if tight:  # The bytes of its numbers are set apart in planes, as the high ones vary little.
        planes = b"".join(bytes(piece)[plane::_PLANE_COUNT] for plane in range(_PLANE_COUNT))
        return seal(_PLANES + zlib.compress(planes, 1))
    starts = range(0, len(piece), max(len(piece) // _SAMPLES, _SAMPLE_BYTES))
    sample = b"".join(piece[start : start + _SAMPLE_BYTES] for start in starts)
    pays = len(zlib.compress(sample, 1)) < _WORTHWHILE_SHARE * len(sample)
    return seal(_DEFLATED + zlib.compress(piece, 1) if pays else _PLAIN + piece)


def unpack_chunk(chunk: bytes) -> bytes | memoryview:
    body = unseal(chunk)
    if body[:1] == _PLAIN:
        return body[1:]
    inflated = zlib.decompress(body[1:])
    if body[:1] == _DEFLATED:
        return inflated
    piece, start = bytearray(len(inflated)), 0
    for plane in range(_PLANE_COUNT):
        piece[plane::_PLANE_COUNT] = inflated[start : (start := start + len(range(plane, len(piece), _PLANE_COUNT)))]
    return memoryview(piece)


def _starts(snapshot: bytes) -> Iterator[int]:
    yield (last := 0)
    arrays = [0, *(found.start() for found in _ARRAY.finditer(snapshot)), len(snapshot)]
    for before, start, after in zip(arrays, arrays[1:], arrays[2:], strict=False):
        drawn = zlib.crc32(snapshot[max(start - _HASHED_BYTES, 0) : start + _HASHED_BYTES]) % _ARRAYS_PER_CHUNK == 0
        if (drawn or max(start - before, after - start) >= _LARGE_ARRAY_BYTES) and start - last >= _LEAST_CHUNK_BYTES:
            yield (last := start)
