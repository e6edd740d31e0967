from tests.support.scenarios import daily_cycle, drawn, grid, run


def test_a_new_nightly_job_alerts_twice_and_then_only_when_far_larger():
    rates = daily_cycle(days=13, minutes=60)
    nights = [day * 24 + 2 for day in range(8, 13)]
    rates[nights, 5] *= [10, 10, 10, 10, 100]
    assert run(drawn(rates), grid(4), slice="1h").regions == [(nights[run], "burst", ["n05"]) for run in (0, 1, 4)]


def test_a_job_on_the_hour_is_quiet_and_the_same_spike_at_half_past_alerts():
    rates = daily_cycle(days=3, minutes=15)
    rates[24::4, 5] *= 4
    rates[-42, 5] *= 4
    assert run(drawn(rates), grid(4), slice="15m").regions == [(len(rates) - 42, "burst", ["n05"])]
