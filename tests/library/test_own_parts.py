"""The checks on a caller's own set and adversaries. `tests/extensions` has what they solve."""

import numpy as np
import pytest

import recourse
from recourse.adversaries.base import Adversary
from tests.extensions.ordered_set import OrderedSet
from tests.service.sample_requests import tiny

UP_TO_18 = OrderedSet(np.array([8.0]))


@pytest.fixture
def problem():
    """A demand of 10, with no deviation and no set."""
    problem = tiny()["problem"]
    del problem["uncertainty"], problem["parameters"][0]["deviation"]
    return problem


def test_an_own_set_needs_none_in_the_problem_and_serves_every_step(problem):
    result = recourse.solve(problem, uncertainty_set=UP_TO_18, explain=True, tie_break="nominal")
    assert (result.objective, result.explanation.forecast_plan.worst_objective) == pytest.approx(
        (18, 10 + 3 * 8)
    )
    assert recourse.evaluate(problem, {"order": 15}, uncertainty_set=UP_TO_18).objective == pytest.approx(24)
    assert "uncertainty" not in problem


def test_an_own_set_does_not_let_in_recourse_that_no_adversary_covers(problem):
    problem["variables"][1]["type"] = "integer"
    with pytest.raises(recourse.NotApplicable, match="integer variables"):
        recourse.solve(problem, uncertainty_set=UP_TO_18)


@pytest.mark.parametrize("reach", [[-1.0], [np.inf], [np.nan], [[1.0]]])
def test_a_set_with_a_wrong_extent_is_refused(problem, reach):
    with pytest.raises(recourse.Refusal, match="`extent`"):
        recourse.solve(problem, uncertainty_set=OrderedSet(np.array(reach)))


def test_an_adversary_must_declare_what_it_covers():
    class Vague(Adversary):
        name = "vague"

    with pytest.raises(TypeError, match="does not declare 'sets', 'covers', 'exact'"):
        recourse.solve(tiny(), adversaries=[Vague])
