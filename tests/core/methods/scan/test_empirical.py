import numpy as np
import pytest
from scipy.stats import kstest

import upwell
from tests.oracles import scan as oracle
from upwell import InputError
from upwell.methods.scan.two_stage import two_stage


def live(history):
    rows = np.ascontiguousarray(np.swapaxes(history, 0, 1), np.float64)
    return two_stage(rows, np.ones(len(rows)))


@pytest.mark.parametrize("p_values", [upwell.empirical_p_values, live])
def test_the_definition(p_values):
    assert p_values(np.array([(1, 5), (2, 3), (3, 4), (4, 1), (5, 2)])[:, None]).tolist() == [0.4]
    history = np.random.default_rng(0).poisson(3, (12, 50, 3))
    assert p_values(history).tolist() == [oracle.two_stage(history[:, node].tolist()) for node in range(50)]


def test_both_forms_treat_missing_values_alike():
    random = np.random.default_rng(0)
    history = np.where(random.random((12, 200, 2)) < 0.4, np.nan, random.poisson(3, (12, 200, 2)))
    p_values = upwell.empirical_p_values(history, min_history=0)
    assert p_values == pytest.approx(live(history))
    assert (p_values[np.isnan(history[-1]).all(axis=1)] == 1).all()


def test_calm_p_values_are_uniform_however_many_features_a_type_has():
    history = np.random.default_rng(0).poisson(0.3, (31, 3000, 10)).astype(float)
    history[:, :1500, 1:] = np.nan
    p_values = upwell.empirical_p_values(history, seed=0)
    assert min(kstest(half, "uniform").pvalue for half in np.split(p_values, 2)) > 0.01
    assert (upwell.empirical_p_values(history) >= p_values).all()


def test_signed_measurements_in_either_tail():
    sentiment = np.array([[0.1], [-0.2], [0.3], [0.0], [-0.9]])
    assert [upwell.empirical_p_values(sentiment, tail=tail)[0] for tail in ("high", "low", "both")] == [1, 0.2, 0.4]


def test_a_new_node_is_judged_against_its_type_at_equal_age():
    # A post gets 100 replies on its first day, 10 on its second and then 1. A user gets 1,000 every day.
    history = np.full((12, 24), np.nan)
    for birth in range(1, 10):
        history[birth:, birth] = [100, 10, *[1] * 9][: 12 - birth]
        history[birth:, 10 + birth] = 1000
    history[:, 0] = history[:, 10] = 5000
    history[10:, 20], history[10:, 21] = (100, 50), (100, 5)
    history[11, 22], history[11, 23] = 50, 50
    types = ["post"] * 10 + ["user"] * 10 + ["post", "post", "post", "link"]
    # Only 50 replies on a second day are rare. Nothing is known about links.
    assert upwell.empirical_p_values(history, types=types)[20:].tolist() == [0.1, 1, 1, 1]


@pytest.mark.parametrize(
    "arguments", [{"history": [1, 2]}, {"history": [["a"]]}, {"types": ["a"]}, {"tail": "up"}, {"seed": 0.5}]
)
def test_bad_arguments_are_named(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        upwell.empirical_p_values(**{"history": np.ones((3, 2)), **arguments})
