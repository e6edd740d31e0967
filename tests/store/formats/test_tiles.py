"""`python -m tests.store.formats.test_tiles` writes the fixture of a new format. Keep the older ones."""

import gzip
from dataclasses import replace
from pathlib import Path

import msgspec
import numpy as np
import pytest
from scipy.special import ndtr

from upwell_store.formats.archive.tiles import SEGMENT_SLICES, Tile, pack_tile, unpack_tile
from upwell_store.formats.envelope import FORMAT

FOLDER = Path(__file__).parents[2] / "data" / "stored"
EXACT = ("counts", "denominators", "posted", "sums", "tallies")
ODD = [np.nan, 0, -1, 0.1, 1 / 3, 2.0**53 - 1, 1e18, -1e18, 1e-30, 123456.789]


def judged(sums, expected, deviations, **others):
    with np.errstate(all="ignore"):
        p_values = 2 * ndtr(-np.minimum(np.abs(sums - expected) / deviations, 12))
    figures = {"counts": sums, "expected": expected, "p_values": p_values, "deviations": deviations}
    singles = {name: figure.astype(np.float32) for name, figure in figures.items()}
    return replace(Tile.empty(len(sums)), **singles | {"posted": ~np.isnan(sums), "sums": sums} | others)


def tiles(slots=8, seed=0):
    random, shape = np.random.default_rng(seed), (slots, SEGMENT_SLICES)

    def some(share):
        return random.random(shape) < share

    means = np.geomspace(0.01, 1e7, slots)[:, None] * np.exp(random.normal(0, 0.01, shape).cumsum(axis=1))
    counts, blank = 1.0 * random.poisson(means), np.full(shape, np.nan)
    plain = judged(counts, means, np.sqrt(means))
    pressures, weights = random.normal(1013, 0.3, shape).round(2), random.integers(1, 4, shape) * 1.0
    odd = [np.where(some(0.3), random.choice(ODD, shape), each) for each in (counts, means, np.sqrt(means))]
    return {
        "counts": (plain, {}),
        "zeros left out": (replace(plain, posted=counts > 0, sums=np.where(counts > 0, counts, np.nan)), {}),
        "rates": (replace(plain, denominators=(3 * counts + 0.5).astype(np.float32)), {}),
        "running totals": (replace(plain, sums=np.where(some(0.1), np.nan, counts.cumsum(axis=1))), {"totals": True}),
        "measurements": (
            judged(pressures, pressures + 0.1, np.full(shape, 0.3), tallies=np.ones(shape)),
            {"counted": False},
        ),
        "means of signed measurements": (
            replace(judged(means - 5, -means, means), sums=(means - 5) * weights, tallies=weights),
            {"counted": False},
        ),
        "format 1, with no deviations": (replace(plain, deviations=blank.astype(np.float32)), {}),
        "not judged": (judged(counts, blank, blank), {}),
        "nothing": (Tile.empty(slots), {}),
        "odd values": (judged(odd[0], odd[1], np.abs(odd[2]), posted=~np.isnan(odd[0]) | some(0.5)), {}),
    }


@pytest.mark.parametrize("kind", tiles())
@pytest.mark.parametrize("slots", [1, 8])
def test_what_was_posted_comes_back_exactly_and_the_figures_within_their_bounds(kind, slots):
    tile, options = tiles(slots, seed=slots)[kind]

    back = unpack_tile(pack_tile(tile, **options))

    for name in EXACT:
        np.testing.assert_array_equal(getattr(back, name), getattr(tile, name), name)
    np.testing.assert_allclose(back.expected, tile.expected, rtol=0.006)
    errors = np.abs(back.expected.astype(float) - tile.expected)
    assert not (errors > np.maximum(np.nan_to_num(tile.deviations) / 14, 3e-7 * np.abs(tile.expected))).any()
    np.testing.assert_allclose(back.deviations, tile.deviations, rtol=0.023)
    np.testing.assert_allclose(back.p_values, tile.p_values, rtol=0.057)
    np.testing.assert_allclose(back.p_values[tile.p_values < 0.1], tile.p_values[tile.p_values < 0.1], rtol=0.016)


def test_archiving_again_after_a_late_count_rounds_no_figure_further():
    first = unpack_tile(pack_tile(tiles(4)["measurements"][0], counted=False))
    first.counts[:, 100] = first.sums[:, 100] = 7
    second = unpack_tile(pack_tile(first, counted=False))
    for name in ("counts", "expected", "deviations", "p_values"):
        np.testing.assert_array_equal(getattr(second, name), getattr(first, name), name)


@pytest.mark.parametrize("totals", [False, True])
def test_a_busy_series_takes_under_two_bytes_a_slice_whether_posted_as_counts_or_totals(totals):
    random = np.random.default_rng(0)
    means = 100 * np.exp(random.normal(0, 0.02, (64, SEGMENT_SLICES)).cumsum(axis=1))
    counts = 1.0 * random.poisson(random.gamma(25, means / 25))
    tile = judged(counts, means, np.sqrt(means + means**2 / 25))
    tile = replace(tile, sums=counts.cumsum(axis=1) + 1e9) if totals else tile
    assert len(pack_tile(tile, totals=totals)) < 2 * counts.size


@pytest.mark.parametrize(
    "path", sorted({FOLDER / f"tiles-{FORMAT}.msgpack.gz", *FOLDER.glob("tiles-*")}), ids=lambda path: path.name
)
def test_tiles_of_every_version_read_as_they_did(path):
    for value, tables in msgspec.msgpack.decode(gzip.decompress(path.read_bytes())):
        for name, table in vars(unpack_tile(value)).items():
            wanted = np.frombuffer(tables[name], table.dtype).reshape(table.shape)
            np.testing.assert_allclose(table, wanted, rtol=0 if name in EXACT else 1e-6)


if __name__ == "__main__":
    values = [pack_tile(tile, **options) for tile, options in tiles(3).values()]
    read = [(each, {name: table.tobytes() for name, table in vars(unpack_tile(each)).items()}) for each in values]
    (FOLDER / f"tiles-{FORMAT}.msgpack.gz").write_bytes(gzip.compress(msgspec.msgpack.encode(read), mtime=0))
