"""Small inputs that trip up detectors, each with the right behaviour."""

from datetime import datetime

import msgspec
import numpy as np
import pytest
from scipy.signal import lfilter

from tests.support.scenarios import COUNT, grid, loose, name, names, network, poisson, run, slices_of
from upwell.domain.counts import Feature
from upwell.domain.topology import Topology
from upwell.engine.backtest import backtest
from upwell.engine.engine import Engine

BLOCK = [18, 19, 26, 27]


def is_finite_json(result):
    """JSON has no NaN or infinity: the encoder writes null, which an alert's numbers do not accept."""
    messages = [message for tick in result.ticks for message in tick.messages]
    return msgspec.json.decode(msgspec.json.encode(messages), type=list[type(messages[0])]) == messages


@pytest.mark.parametrize("topology", [loose(1), loose(3), grid()])
def test_a_constant_is_quiet_until_it_jumps(topology):
    counts = np.full((42, topology.node_count), 5.0)
    counts[41, 0] = 500
    result = run(counts, topology, false_alerts_per_year=12)
    assert result.regions == [(41, "burst", ["n00"])]
    assert np.isfinite(result.ticks[40].columns[COUNT].p_values).all()
    assert is_finite_json(result)


@pytest.mark.parametrize("size", [9, 10])
def test_one_count_among_zeros_alerts_on_its_own_slice_only(size):
    counts = np.zeros((80, 64))
    counts[50, 9] = size
    result = run(counts, false_alerts_per_year=12)
    [(row, alert)] = result.alerts("opened", "updated")
    assert (row, alert.nodes, alert.observed, alert.expected) == (50, ["n09"], size, 0)
    assert is_finite_json(result)


def test_a_single_count_on_a_nearly_empty_node_is_quiet():
    counts = np.zeros((120, 64))
    counts[[30, 55, 56, 90, 119], [3, 3, 20, 40, 63]] = 1
    assert run(counts, false_alerts_per_year=12).opened == []


@pytest.mark.parametrize(
    ("floor", "alerts"), [({}, 1), ({"min_count": 150}, 1), ({"min_count": 250}, 0), ({"min_ratio": 4}, 0)]
)
def test_floors_silence_small_events(floor, alerts):
    counts = poisson(46)
    counts[45, 9] = 300
    assert len(run(counts, **floor).opened) == alerts


@pytest.mark.parametrize("seed", range(3))
def test_a_lasting_change_is_one_alert_and_then_the_baseline(seed):
    counts = poisson(130, rate=10, seed=seed)
    counts[60:, BLOCK] = poisson(70, 4, rate=30, seed=seed)
    result = run(counts)
    [(opened, alert)], [(resolved, _)] = result.opened, result.alerts("resolved")
    assert (opened, alert.kind) == (60, "burst")
    assert 63 < resolved < 90
    assert result.ticks[-1].columns[COUNT].expected[BLOCK] == pytest.approx(30, rel=0.2)


@pytest.mark.parametrize("second", [57, 62])
def test_a_surge_does_not_hide_the_next_or_leave_a_lull(second):
    counts = poisson(110)
    counts[50:55, BLOCK] *= 2
    counts[second : second + 5, BLOCK] *= 2
    result = run(counts)
    assert result.regions == [(50, "burst", names(BLOCK)), (second, "burst", names(BLOCK))]
    assert [row for row, _ in result.alerts("updated")] == [*range(51, 55), *range(second + 1, second + 5)]


def test_an_excluded_period_stays_out_of_the_baseline():
    counts = poisson(62)
    counts[40:60, 9] *= 3
    period = [{"start": "2024-02-10", "end": "2024-02-29"}]
    learned, excluded = (run(counts, exclude=each).ticks[-1].columns[COUNT].expected[9] for each in ([], period))
    assert learned > 200
    assert excluded == pytest.approx(100, rel=0.1)


def test_warm_up_ends_on_three_counts_a_day():
    counts = np.random.default_rng(0).multinomial(3, np.full(64, 1 / 64), 40).astype(float)
    defined = network()
    engine = Engine(defined)
    statuses = [engine.status() for _ in backtest(defined, slices_of(defined, counts), engine)]
    assert "20 more slices" in statuses[0].warm_up
    assert [status.warming_up for status in statuses] == [True] * 20 + [False] * 20


