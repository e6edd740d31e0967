import numpy as np
import pytest
from scipy import stats

from tests.oracles.model import count_score
from upwell.model.likelihood import scores_of

MEANS = [0.02, 0.7, 5, 300]


def scores(counts, mean, variance):
    return scores_of(np.asarray(counts, float), *np.outer([mean, variance], np.ones(len(counts))), True)


@pytest.mark.parametrize("dispersion", [0.6, 1.0, 1.5, 8.0])
@pytest.mark.parametrize("mean", MEANS)
def test_scores_agree_with_scipys_likelihood(mean, dispersion):
    counts = [0, 1, 2, 7, 250, 400, 10**6]
    plain = [count_score(count, mean, dispersion * mean) for count in counts]
    assert scores(counts, mean, dispersion * mean) == pytest.approx(plain, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("dispersion", [1.01, 3.0])
@pytest.mark.parametrize("mean", MEANS[1:])
def test_a_scores_normal_tail_is_the_counts_mid_p_value(mean, dispersion):
    counts = stats.nbinom(mean / (dispersion - 1), 1 / dispersion)
    high = counts.isf([0.02, 1e-3, 1e-6])
    exact = stats.norm.isf(counts.sf(high) + counts.pmf(high) / 2)
    assert scores(high, mean, dispersion * mean) == pytest.approx(exact, abs=0.35)


def test_a_larger_count_never_scores_lower():
    assert (np.diff(scores(np.geomspace(1, 1e18, 200), 100, 400.0)) > 0).all()
