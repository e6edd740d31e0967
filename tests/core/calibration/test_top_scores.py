import numpy as np
import pytest
from scipy.stats import gumbel_r

from upwell.calibration.top_scores import TopScores
from upwell.domain import findings

CALM = gumbel_r(10, 2)
TEST = findings.Test("any", 1.0, capped=True)


def history(scores):
    top_scores = TopScores.empty()
    for score in scores:
        top_scores.add(score, 1e9)
        top_scores.sample_season(score)
    return top_scores


@pytest.mark.parametrize("events", [0, 0.05, 0.15])
def test_real_events_do_not_move_the_tail(events):
    rng = np.random.default_rng(0)
    scores = np.where(rng.random(5000) < events, rng.uniform(25, 200, 5000), CALM.rvs(5000, rng))
    tail = history([*scores, *[CALM.median()] * 15]).tail(0.03, TEST)
    assert 0.5 < tail.p_value(CALM.isf(0.003)) / 0.003 < 2


def test_a_short_history_claims_less():
    scores = CALM.ppf(np.random.default_rng(0).permutation(np.linspace(0.02, 0.98, 20)))
    short, long = (history(np.tile(scores, repeats)).tail(0.03, TEST).p_value(40) for repeats in (1, 50))
    assert short > 10 * long


def test_a_restless_season_raises_the_bar():
    calm = CALM.rvs(1000, np.random.default_rng(0))
    before, during = (history([*calm, *factor * calm[:15]]).tail(0.03, TEST).p_value(25) for factor in (1, 2))
    assert during > 20 * before
