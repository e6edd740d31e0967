import numpy as np
import pytest

from upwell.model.trust import TERMS, Trust


def test_each_size_of_series_learns_its_own_weights():
    rng, trust, strata = np.random.default_rng(0), Trust(), np.repeat([0, 2], 500).astype(np.int32)
    truths, first, ones = rng.uniform(0, 1, (4, TERMS)), trust.weights(), np.ones(len(strata))
    for _ in range(20):
        slopes = rng.normal(0, 0.5, (TERMS, len(strata))).astype(np.float32)
        errors = ((truths - trust.weights())[strata].T * slopes).sum(axis=0) + rng.normal(size=len(strata))
        trust.learn(trust.weights(), slopes, ones, errors, ones, strata, 1000)
    assert trust.weights()[[0, 2]] == pytest.approx(truths[[0, 2]], abs=0.08)
    assert np.array_equal(trust.weights()[1], first[1])
