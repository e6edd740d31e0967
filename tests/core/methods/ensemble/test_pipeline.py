from typing import get_args

import numpy as np
import pytest
from sklearn.metrics import average_precision_score

import upwell
from tests.oracles.ensemble import horizontal_selection, vertical_selection
from upwell.methods.ensemble import selection
from upwell.methods.ensemble.lists import ScoreLists
from upwell.methods.ensemble.pipeline import Strategy, build_ensemble, random_ensemble
from upwell.methods.ensemble.ranks import average_ranks

STRATEGIES = get_args(Strategy)
LABELS = np.arange(500) < 20


def score_lists(good, shuffled, seed=0):
    rng = np.random.default_rng(seed)
    lists = rng.exponential(size=(good + shuffled, len(LABELS))) + LABELS * rng.uniform(3, 7, len(LABELS))
    lists[good:] = rng.permuted(lists[good:], axis=1)
    return lists


@pytest.mark.parametrize("seed", range(4))
def test_vertical_and_diverse_selection_follow_the_printed_algorithm(seed):
    lists = ScoreLists.of(score_lists(5, 4, seed))
    assert selection.select_vertically(lists).tolist() == vertical_selection(lists.unified, descending=True)
    assert selection.select_diverse(lists).tolist() == vertical_selection(lists.unified, descending=False)


@pytest.mark.parametrize(("good", "shuffled"), [(6, 0), (8, 3), (8, 7), (4, 12)])
def test_horizontal_selection_follows_the_printed_algorithm(good, shuffled):
    scores = score_lists(good, shuffled)
    assert selection.select_horizontally(ScoreLists.of(scores)).tolist() == horizontal_selection(scores)


def test_horizontal_selection_discards_a_minority_of_shuffled_lists():
    assert selection.select_horizontally(ScoreLists.of(score_lists(8, 3))).tolist() == list(range(8))


def test_horizontal_selection_keeps_all_of_identical_lists():
    assert len(selection.select_horizontally(ScoreLists.of(score_lists(1, 0).repeat(4, axis=0)))) == 4


def test_the_default_discards_a_majority_of_shuffled_lists():
    assert set(build_ensemble(score_lists(4, 30)).lists) <= set(range(4))


@pytest.mark.parametrize("additive", [False, True])
def test_ulara_gives_the_least_weight_to_the_list_that_disagrees(additive):
    ranks = np.array([np.arange(1.0, 51)] * 3 + [np.arange(50.0, 0, -1)])
    weights = selection.ulara_weights(ranks, additive)
    assert weights.sum() == pytest.approx(1)
    assert weights[3] < weights[0] == weights[1]


def test_selection_degrades_more_slowly_than_the_full_ensemble():
    def precision(strategy, shuffled):
        results = [upwell.select(score_lists(8, shuffled, seed), strategy=strategy) for seed in range(5)]
        return np.mean([average_precision_score(LABELS, scores) for scores in results])

    assert precision("horizontal", 5) > precision("full", 5)
    assert precision("screened", 30) > precision("full", 30) + 0.1


def test_a_random_ensemble_has_the_size_of_its_model():
    scores = score_lists(8, 3)
    like = build_ensemble(scores, "horizontal")
    drawn = random_ensemble(scores, like, np.random.default_rng(1))
    assert (len(drawn.lists), len(drawn.consensus)) == (len(like.lists), len(like.consensus))
    assert drawn.lists.tolist() != like.lists.tolist()


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_neither_scale_nor_order_of_items_matters(strategy):
    scores, order = score_lists(5, 2), np.random.default_rng(0).permutation(len(LABELS))
    rescaled = scores * 2.0 ** np.array([[-600], [0], [900], [3], [-4], [0], [10]])
    expected = upwell.select(scores, strategy=strategy)[order]
    assert upwell.select(rescaled[:, order], strategy=strategy) == pytest.approx(expected)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_lone_list_keeps_its_order(strategy):
    scores = np.array([3.0, -1, 8, 3, 0])
    assert np.array_equal(average_ranks(upwell.select([scores], strategy=strategy)), average_ranks(scores))


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("scores", [[[1]], [[2, 2, 2]] * 3, [[1, 2], [2, 1]], [[0, 0, 0], [1e308, -1e308, 0]], [[]]])
def test_degenerate_lists_give_scores_in_range(scores, strategy):
    merged = upwell.select(scores, strategy=strategy)
    assert merged.shape == (len(scores[0]),)
    assert ((merged > 0) & (merged <= 1 + 1e-12)).all()


@pytest.mark.parametrize(
    ("scores", "options", "message"),
    [
        ([1, 2, 3], {}, r"scores: expected shape \(lists, items\)"),
        ([[1, 2], [1]], {}, "rows of one length"),
        ([["a", "b"]], {}, "scores: expected an array of numbers, got text"),
        ([[1, 2], [3, np.nan]], {}, r"scores\[1, 1\]: expected a finite number, got nan"),
        (np.empty((0, 3)), {}, "at least one list"),
        ([[1, 2]], {"strategy": "best"}, "strategy: expected one of 'screened'"),
    ],
)
def test_bad_input_is_named(scores, options, message):
    with pytest.raises(upwell.InputError, match=message):
        upwell.select(scores, **options)
