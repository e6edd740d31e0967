import numpy as np
import pytest
from scipy import stats

from tests.oracles import ensemble as oracle
from upwell.methods.ensemble.base.ased import ased
from upwell.methods.ensemble.base.ebed import ebed
from upwell.methods.ensemble.base.maed import maed
from upwell.methods.ensemble.base.ptsad import COUNT_MODELS, choose_models, ptsad, truncated_rate, vuong
from upwell.methods.ensemble.base.spirit import spirit
from upwell.methods.ensemble.degrees import columns_of, degree_series
from upwell.methods.ensemble.timeline import base_verdicts, judge_slices


def counts(slices=60, nodes=12):
    rng = np.random.default_rng(0)
    return rng.poisson(rng.uniform(2, 20, nodes), (slices, nodes)).astype(float)


def test_ebed_agrees_with_a_singular_value_decomposition_per_slice():
    assert ebed(counts()).scores == pytest.approx(oracle.ebed_scores(counts(), 5))


def test_maed_agrees_with_moments_of_the_earlier_slices():
    assert maed(counts()).scores[5:] == pytest.approx(oracle.maed_scores(counts(), 5))


@pytest.mark.parametrize("shape", [(60, 12), (12, 60)])
def test_ased_agrees_with_principal_components(shape):
    assert ased(counts(*shape)).scores == pytest.approx(oracle.ased_scores(counts(*shape)))


def test_spirit_agrees_with_the_plain_recursion():
    assert spirit(counts()).scores[1:] == pytest.approx(oracle.spirit_scores(counts())[1:])


def test_vuongs_statistic_and_its_guard():
    assert vuong(np.array([[1.0, 0], [3, 0], [1, 0], [3, 0]])) == pytest.approx([4, 0])


def test_the_truncated_rate_solves_its_equation():
    means = np.array([1, 1.0001, 1.1, 1.6, 2, 3, 50, 1e9])
    rates = truncated_rate(means)
    assert rates / -np.expm1(-rates) == pytest.approx(means)


def test_ptsad_picks_the_model_that_made_each_series():
    rng = np.random.default_rng(0)
    plain = rng.poisson(1.5, 600)
    inflated = rng.poisson(6, 600) * (rng.random(600) < 0.4)
    few_zeros = np.maximum(rng.poisson(0.8, 600), 1) * (rng.random(600) < 0.98)
    in_spells = rng.poisson(6, 600) * (np.arange(600) // 30 % 2)
    _, chosen = choose_models(np.column_stack([plain, inflated, few_zeros, in_spells]).astype(float))
    assert [COUNT_MODELS[place] for place in chosen] == list(COUNT_MODELS)
    p_values = np.exp(-ptsad(np.column_stack([plain, inflated]).astype(float)).blame)
    assert p_values[:, 0] == pytest.approx(stats.poisson.sf(plain - 1, plain.mean()))
    assert p_values[:, 1] == pytest.approx(oracle.hurdle_tails(inflated))


def test_two_sided_ptsad_doubles_the_smaller_tail():
    series = np.random.default_rng(0).poisson(4, (200, 1)).astype(float)
    tails = np.minimum(stats.poisson.sf(series - 1, series.mean()), stats.poisson.cdf(series, series.mean()))
    assert np.exp(-ptsad(series, two_sided=True).blame) == pytest.approx(np.minimum(2 * tails, 1))


@pytest.mark.parametrize("factor", [4, 0])
def test_the_ensemble_names_the_slice_and_the_nodes_of_a_burst_and_of_a_lull(factor):
    series = np.random.default_rng(0).poisson(50, (120, 30)).astype(float)
    series[80, 3:9] *= factor
    timeline = judge_slices(base_verdicts({"count": series}, two_sided=True))
    assert timeline.scores.argmax() == 80
    assert set(np.argsort(-timeline.responsibility(80))[:6]) == set(range(3, 9))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("two_sided", [False, True])
@pytest.mark.parametrize(
    "series",
    [
        np.zeros((9, 3)),
        np.full((9, 3), 5.0),
        counts(1, 1),
        counts(2, 4),
        counts(20, 1),
        counts() * 1e16,
        counts() - 9.5,
    ],
)
def test_degenerate_series_give_finite_verdicts(series, two_sided):
    for name, (scores, blame) in base_verdicts({"count": series}, two_sided).items():
        assert scores.shape == (len(series),), name
        assert blame.shape == series.shape, name
        assert np.isfinite(scores).all(), name
        assert np.isfinite(blame).all(), name


def test_degrees_follow_direction_and_skip_zeros_missing_counts_and_unchosen_nodes():
    edges = np.array([[0, 1], [2, 1], [1, 0], [0, 2]])
    degrees = degree_series([(np.arange(4), np.array([5, 2, 0, np.nan]))], edges, columns_of(np.array([1, 0]), 3))
    assert {name: series[0].tolist() for name, series in degrees.items()} == {
        "weighted in-degree": [7, 0],
        "weighted out-degree": [0, 5],
        "in-degree": [2, 0],
        "out-degree": [0, 1],
    }
