"""The model against its slow, plain twin."""

from unittest.mock import patch

import numpy as np
import pytest

from tests.oracles import model as twin
from upwell.domain.calendar import Calendar
from upwell.domain.settings import Settings
from upwell.model.lessons import ALERTED_WEIGHT
from upwell.model.series_model import SeriesModel
from upwell.model.slow_cycles import SlowCycle

CALENDAR = Calendar(Settings())
FIRST = 7 * 2800


def fresh(size):
    model = SeriesModel.of(CALENDAR, counted=True)
    model.admit(CALENDAR.moment(FIRST), np.arange(size), np.zeros(size, np.int32))
    return model


@patch.object(SlowCycle, "change", lambda *_: 0.0)
@pytest.mark.parametrize("seed", range(2))
def test_forecasts_scores_and_learning_agree_with_the_twin(seed):
    rng, size = np.random.default_rng(seed), 10
    rates, weekend = np.geomspace(0.5, 2000, size), rng.uniform(0.2, 1.5, size)
    model, pasts, compared = fresh(size), [[] for _ in range(size)], 0
    for day in range(60):
        moment, level, offsets = CALENDAR.moment(FIRST + day), rng.uniform(0.7, 1.4), rng.uniform(0.5, 2, size)
        means = rates * level * offsets * np.where(day % 7 >= 5, weekend, 1) * rng.gamma(50, 1 / 50, size)
        alerted = (np.arange(size) == day % size) & (day % 11 == 10)
        counts = rng.poisson(means * np.where(alerted, 3, 1)).astype(float)
        counts[(rng.random(size) < 0.05) & (day > 0)] = np.nan
        due = model.predict(moment, level * offsets)
        fit = model.fit(moment, counts, due, level, offsets)

        for series in np.flatnonzero(~np.isnan(counts)):
            count, exposure, past = counts[series], level * offsets[series], pasts[series]
            if not past:
                past.append(twin.Day(day, count, exposure, 1, 0, 0))
                continue

            def variance_of(mean, series=series, part=moment.part):
                return model.noise.variance(np.full(size, mean), part)[series]

            calendar, forecast, variance, doubt = twin.forecast(
                past, day, exposure, due.trust[due.strata[series], 1:6], variance_of
            )
            assert fit.forecasts[series] == pytest.approx(forecast, rel=2e-3)
            if fit.expected[series] == fit.forecasts[series]:
                assert fit.variance[series] == pytest.approx(variance, rel=5e-3)
                assert fit.scores[series] == pytest.approx(twin.count_score(count, forecast, variance), abs=0.02)
                compared += 1
            weight, noise = twin.learning_weight(fit.one_off[series]), fit.noise[series]
            in_window = (1 if fit.weekly[series] else weight) * (ALERTED_WEIGHT if alerted[series] else 1)
            in_drift = 0 if alerted[series] else weight * noise / (noise + doubt)
            past.append(twin.Day(day, count, exposure, in_window, in_drift, calendar))
        model.learn(moment, fit, alerted)
    assert compared > 400


def test_a_series_is_forecast_as_a_share_of_its_offset():
    rng, model = np.random.default_rng(0), fresh(3)
    for day in range(40):
        moment, tests = CALENDAR.moment(FIRST + day), rng.uniform(100, 10_000, 3)
        cases = rng.poisson(tests * [0.01, 0.1, 0.5]).astype(float)
        fit = model.fit(moment, cases, model.predict(moment, tests), 1.0, tests)
        model.learn(moment, fit, np.zeros(3, bool))
    assert fit.forecasts / tests == pytest.approx([0.01, 0.1, 0.5], rel=0.1)
