import math

import numpy as np
import pytest

from upwell.domain.counts import Column, Feature, SliceCounts, fold

FEATURE = Feature("node", "speed")


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_folding_agrees_with_applying_the_rows_one_by_one(seed, measured):
    rng, parts, rows = np.random.default_rng(seed), [], {}
    for mode in rng.choice(["add", "set"], 4):
        series, values = rng.integers(8, size=5), rng.choice([1.0, 2.5, 7.0, np.nan], 5)
        parts.append((mode, SliceCounts(0, {FEATURE: Column(series, values)})))
        for number in series.tolist():
            rows[number] = [] if mode == "set" else rows.get(number, [])
        for number, value in zip(series.tolist(), values, strict=True):
            rows[number] += [] if math.isnan(value) else [value]

    column = fold(0, parts, ["speed"] if measured else []).columns[FEATURE]
    plain = {number: sum(kept) / (len(kept) if measured else 1) if kept else math.nan for number, kept in rows.items()}
    assert dict(zip(column.series.tolist(), column.values, strict=True)) == pytest.approx(plain, nan_ok=True)
