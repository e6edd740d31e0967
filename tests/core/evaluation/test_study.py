import numpy as np
import pytest

from tests.core.evaluation.trials import alarm, ring_trial
from upwell.evaluation import scoring
from upwell.evaluation.study import at_equal_false_alarms

YEAR = np.ones((365, 30))


@pytest.mark.parametrize(("taken", "allowed"), [(0, 12), (20, 20)])
def test_rivals_get_upwells_unexplained_slices_and_at_least_the_promise(taken, allowed):
    rival = [alarm(number, [node], score=number + node) for number in range(100) for node in (0, 1)]
    ours = {"upwell": [alarm(number, [3]) for number in range(taken)]}
    assert scoring.slice_count(at_equal_false_alarms(ring_trial(YEAR), ours, {"rival": rival})["rival"]) == allowed
