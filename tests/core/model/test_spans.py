import numpy as np
import pytest

from tests.oracles import model as twin
from upwell.model.spans import Addition, OpenSpans, inflation

SIZE = 3
NOBODY = np.zeros(SIZE, bool)


def started():
    spans = OpenSpans()
    spans.extend(SIZE)
    return spans


def pool(spans, number, excess, information, own_level, doubt):
    addition = Addition(excess, information, own_level, doubt, np.zeros(SIZE, np.int32))
    return spans.pool(number, addition, np.arange(SIZE), counted=True)


def test_running_sums_agree_with_adding_up_each_span_anew():
    rng, spans, lengths = np.random.default_rng(0), started(), set()
    shape = (60, SIZE)
    table = rng.normal(size=shape), rng.uniform(0.1, 20, shape), rng.normal(0, 0.1, shape), rng.uniform(0, 0.1, shape)
    for number in range(60):
        pooled = pool(spans, number, *(rows[number] for rows in table))
        assert len(pooled.spans.lengths) <= 9
        inflations = [inflation(spans.wander, 0, length) for length in pooled.spans.lengths]
        for row, (length, inflated) in enumerate(zip(pooled.spans.lengths, inflations, strict=True)):
            lengths.add(length)
            for series in range(SIZE):
                plain = twin.span(*(rows[number + 1 - length : number + 1, series] for rows in table), inflated)
                found = pooled.spans.excess[row, series], pooled.spans.information[row, series]
                assert found == pytest.approx(plain, rel=1e-3, abs=1e-3)
        spans.learn(pooled, NOBODY, 100)
    assert lengths == set(range(1, 29))


def test_a_rise_that_the_forecast_follows_still_adds_up():
    spans, nothing = started(), np.zeros(SIZE)
    for number in range(8):
        pooled = pool(spans, number, nothing, np.full(SIZE, 25.0), np.array([0.1 * number, 0, 0]), nothing)
        spans.learn(pooled, NOBODY, 100)
    assert pooled.spans.excess[0] == pytest.approx([0, 0, 0], abs=1e-6)
    assert (pooled.spans.excess[-1] > 3).tolist() == [True, False, False]


def test_what_an_alert_has_told_is_no_evidence_for_the_next():
    spans, nothing, information = started(), np.zeros(SIZE), np.full(SIZE, 25.0)
    spans.learn(pool(spans, 0, np.full(SIZE, 4.0), information, nothing, nothing), np.array([True, False, False]), 100)
    told, untold, _ = pool(spans, 1, nothing, information, nothing, nothing).spans.excess[1]
    assert (told, untold > 2) == (0, True)
