"""The short form of `python -m benchmarks.faults`: each kind of fault once."""

import pytest

from benchmarks.faults import fault_run


@pytest.mark.parametrize("cluster", [False, True], ids=["one server", "cluster"])
def test_kills_and_freezes_lose_no_count_and_change_no_alert(tmp_path, cluster):
    outcomes, dealt = fault_run(tmp_path, faults=7, seed=0, cluster=cluster)

    assert len(dealt) == 7
    for outcome in outcomes:
        assert (outcome.wrong_counts, outcome.ticks_match, outcome.alerts_match) == (0, True, True)
        assert outcome.alerts > 0