@pytest.mark.parametrize(("topology", "nodes"), [(loose(1), [0]), (grid(), [9]), (grid(), slice(None))])
def test_a_tenfold_spike_after_two_hours_of_minutes(topology, nodes):
    counts = poisson(121, topology.node_count, rate=10)
    counts[120, nodes] = 100
    [(row, alert)] = run(counts, topology, slice="1m", false_alerts_per_year=12).opened
    assert (row, alert.kind) == (120, "burst")
    assert alert.recurrence_days < 36_500


def share_found(every):
    rng, counts, planted = np.random.default_rng(1), poisson(420, seed=1), {}
    for row in range(60, 420, every):
        corner = 8 * rng.integers(6) + rng.integers(6)
        planted[row] = (corner + np.array([0, 1, 2, 8, 9, 10, 16, 17, 18])).tolist()
        counts[row, planted[row]] += 24
    told = run(counts, false_alerts_per_year=12).alerts("opened", "updated")
    found = {row for row, alert in told if set(alert.nodes) & set(names(planted.get(row, [])))}
    return len(found) / len(planted)


def test_frequent_events_are_found_as_often_as_rare_ones():
    rare, frequent = share_found(20), share_found(5)
    assert rare > 0.7
    assert frequent > rare - 0.15


def test_a_spike_on_every_slice_does_not_become_normal():
    counts = poisson(75)
    spiked = np.random.default_rng(0).permutation(64)[:30]
    counts[np.arange(45, 75), spiked] *= 10
    told = run(counts).alerts("opened", "updated")
    assert [row for row, alert in told if name(spiked[row - 45]) in alert.nodes] == list(range(45, 75))


def test_a_dead_chain_is_rarer_than_a_broad_mild_lull():
    chain, broad = [9, 10, 11, 12, 20], [row * 8 + column for row in range(3, 8) for column in range(4)]
    counts = poisson(100)
    counts[70, broad] -= 28
    counts[90, chain] = 0
    [(_, mild), (_, dead)] = run(counts).opened
    assert (dead.kind, dead.nodes) == ("lull", names(chain))
    assert 0 < dead.p_value < mild.p_value


def test_two_hot_spots_are_two_alerts():
    counts = poisson(51)
    counts[50, [0, 1, 8, 54, 55, 63]] *= 2
    result = run(counts)
    assert sorted(result.regions) == [(50, "burst", names([0, 1, 8])), (50, "burst", names([54, 55, 63]))]
    assert all(alert.p_value > 0 for _, alert in result.opened)


def test_a_mild_winding_region_and_a_single_node_are_both_found():
    winding = [0, 1, 2, 10, 18, 17, 16, 24, 32, 33, 34, 35, 36, 28]
    counts = poisson(121)
    counts[100, winding] += 30
    counts[120, 63] *= 3
    (_, region), (_, single) = run(counts).opened
    assert len(set(region.nodes) ^ set(names(winding))) <= 4
    assert single.nodes == ["n63"]


def test_a_build_up_that_drift_follows_is_found():
    rng = np.random.default_rng(0)
    wander = lfilter([1], [1, -0.7], rng.normal(0, 0.06, (110, 64)), axis=0)
    wander[100:, 9] += 0.12 * np.arange(1, 11)
    counts = rng.poisson(400 * np.exp(wander)).astype(float)
    assert any("n09" in alert.nodes and row >= 100 for row, alert in run(counts, false_alerts_per_year=12).opened)


def test_a_holiday_is_one_alert_and_hides_no_local_event():
    counts = poisson(61)
    counts[60] = poisson(1, rate=50, seed=1)
    counts[60, BLOCK] *= 4
    by_scope = {alert.scope: alert for _, alert in run(counts).opened}
    assert len(run(counts).opened) == 2
    assert (by_scope["network"].kind, by_scope["network"].nodes) == ("lull", [])
    assert (by_scope["region"].kind, by_scope["region"].nodes) == ("burst", names(BLOCK))


