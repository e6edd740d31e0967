import numpy as np
import pytest

from upwell.model.numerics import select, solve


@pytest.mark.parametrize("size", [1, 2, 7, 200])
def test_selection_agrees_with_sorting(size):
    values = np.random.default_rng(size).integers(0, 20, size).astype(float)
    assert [select(values.copy(), rank) for rank in range(size)] == sorted(values)


def test_the_solution_agrees_with_lapacks():
    rows = np.random.default_rng(0).normal(size=(30, 11))
    system = rows[:, :-1].T @ rows
    plain = np.linalg.solve(system[:, :-1], system[:, -1])
    solve(system)
    assert system[:, -1] == pytest.approx(plain)
