import numpy as np
import pytest

from tests.oracles.baseline import mean_over
from upwell.domain.settings import Settings
from upwell.model.profile import profile
from upwell.model.seasons import Seasons
from upwell.model.window import Window


@pytest.mark.parametrize("today", [37, 40])
def test_means_agree_with_the_plain_computation(today):
    rng, size = np.random.default_rng(today), 600
    values = rng.lognormal(2, 1, (today, size)).astype(np.float32)
    values[rng.random(values.shape) < 0.1] = np.nan
    held, levels = rng.random(values.shape) < 0.3, rng.uniform(0.5, 2, today)
    noise, since = rng.uniform(1, 3, size).astype(np.float32), rng.choice([0, 0, 30, 36], size)
    window = Window.empty(size)
    for day in range(today):
        window.add(day, values[day], held[day], levels[day], 30)

    means = profile(window, Seasons(Settings()), today, noise, since, True)
    kind = range(5) if today % 7 < 5 else range(5, 7)
    for series in range(size):
        days = range(max(today - 30, since[series]), today)
        rows = {day: (float(values[day, series]), levels[day], held[day, series]) for day in days}
        plain = [mean_over(weekdays, rows, noise[series]) for weekdays in ([today % 7], kind, range(7))]
        assert means[:, series] == pytest.approx(plain, rel=1e-3, nan_ok=True)