def test_a_known_holiday_is_expected_to_look_like_a_sunday():
    weekend = np.where(np.arange(70)[:, None] % 7 >= 5, np.tile([0.3, 0.9], 32), 1)
    weekend[59] = weekend[6]  # 4 July
    counts = np.random.default_rng(0).poisson(200 * weekend).astype(float)
    assert [row for row, _ in run(counts, start=datetime(2024, 5, 6)).opened][:1] == [59]
    assert run(counts, start=datetime(2024, 5, 6), holidays="US").opened == []


def test_one_node_with_a_weekly_market_is_quiet():
    rates = np.full((100, 64), 100.0)
    rates[1::7, 9] = 500
    assert run(np.random.default_rng(0).poisson(rates).astype(float)).opened == []


def test_a_new_weekly_habit_alerts_twice_and_no_more():
    counts = poisson(130, rate=20)
    counts[54::7, :16] = 0
    assert [row for row, _ in run(counts).opened] == [54, 61]


def test_a_hub_does_not_glue_regions():
    plain = grid()
    spokes = np.column_stack([np.full(64, 64), np.arange(64)])
    counts = poisson(51, 65)
    counts[50, [0, 1, 62, 63]] *= 3
    result = run(counts, Topology.plain([*plain.node_ids, "hub"], np.vstack([plain.edges, spokes])))
    assert sorted(alert.nodes for _, alert in result.opened) == [names([0, 1]), names([62, 63])]


def test_a_measurement_may_be_negative_and_is_averaged():
    mood = np.random.default_rng(0).normal(-0.2, 0.01, (51, 64))
    mood[50, BLOCK] -= 0.1
    [(_, alert)] = run({Feature("node", "mood"): mood}, measurements=["mood"]).opened
    assert (alert.kind, alert.nodes) == ("lull", names(BLOCK))
    assert (alert.observed, alert.expected) == pytest.approx((-0.3, -0.2), abs=0.02)


def test_the_literal_baseline_gives_the_papers_numbers():
    counts = poisson(46)
    counts[45, BLOCK] *= 3
    result = run(counts, baseline_method="literal")
    column = result.ticks[-1].columns[COUNT]
    assert column.expected == pytest.approx(counts[15:45].mean(axis=0))
    assert column.p_values[BLOCK] == pytest.approx(2 / 31)
    assert result.regions == [(45, "burst", names(BLOCK))]


@pytest.mark.parametrize("budget", [12, 40])
def test_false_alerts_follow_the_budget(budget):
    rng = np.random.default_rng(budget)
    counts = rng.poisson(rng.lognormal(3, 1, 64) * rng.gamma(40, 1 / 40, (790, 64))).astype(float)
    opened = [row for row, _ in run(counts, false_alerts_per_year=budget).opened if row >= 60]
    assert 0.15 < len(opened) / (2 * budget) < 1.5


def test_the_largest_counts_give_finite_alerts():
    counts = poisson(60) * 1e12
    counts[45, 9], counts[50] = 1e18, 0
    result = run(counts)
    assert {45, 50} <= {row for row, _ in result.opened}
    assert is_finite_json(result)


def erratic(kind, rng):
    counts = poisson(260, 16)
    if kind == "mostly silent":
        return counts * (np.arange(260)[:, None] % 48 == 0)
    if kind == "wild level":
        return np.rint(counts * 10.0 ** rng.integers(-3, 10, (260, 1)))
    if kind == "wild series":
        return np.rint(counts * 10.0 ** rng.integers(-3, 10, counts.shape))
    if kind == "tiny":
        return counts * 1e-30
    return np.where(rng.random((260, 1)) * rng.random(16) < 0.3, np.nan, counts * (np.arange(260)[:, None] // 40 % 2))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("length", ["5m", "1d"])
@pytest.mark.parametrize("kind", ["mostly silent", "wild level", "wild series", "tiny", "patchy"])
def test_erratic_feeds_stay_finite(kind, length, caplog):
    result = run(erratic(kind, np.random.default_rng(0)), grid(4), slice=length, false_alerts_per_year=50)
    assert is_finite_json(result)
    assert not np.isinf(result.ticks[-1].columns[COUNT].expected).any()
    assert not caplog.records


def test_a_large_calm_network_stays_quiet_once_the_simulated_noise_is_forgotten():
    """Its real top scores all lie below the simulated ones."""
    assert len(run(poisson(110, 55 * 55, 20), grid(55), false_alerts_per_year=12).opened) <= 6
