"""The projected subgradient method."""

import pytest

from benchmarks.families import newsvendor
from recourse.core.errors import NotApplicable
from tests.oracle.compare import compare
from tests.solver.studies import AWKWARD, continuous_models, run, rush_order


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_the_oracle(seed):
    problem, answer = continuous_models(seed)
    assert compare(problem, answer, "subgradient")[1] == []


@pytest.mark.parametrize("name", AWKWARD)
def test_it_solves_an_awkward_region(name):
    problem, optimum = AWKWARD[name]
    result = run("solve", problem, options={"algorithm": "subgradient"})
    assert (result.status, result.algorithm) == ("optimal", "subgradient")
    assert result.objective == pytest.approx(optimum, rel=1e-5)


def test_its_own_steps_come_near_the_optimum_under_a_tight_budget():
    """Thirty rounds end before any restart from the master's minimiser."""
    problem = {**newsvendor(5, 2), "budget": 50}
    optimum = run("solve", problem).objective
    result = run("solve", problem, options={"algorithm": "subgradient", "iteration_limit": 30})
    assert result.lower_bound <= optimum * (1 + 1e-9)
    assert optimum * (1 - 1e-9) <= result.objective <= 1.02 * optimum
    assert sum(result.first_stage.values()) <= 50 + 1e-7


def test_it_refuses_integer_recourse_by_name():
    scenarios = {"type": "scenarios", "scenarios": [{"demand": 12.5}]}
    with pytest.raises(NotApplicable, match="'rush' is integer"):
        run(
            "solve",
            rush_order({"type": "integer"}, uncertainty=scenarios),
            options={"algorithm": "subgradient"},
        )
