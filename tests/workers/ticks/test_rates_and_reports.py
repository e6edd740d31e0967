import numpy as np
import pytest
from msgspec.structs import replace

from tests.support.reports import line_list, reported_slices
from tests.support.scenarios import grid, network, poisson
from upwell.domain.counts import Feature
from upwell.engine.backtest import backtest

pytestmark = pytest.mark.anyio


async def test_rates_late_reports_and_suspects_survive_restarts(live):
    positive = poisson(70, 16, 6)
    positive[56:, [5, 6, 9, 10]] *= 4
    cases = line_list(positive)
    tests = np.vstack([cases, line_list(poisson(70, 16, 50, seed=1), seed=1)])
    defined = network(grid(4), reporting_delay="14d", denominators={"cases": "tests"}, edges_mean="feeds")
    slices = reported_slices(defined, {Feature("node", "cases"): cases, Feature("node", "tests"): tests})
    stored = await live.store.networks.create(defined)
    for part in (slices[:30], slices[30:43], slices[43:]):
        async with live.worker():
            await live.post(stored, part)

    told = [replace(message, cursor="") for tick in backtest(defined, slices) for message in tick.messages]
    assert await live.messages("test") == told
    alert = [message.alert for message in told if message.alert and message.alert.rate][-1]
    assert alert.rate.per == "tests"
    assert alert.suspects[0] == "n05"
