import numpy as np
import pytest
from scipy.stats import rankdata

from tests.oracles.ensemble import disagreements, fewest_disagreements
from upwell.methods.ensemble.consensus import inverse_rank, robust_rank_aggregation
from upwell.methods.ensemble.kemeny import MOST_EXACT_ITEMS, kemeny_young
from upwell.methods.ensemble.probabilities import mixture_posteriors, standardise, unify
from upwell.methods.ensemble.ranks import average_ranks, order_p_values

RANKS = np.array([[1, 2, 3, 4], [2, 1, 3, 4], [1, 3, 4, 2]], float)


def test_ranks_agree_with_scipy_on_ties():
    scores = np.random.default_rng(0).integers(0, 6, (5, 40)).astype(float)
    assert np.array_equal(average_ranks(scores), rankdata(-scores, axis=1))


def test_order_p_values_of_the_worked_example():
    assert order_p_values(np.array([[0.1], [0.2], [0.9]])).ravel() == pytest.approx([0.271, 0.104, 0.729])


def test_inverse_rank_of_the_worked_example():
    assert inverse_rank(RANKS) == pytest.approx([5 / 6, 11 / 18, 11 / 36, 1 / 3])


def test_robust_rank_aggregation_of_the_worked_example():
    assert np.exp(-robust_rank_aggregation(RANKS)) == pytest.approx([0.125, 0.421875, 0.84375, 0.875])


def test_robust_rank_aggregation_tells_the_top_items_of_many_lists_apart():
    assert (np.diff(robust_rank_aggregation(np.tile(np.arange(1.0, 1001), (25, 1)))) < 0).all()


def test_unification_of_the_worked_example_and_of_a_constant_list():
    unified = unify(standardise(np.array([[1, 2, 3, 4, 10], [7, 7, 7, 7, 7]], float)))
    assert unified == pytest.approx(np.array([[0, 0, 0, 0, 0.942220], [0, 0, 0, 0, 0]]), abs=1e-6)


def test_the_mixture_recovers_its_outliers_and_never_falls_as_scores_rise():
    rng = np.random.default_rng(0)
    scores = np.concatenate([rng.exponential(1, 1000), rng.normal(20, 1, 50)])
    posteriors = mixture_posteriors(np.array([scores, np.ones(1050)]))
    assert np.array_equal(np.flatnonzero(posteriors[0] > 0.5), np.arange(1000, 1050))
    assert not posteriors[1].any()
    with_extreme = np.sort(np.append(scores, 90))
    assert (np.diff(mixture_posteriors(with_extreme[None])) >= 0).all()


@pytest.mark.parametrize("seed", range(12))
def test_kemeny_young_is_exact_on_small_cases(seed):
    rng = np.random.default_rng(seed)
    ranks = average_ranks(rng.integers(0, 8, (rng.integers(2, 8), rng.integers(2, 7))).astype(float))
    assert disagreements(np.argsort(-kemeny_young(ranks)), ranks) == fewest_disagreements(ranks)


def test_kemeny_young_follows_the_majority_where_borda_does_not():
    ranks = np.array([[1, 2, 3]] * 3 + [[3, 1, 2]] * 2, float)
    assert ranks.mean(axis=0).argmin() == 1
    assert kemeny_young(ranks).tolist() == [2, 1, 0]


@pytest.mark.parametrize("size", [MOST_EXACT_ITEMS, MOST_EXACT_ITEMS + 1])
def test_kemeny_young_keeps_a_unanimous_order_with_its_ties(size):
    scores = np.random.default_rng(0).integers(0, 5, size).astype(float)
    ranks = average_ranks(np.array([scores] * 3))
    assert np.array_equal(average_ranks(kemeny_young(ranks)), ranks[0])
