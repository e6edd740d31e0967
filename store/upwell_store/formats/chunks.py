"""Chunks: pieces of an engine's snapshot, deflated where that pays."""

import zlib

from upwell_store.formats.envelope import seal, unseal

_PLAIN, _DEFLATED = b"p", b"d"

# Series that are mostly zero shrink tenfold and more, and quickly. Busy ones shrink little, and slowly.
_SAMPLES = 16
_SAMPLE_BYTES = 2048
_WORTHWHILE_SHARE = 0.5


def pack_chunk(piece: bytes) -> bytes:
    starts = range(0, len(piece), max(len(piece) // _SAMPLES, _SAMPLE_BYTES))
    sample = b"".join(piece[start : start + _SAMPLE_BYTES] for start in starts)
    pays = len(zlib.compress(sample, 1)) < _WORTHWHILE_SHARE * len(sample)
    return seal(_DEFLATED + zlib.compress(piece, 1) if pays else _PLAIN + piece)


def unpack_chunk(chunk: bytes) -> bytes | memoryview:
    body = unseal(chunk)
    return zlib.decompress(body[1:]) if body[:1] == _DEFLATED else body[1:]
