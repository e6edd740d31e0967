from dataclasses import replace

import numpy as np
import pytest

from tests.support.scenarios import COUNT, grid, loose, network, poisson, run, slices_of
from upwell.domain.counts import Feature
from upwell.engine.backtest import backtest
from upwell.engine.engine import Engine
from upwell.model.peers import pooled_rates

CALLS, ERRORS, LATENCY = (Feature("node", name) for name in ("calls", "errors", "latency"))
RATE = {"denominators": {"errors": "calls"}, "directions": {"calls": "none"}}


def failing(calls, rate=0.005):
    return np.random.default_rng(1).binomial(calls.astype(int), rate).astype(float)


def test_a_campaign_is_no_event_and_a_rising_share_is():
    calls = poisson(60, 16, 1000)
    calls[40:45, :3] *= 6
    errors = failing(calls)
    calls[55, 10], errors[55, 10] = 1100, 100
    [(row, alert)] = run({CALLS: calls, ERRORS: errors}, grid(4), **RATE).opened
    assert (row, alert.observed, alert.rate.per, alert.rate.denominator) == (55, 100, "calls", 1100)
    assert alert.rate.expected == pytest.approx(0.005, rel=0.2)
    assert alert.summary == f"Errors 9.1% of calls, normally {100 * alert.rate.expected:.2g}%, at n10"
    assert run({ERRORS: errors}, grid(4)).opened[0][0] == 40


def test_one_of_two_weighs_less_than_500_of_1000_and_none_of_none_is_not_judged():
    calls = poisson(41, 16, 1000)
    errors = failing(calls, 0.1)
    calls[40, [0, 5, 10, 15]], errors[40, [0, 5, 10, 15]] = (2, 1000, 0, 0), (1, 500, 0, 7)
    result = run({CALLS: calls, ERRORS: errors}, grid(4), **RATE)
    judged = result.ticks[40].columns[ERRORS]
    assert result.regions == [(40, "burst", ["n05"])]
    assert judged.p_values[0] > 0.02
    assert np.isnan(judged.p_values[[10, 15]]).all()
    assert judged.counts[[10, 15]].tolist() == [0, 7]


@pytest.mark.parametrize("topology", [loose(1), grid(4)], ids=["alone", "among others"])
def test_the_first_errors_ever_alert(topology):
    defined, calls = network(topology, **RATE), poisson(41, topology.node_count, 300)
    slices = slices_of(
        defined, {CALLS: calls, ERRORS: 25.0 * (np.arange(calls.size).reshape(calls.shape) == 40 * calls.shape[1])}
    )
    slices[:40] = [replace(each, columns={CALLS: each.columns[CALLS]}) for each in slices[:40]]
    [record] = [record for tick in backtest(defined, slices) for record in tick.records]
    assert (record.alert.nodes, record.alert.observed) == (["n00"], 25)
    assert record.alert.rate.expected < 1e-4


def test_rates_on_edges():
    topology, calls = grid(4), poisson(41, 24, 500)
    errors = failing(calls)
    errors[40, 3] = 60
    [(_, alert)] = run({Feature("edge", "calls"): calls, Feature("edge", "errors"): errors}, topology, **RATE).opened
    assert (alert.edges, alert.rate.denominator) == ([("n04", "n05")], calls[40, 3])


def test_a_mean_of_few_values_counts_for_less():
    calls = poisson(61, 16, 400)
    calls[[30, 45, 60], 0] = 2
    latency = np.random.default_rng(0).normal(100, 40 / np.sqrt(calls))
    latency[60, [0, 15]] = 135
    tables, settings = {CALLS: calls, LATENCY: latency}, {"measurements": ["latency"], "directions": {"calls": "none"}}
    assert run(tables, grid(4), denominators={"latency": "calls"}, **settings).regions == [(60, "burst", ["n15"])]
    assert any(nodes == ["n00"] for _, _, nodes in run(tables, grid(4), **settings).regions)


