import numpy as np
import pytest
from sklearn.metrics import average_precision_score
from sklearn.neighbors import LocalOutlierFactor

import upwell
from tests.oracles.ensemble import point_scores
from upwell.methods.outliers import scores as scores_module
from upwell.methods.outliers.scores import base_lists

PAPER = {"neighbours": (5, 10, 15, 20, 25), "rescale": False, "strategy": "horizontal"}


def cloud(size=300, features=4):
    return np.random.default_rng(0).normal(size=(size, features))


@pytest.mark.parametrize("size", [5, 20])
def test_lof_agrees_with_scikit_learn(size):
    expected = -LocalOutlierFactor(size).fit(cloud()).negative_outlier_factor_
    assert base_lists(cloud(), [size], rescale=False)[f"LOF, k={size}"] == pytest.approx(expected)


def test_the_other_detectors_agree_with_their_definitions():
    points = cloud(120) / np.abs(cloud(120)).max()
    lists = base_lists(points, [10], rescale=False)
    for name, expected in point_scores(points, 10).items():
        assert lists[f"{name}, k=10"] == pytest.approx(expected), name


@pytest.mark.parametrize("options", [{}, PAPER])
def test_a_far_point_comes_first(options):
    assert upwell.outlier_scores(np.vstack([cloud(), [7, 7, -7, 0]]), **options).argmax() == 300


def test_the_default_finds_a_cluster_of_outliers_that_the_papers_settings_miss():
    points, labels = np.vstack([cloud(950), 5 + 0.2 * cloud(50)]), np.arange(1000) >= 950
    assert average_precision_score(labels, upwell.outlier_scores(points)) > 0.9
    assert average_precision_score(labels, upwell.outlier_scores(points, **PAPER)) < 0.2


def test_neither_units_nor_order_of_rows_nor_a_constant_column_matters():
    order = np.random.default_rng(1).permutation(300)
    changed = np.column_stack([cloud() * [1e200, 1, 1e-9, 3] + [0, 1e3, 0, 0], np.full(300, 0.1)])[order]
    assert upwell.outlier_scores(changed) == pytest.approx(upwell.outlier_scores(cloud())[order], rel=0.02)


def test_a_sample_of_references_still_finds_the_outliers(monkeypatch):
    monkeypatch.setattr(scores_module, "MOST_REFERENCES", 200)
    points = np.vstack([cloud(1000), 8 * np.eye(4), -8 * np.eye(4)])
    assert set(np.argsort(-upwell.outlier_scores(points))[:8]) == set(range(1000, 1008))


def test_duplicates_tie_and_do_not_hide_an_outlier():
    scores = upwell.outlier_scores(np.vstack([np.zeros((150, 4)), cloud(100), [9, 9, 9, 9]]))
    assert len(set(scores[:150])) == 1
    assert scores.argmax() == 250


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, PAPER])
@pytest.mark.parametrize(
    "points",
    [np.ones((40, 3)), cloud(3).repeat(30, axis=0), cloud(30, 1), cloud(5, 0), *(cloud(size) for size in range(5))],
)
def test_degenerate_points_give_scores_in_range(points, options):
    scores = upwell.outlier_scores(points, **options)
    assert scores.shape == (len(points),)
    assert ((scores > 0) & (scores <= 1)).all()


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([1, 2, 3], {}, r"points: expected shape \(items, features\)"),
        ([[1, 2], [np.inf, 0]], {}, r"points\[1, 0\]: expected a finite number, got inf"),
        (cloud(9), {"neighbours": [0]}, "neighbours: expected a list"),
        (cloud(9), {"neighbours": 5}, "neighbours: expected a list"),
        (cloud(9), {"strategy": "best"}, "strategy"),
    ],
)
def test_bad_input_is_named(points, options, message):
    with pytest.raises(upwell.InputError, match=message):
        upwell.outlier_scores(points, **options)
