import numpy as np
import pytest

from upwell import InputError, netspot_weights


def test_known_weights():
    assert netspot_weights([0.001, 0.01, 1]) == pytest.approx([2.302585, 0, -4.605170], abs=1e-6)


def test_the_mean_under_uniform_p_values():
    assert netspot_weights((np.arange(10**6) + 0.5) / 10**6).mean() == pytest.approx(-3.605170, abs=1e-5)


def test_a_rank_in_30_days_is_positive_only_with_a_larger_significance():
    assert netspot_weights(1 / 31) < 0 < netspot_weights(1 / 31, significance=0.05)


def test_a_p_value_of_zero_has_a_finite_weight():
    assert 700 < netspot_weights(np.zeros((2, 3), np.float32))[1, 2] < 710


@pytest.mark.parametrize("p_value", [-0.1, 1.1, np.nan])
def test_p_values_outside_0_to_1_are_refused(p_value):
    with pytest.raises(InputError, match=r"p_values\[0, 1\]: expected a number from 0 to 1"):
        netspot_weights([[0.5, p_value]])


def test_a_significance_of_zero_is_refused():
    with pytest.raises(InputError, match="significance"):
        netspot_weights([0.5], significance=0)
