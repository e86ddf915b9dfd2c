"""Seeded models, restated with numbers that strain the arithmetic, against the plain model's full tree."""

import numpy as np
import pytest
from pytest import approx

import recourse
from recourse.backends.base import Solution
from recourse.multistage.paths import PathTree
from tests.multistage.compare import NOISE, solve
from tests.multistage.full_tree import grid_paths, solve_tree
from tests.multistage.models import SETS, cumulative_orders, draw
from tests.multistage.variants import VARIANTS, with_cancelling_constant, with_dear_slack


def check(seed, variant):
    """The grid is not exact for every polyhedron, so there the plain model's own optimum stands in."""
    problem = draw(seed)
    if SETS[seed % len(SETS)] == "polyhedron":
        optimum = recourse.solve(problem).objective
    else:
        optimum = solve_tree(problem, grid_paths(problem))[1]
    if optimum is None:
        return None
    changed, factor = variant(problem, np.random.default_rng(seed))
    result, heard = solve(changed, seed, abs_gap=1e-6 * factor)
    slack = NOISE * max(1, abs(optimum))
    assert all(i.lower_bound is None or i.lower_bound / factor <= optimum + slack for i in heard)
    assert all(i.upper_bound is None or i.upper_bound / factor >= optimum - slack for i in heard)
    assert (result.status, result.objective) == ("optimal", approx(factor * optimum, abs=factor * slack))
    return result


@pytest.mark.parametrize(
    ("seed", "variant"),
    [*((seed, with_dear_slack) for seed in (9, 16, 53, 71, 140, 177)), (33, with_cancelling_constant)],
)
def test_costs_of_very_different_sizes_are_proved(seed, variant):
    assert check(seed, variant)


@pytest.mark.slow
@pytest.mark.parametrize("variant", VARIANTS)
def test_a_restated_model_keeps_its_optimum(variant):
    assert sum(check(seed, variant) is not None for seed in range(24)) > 12


def test_a_checked_policy_outweighs_a_solver_that_finds_the_paths_infeasible(monkeypatch):
    honest, calls = PathTree.solve, []

    def second_fails(tree, effort):
        calls.append(tree)
        return Solution("infeasible", np.inf, np.inf) if len(calls) == 2 else honest(tree, effort)

    monkeypatch.setattr(PathTree, "solve", second_fails)
    problem = cumulative_orders()
    result = recourse.solve(problem)
    assert (result.status, result.objective) == (
        "optimal",
        approx(solve_tree(problem, grid_paths(problem))[1]),
    )
