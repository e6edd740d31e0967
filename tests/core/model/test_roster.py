"""Series that are zero cost nearly nothing, and lose nothing by it."""

from dataclasses import replace

import numpy as np
import pytest

from tests.support.scenarios import COUNT, loose, name, network, poisson, run, slices_of
from upwell.domain.network import Joining
from upwell.engine.engine import Engine


def snapshot_size(counts):
    defined = network(loose(counts.shape[1]))
    engine, slices = Engine(defined), slices_of(defined, counts)
    list(engine.run(slices, slices[-1].slice))
    return len(engine.snapshot())


def test_a_silent_series_takes_a_few_bytes():
    busy = poisson(40, 10)
    assert snapshot_size(np.hstack([busy, np.zeros((40, 5000))])) - snapshot_size(busy) < 5000 * 15


def test_series_that_fell_silent_give_up_their_room_and_alert_when_they_return():
    counts = np.hstack([poisson(80, 10), np.zeros((80, 500))])
    never = snapshot_size(counts)
    counts[np.arange(500) % 15, np.arange(10, 510)] = 1
    assert snapshot_size(counts) < 1.3 * never
    counts[79, 200] = 12
    assert (79, "burst", ["n200"]) in run(counts, loose(510)).regions


@pytest.mark.parametrize("method", ["adjusted", "literal"])
def test_zeros_before_the_first_count_are_history(method):
    counts = np.zeros((45, 3))
    counts[40, 0] = 3
    columns = [tick.columns[COUNT] for tick in run(counts, loose(3), baseline_method=method).ticks]
    assert (columns[39].expected[0], columns[39].p_values[0], columns[40].expected[0]) == (0, 1, 0)
    assert columns[44].expected[0] < 0.2


def test_a_node_has_no_past_before_it_joined():
    defined, counts = network(loose(3)), np.zeros((45, 3))
    counts[40:, 2] = 100
    slices = slices_of(defined, counts)
    column = slices[0].columns[COUNT]
    slices[:40] = [replace(each, columns={COUNT: type(column)(np.arange(1), np.ones(1))}) for each in slices[:40]]
    joined = replace(defined, new_nodes=Joining(np.array([2]), np.array([slices[40].slice])))
    always_there, new = (list(Engine(each).run(slices, slices[-1].slice)) for each in (defined, joined))
    assert always_there[40].records
    assert not any(tick.records for tick in new)
    assert np.isnan(new[39].columns[COUNT].counts[2])


def test_a_crowd_of_rare_hourly_series_lies_dormant_and_comes_back_with_its_counts():
    counts = np.hstack([poisson(420, 10), np.zeros((420, 3000))])
    counts[150 + np.arange(3000) % 20, np.arange(10, 3010)] = 1
    counts[260, 10], counts[419, 10:13] = 1, [1, 1, 30]
    defined = network(loose(3010), slice="1h")
    engine, slices = Engine(defined), slices_of(defined, counts)
    *_, last = engine.run(slices, slices[-1].slice)
    [model] = engine._state.model.features
    assert len(model.roster.series) < 1100
    twice, once, _ = last.columns[COUNT].deviations[10:13] ** 2
    assert twice > 1.3 * once > 0
    assert [record.alert.nodes for record in last.records] == [[name(12)]]
