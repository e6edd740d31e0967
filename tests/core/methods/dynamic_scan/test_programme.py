from itertools import product

import numpy as np
import pytest

from tests.oracles.subgraphs import evolving_subtrees
from upwell.methods.dynamic_scan.programme import NO_BUDGET, best_masks, promising_subtree

SLICES = 3
THROUGHOUT = np.array([0b111])


def random_tree(rng, node_count):
    return np.array([-1, *(rng.integers(node) for node in range(1, node_count))], np.int32)


def changes(members):
    return (members[..., 1:, :] != members[..., :-1, :]).sum(axis=(-2, -1))


def worth(members, weights, stay_costs):
    stays = (np.diff(members.astype(int), axis=-2, prepend=0) == 1).sum(axis=-2)
    return (members * weights.T).sum(axis=(-2, -1)) - stays @ stay_costs


def solve(parents, weights, stay_costs, budget):
    return best_masks(parents, weights, stay_costs, THROUGHOUT, budget) >> np.arange(SLICES)[:, None] & 1


@pytest.mark.parametrize("budget", [NO_BUDGET, 0, 1, 2, 4])
def test_matches_brute_force(budget):
    rng = np.random.default_rng(budget + 1)
    for case in range(30):
        parents, weights = random_tree(rng, 6), rng.normal(size=(6, SLICES))
        stay_costs = rng.random(6) * (case % 2)
        allowed = evolving_subtrees(parents, SLICES)
        if budget != NO_BUDGET:
            allowed = allowed[changes(allowed) <= budget]
        members = solve(parents, weights, stay_costs, budget)
        assert (allowed == members).all(axis=(1, 2)).any()
        assert worth(members, weights, stay_costs) == pytest.approx(worth(allowed, weights, stay_costs).max())


def test_the_root_chooses_among_its_masks():
    parents, weights = np.array([-1, 0], np.int32), np.array([[-1.0, -1, -1], [-1, 5, 0.5]])
    assert best_masks(parents, weights, np.zeros(2), np.array([0b111, 0b010, 0b110]), NO_BUDGET).tolist() == [2, 2]


def test_dropping_unpromising_branches_loses_nothing():
    rng = np.random.default_rng(9)
    for _ in range(30):
        parents, weights, costs = random_tree(rng, 40), rng.normal(-1, size=(40, SLICES)), rng.random(40)
        best_cases = (weights @ np.array(list(product([0, 1], repeat=SLICES))[1:]).T).max(axis=1) - costs
        nodes, above = promising_subtree(np.arange(39, 0, -1, dtype=np.int32), parents, best_cases)
        assert len(nodes) < 40
        kept = weights[nodes], costs[nodes]
        whole = worth(solve(parents, weights, costs, 3), weights, costs)
        assert worth(solve(above, *kept, 3), *kept) == pytest.approx(whole)
