import numpy as np
import pytest

from tests.support.scenarios import COUNT, network, poisson, run, slices_of
from upwell.domain.counts import Feature
from upwell.engine.engine import Engine

ERRORS = Feature("node", "errors")
EVERY_DETECTOR = ["wavelet", "scan", "netspot", "dynamic_scan", "select"]


@pytest.mark.parametrize(
    ("directions", "wanted"),
    [
        ({}, {("burst", "count", "errors"), ("lull", "count", "errors")}),
        ({"*": "lull"}, {("lull", "count", "errors")}),
        ({"errors": "burst"}, {("burst", "count", "errors"), ("lull", "count")}),
        ({"*": "none", "errors": "both"}, {("burst", "errors"), ("lull", "errors")}),
        ({"*": "none"}, set()),
    ],
)
def test_only_what_is_watched_alerts(directions, wanted):
    tables = {COUNT: poisson(46), ERRORS: poisson(46, seed=1)}
    for table in tables.values():
        table[45, :3] *= 3
        table[45, -3:] = 0
    opened = run(tables, directions=directions, detectors=EVERY_DETECTOR).opened
    assert {(alert.kind, *sorted(alert.features)) for _, alert in opened} == wanted


def test_the_whole_budget_goes_to_what_is_watched():
    counts = np.random.default_rng(0).poisson(50, (460, 64)).astype(float)
    both, alone = (
        sum(alert.kind == "burst" for _, alert in run(counts, directions=each, false_alerts_per_year=40).opened)
        for each in ({}, {"*": "burst"})
    )
    assert 1.4 * both < alone < 1.25 * 48


def notes(counts, **settings):
    defined = network(**settings)
    engine, slices = Engine(defined), slices_of(defined, counts)
    list(engine.run(slices, slices[-1].slice))
    return engine.status().notes


def test_the_status_names_a_direction_that_fits_no_feature_or_leaves_nothing():
    assert notes(poisson(2), directions={"count": "burst"}) == []
    unknown, nothing = notes(poisson(2), directions={"cuont": "burst", "*": "none"})
    assert "cuont" in unknown
    assert "nothing can alert" in nothing


def test_the_status_names_the_setting_for_values_that_are_no_counts():
    rates = poisson(5) / 2000
    assert "--measurement count" in notes(rates)[0]
    assert notes(rates, measurements=["count"]) == []
