import numpy as np
import pytest

from upwell.model.trust import TERMS, Trust


def test_each_size_of_series_learns_its_own_weights():
    rng, trust, strata = np.random.default_rng(0), Trust(), np.repeat([0, 2], 500)
    truths = rng.uniform(0, 1, (TERMS, 4))
    first = trust.of(np.array([1]))
    for _ in range(20):
        slopes = rng.normal(0, 0.5, (TERMS, len(strata)))
        targets = (truths[:, strata] * slopes).sum(axis=0) + rng.normal(size=len(strata))
        trust.learn(slopes, targets, np.ones(len(strata)), strata, 1000)
    assert trust.of(np.array([0, 2])) == pytest.approx(truths[:, [0, 2]], abs=0.08)
    assert np.array_equal(trust.of(np.array([1])), first)