def test_population_gives_a_first_forecast_and_a_rate_per_head():
    population = np.geomspace(2e3, 2e6, 16)
    counts = np.random.default_rng(0).poisson(population * 2e-4, (46, 16)).astype(float)
    counts[:40, 14] = np.nan
    counts[45, 12] *= 3
    result = run(counts, replace(grid(4), population=population))
    assert result.ticks[40].columns[COUNT].expected[14] == pytest.approx(population[14] * 2e-4, rel=0.2)
    [(_, alert)] = result.opened
    assert (alert.rate.per, alert.rate.expected) == ("population", pytest.approx(2e-4, rel=0.15))
    assert f"at n12 ({1e5 * alert.rate.observed:.0f} per 100,000, normally" in alert.summary


def test_rates_are_pooled_as_far_as_they_are_alike():
    rng, exposures, everyone = np.random.default_rng(0), np.full(200, 300.0), np.ones(200, bool)
    for spread, gain in ((0.0, 0.25), (1.0, 1.05)):
        rates = 0.03 * rng.lognormal(0, spread, 200)
        rates[0] = 1
        counts = rng.poisson(rates * exposures).astype(float)
        pooled = pooled_rates(counts, exposures, np.ones(200), everyone).rates
        assert pooled[0] == pytest.approx(1, rel=0.2)
        assert np.abs(pooled - rates)[1:].mean() < gain * np.abs(counts / exposures - rates)[1:].mean()


def test_a_corrected_denominator_repairs_the_baseline():
    calls = poisson(41, 1, 1000)
    errors, defined = failing(calls, 0.1), network(loose(1), **RATE)
    right = slices_of(defined, {CALLS: calls, ERRORS: errors})
    calls = calls.copy()
    calls[15:25] *= 0.85
    wrong = slices_of(defined, {CALLS: calls, ERRORS: errors})

    def window_rate(slices, repaired):
        engine = Engine(defined)
        list(engine.run(slices, slices[-1].slice))
        for before, after in zip(wrong[15:25], right[15:25], strict=True) if repaired else ():
            engine.repair(before, after)
        window = engine._state.model.features[1].baseline.series.forecast.window
        counts, exposures, _ = window.sums([(period, 0) for period in window.rows], 1)[0]
        return counts[0] / exposures[0]

    assert window_rate(wrong, True) == pytest.approx(window_rate(right, False), rel=0.005)
    assert window_rate(wrong, False) > 1.03 * window_rate(right, False)


def test_a_new_denominator_starts_the_baseline_afresh():
    calls = poisson(60, 16, 1000)
    plain, tables = network(grid(4), directions={"calls": "none"}), {CALLS: calls, ERRORS: failing(calls)}
    engine, slices = Engine(plain), slices_of(plain, tables)
    list(engine.run(slices[:40], slices[39].slice))
    ticks = list(Engine.restore(network(grid(4), **RATE), engine.snapshot()).run(slices[40:], slices[-1].slice))
    assert [record for tick in ticks for record in tick.records] == []
    assert ticks[-1].columns[ERRORS].expected == pytest.approx(0.005 * calls[-1], rel=0.3)


def test_the_status_names_a_denominator_that_is_not_posted():
    defined = network(grid(4), **RATE)
    engine = Engine(defined)
    list(backtest(defined, slices_of(defined, {ERRORS: poisson(3, 16)}), engine))
    assert any("errors per calls, but the nodes have no feature of that name" in note for note in engine.status().notes)


@pytest.mark.parametrize(("failed", "scope"), [(4, "region"), (16, "network")])
def test_errors_from_nothing_are_the_whole_networks_only_if_most_have_them(failed, scope):
    calls, errors = poisson(41, 16, 300), np.zeros((41, 16))
    errors[40, :failed] = 25
    assert [alert.scope for _, alert in run({CALLS: calls, ERRORS: errors}, grid(4), **RATE).opened] == [scope]
