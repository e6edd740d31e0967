"""Whatever a feed does, nobody is told that a count is normal which its series has never come near."""

import numpy as np
import pytest

from tests.support.scenarios import COUNT, grid, run


def erratic(rng, slices, size):
    rates = rng.lognormal(rng.uniform(-4, 5), rng.uniform(0, 2), size) * np.ones((slices, 1))
    rates *= np.exp(rng.normal(0, rng.choice([0, 0.05, 0.3]), (slices, size)).cumsum(axis=0).clip(-8, 8))
    rates *= np.exp(rng.uniform(0, 4) * np.cos(2 * np.pi * np.arange(slices)[:, None] / rng.choice([7, 24])))
    rates *= rng.lognormal(0, rng.choice([0, 2]), (slices, 1)) * (rng.random((slices, 1)) < rng.choice([0.3, 1]))
    rates *= np.arange(slices)[:, None] >= rng.integers(0, slices, size) * (rng.random(size) < 0.3)
    return np.where(rng.random((slices, size)) < rng.choice([0, 0.2]), np.nan, rng.poisson(rates))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(16))
def test_expected_counts_stay_within_reach_of_what_was_shown(seed):
    counts = erratic(np.random.default_rng(seed), 120, 16)
    result = run(counts, grid(4), slice=["1d", "1h", "15m", "1w"][seed % 4], false_alerts_per_year=100)
    expected = np.array([tick.columns[COUNT].expected for tick in result.ticks])
    shown = np.fmax.accumulate(counts)
    with_past = np.vstack([np.zeros((1, 16), bool), ~np.isnan(shown[:-1])])
    assert not (expected > shown * 1.001 + 1e-6)[with_past].any()
    assert np.isfinite(expected[with_past]).all()
    for row, alert in result.alerts("opened", "updated"):
        nodes = [int(node[1:]) for node in alert.nodes] or slice(None)
        assert alert.expected <= 1.01 * np.nansum(shown[row, nodes]) or not with_past[row, nodes].all()
