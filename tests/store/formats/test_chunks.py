import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.feeds import COUNT, grid_feed
from upwell.engine.engine import Engine
from upwell_store.formats.chunks import pack_chunk, split_snapshot, unpack_chunk


@pytest.mark.parametrize(
    ("piece", "most"),
    [(bytes(1_000_000), 10_000), (random.Random(0).randbytes(99_999), 100_001)],
    ids=["zeros", "noise"],
)
def test_zeros_shrink_and_noise_is_left_alone(piece, most):
    chunk = pack_chunk(piece)
    assert len(chunk) <= most
    assert unpack_chunk(chunk) == piece


@pytest.mark.parametrize("length", range(9))
def test_a_tight_chunk_of_any_length_comes_back(length):
    assert unpack_chunk(pack_chunk(bytes(range(length)), tight=True)) == bytes(range(length))


def test_an_engine_s_snapshots_share_most_of_their_chunks_although_its_window_has_moved():
    feed = grid_feed("grid", 2, side=14, slice="1h", baseline="20d", detectors=["scan"])
    engine, (counts, _), snapshots = Engine(feed.network), feed.slices(), []
    for hours in (range(0, 500, 2), range(500, 510, 2)):
        slices = [replace(counts, slice=counts.slice + hour) for hour in hours]
        for hour, each in zip(hours, slices, strict=True):
            each.columns[COUNT].values[:] = np.random.default_rng(hour).poisson(100, 14 * 14)
            list(engine.run([each], each.slice))
        snapshots.append(engine.snapshot())
    earlier, later = map(split_snapshot, snapshots)
    assert b"".join(piece for _, piece in later) == snapshots[1]
    shared = sum(len(piece) for name, piece in later if name in dict(earlier))
    assert shared > 0.7 * 240 * 14 * 14 * 4  # of the window's counts
