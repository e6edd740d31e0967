import numpy as np
import pytest

from upwell.model.noise import Noise


def learned(means, variances, parts=1):
    """`variances` has a row for each part of the week."""
    rng, noise = np.random.default_rng(0), Noise.of(parts, counted=True)
    noise.extend(len(means))
    for number in range(600):
        squares = variances[number % parts] * np.square(rng.normal(size=len(means)))
        noise.learn(squares, means, np.ones(len(means)), number % parts, 600)
    return noise


def test_the_variance_is_poissons_plus_a_share_of_the_squared_mean():
    means = np.geomspace(1, 3000, 60)
    noise = learned(means, [means + 0.02 * means**2])
    assert noise.overdispersion == pytest.approx(0.02, rel=0.25)
    assert noise.variance(means, 0) == pytest.approx(means + 0.02 * means**2, rel=0.3)


def test_one_series_and_one_part_of_the_week_may_be_noisier():
    means, variances = np.full(30, 100.0), np.full((2, 30), 100.0)
    variances[:, 0] *= 20
    variances[1] *= 4
    noise = learned(means, variances, parts=2)
    for part in range(2):
        assert noise.variance(means, part) == pytest.approx(variances[part], rel=0.35)
