import pytest

from upwell.methods.scan.statistics import berk_jones, higher_criticism


@pytest.mark.parametrize(
    ("alpha", "significant", "size", "score"),
    [(0.05, 5, 10, 8.303656), (0.15, 4, 4, 7.588480), (0.05, 4, 5, 9.532210), (0.15, 1, 100, 0), (0.1, 0, 0, 0)],
)
def test_berk_jones(alpha, significant, size, score):
    assert berk_jones(alpha, float(significant), float(size)) == pytest.approx(score, abs=1e-6)


def test_higher_criticism():
    assert higher_criticism(0.1, 19.0, 100.0) == pytest.approx(3)
    assert higher_criticism(0.1, 9.0, 100.0) == 0
