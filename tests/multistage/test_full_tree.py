"""Seeded small models against an independent LP on the full tree, with each policy carried out."""

import pytest

from tests.multistage.compare import check


@pytest.mark.parametrize("seed", range(12))
def test_a_small_model_agrees_with_its_full_tree(seed):
    check(seed)


@pytest.mark.slow
def test_many_models_agree_and_reach_every_outcome():
    results = [check(seed) for seed in range(12, 160)]
    assert {result.status for result in results} == {"optimal", "infeasible", "unbounded"}
    assert {result.policy.type for result in results if result.policy} == {"rules", "tree", "scenarios"}
    assert any(node.rules for result in results if result.policy for node in result.policy.nodes[1:])
