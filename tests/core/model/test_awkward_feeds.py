import numpy as np
import pytest

from benchmarks.awkward_feeds import CASES, Case, Wanted


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", CASES)
def test_what_must_alert_does_and_nothing_else(name):
    assert CASES[name](np.random.default_rng(0)).faults() == []


def test_a_case_names_the_alerts_that_are_missing_and_those_too_many():
    counts = np.random.default_rng(0).poisson(100, (50, 3))
    counts[45, 1] = 500
    unwanted, missed = Case(counts, [Wanted(40, 41, [2])]).faults()
    assert unwanted.startswith("row 45: Count 4.9 times")
    assert missed.startswith("missed")
