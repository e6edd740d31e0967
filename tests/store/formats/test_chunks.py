import random

import pytest

from upwell_store.formats.chunks import pack_chunk, unpack_chunk


@pytest.mark.parametrize(
    ("piece", "most"),
    [(bytes(1_000_000), 10_000), (random.Random(0).randbytes(99_999), 100_001)],
    ids=["zeros", "noise"],
)
def test_zeros_shrink_and_noise_is_left_alone(piece, most):
    chunk = pack_chunk(piece)
    assert len(chunk) <= most
    assert unpack_chunk(chunk) == piece
