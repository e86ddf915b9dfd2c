"""A set and an adversary that the package does not know, and the refusal of what no adversary covers."""

from itertools import pairwise

import numpy as np
import pytest

import recourse
from recourse.core.clock import Hooks
from recourse.core.errors import NotApplicable
from recourse.tasks.dispatch import run_task
from recourse.uncertainty.base import UncertaintySet
from recourse_schemas.requests import SolveRequest
from tests.extensions.ordered_set import OrderedSet
from tests.extensions.top_corner import TopCorner
from tests.oracle import extensive

REACH = np.array([4.0, 6.0, 3.0, 5.0])
SITES = range(len(REACH))


def sites(sense, uncertainty):
    """Stock at sites along a road. What is missing comes from the last site or by rush; a surplus spoils."""
    flows = [{f"stock{k}": 1, f"rush{k}": 1, f"spoil{k}": -1, f"pass{k}": -1} for k in SITES]
    costs = {"stock": 2, "rush": 5, "spoil": 4, "pass": 1}
    return {
        "kind": "linear",
        "variables": [
            {"name": f"{name}{k}", "stage": 1 if name == "stock" else 2} for name in costs for k in SITES
        ],
        "parameters": [{"name": f"demand{k}", "nominal": 10, "down": 0, "up": REACH[k]} for k in SITES],
        "objective": {"terms": {f"{name}{k}": cost + k / 4 for name, cost in costs.items() for k in SITES}},
        "constraints": [
            {"terms": flows[k] | {f"pass{(k - 1) % len(REACH)}": 1}, "sense": sense, "rhs": f"demand{k}"}
            for k in SITES
        ],
        "uncertainty": uncertainty,
    }


def as_a_polyhedron():
    rows = [
        {
            "terms": {f"demand{j}": 1 / REACH[j], f"demand{k}": -1 / REACH[k]},
            "sense": ">=",
            "rhs": 10 / REACH[j] - 10 / REACH[k],
        }
        for j, k in pairwise(SITES)
    ]
    return {"type": "polyhedron", "constraints": rows}


@pytest.mark.parametrize("algorithm", ["auto", "kelley", "ccg"])
def test_a_new_set_has_the_optimum_of_the_same_polyhedron(algorithm):
    problem = sites("==", {"type": "box"})
    problem["variables"][-1]["upper"] = 1
    problem["objective"]["terms"] |= {"demand0": -9}  # So that the worst case is no corner of the box.
    optimum = extensive.solve(problem | {"uncertainty": as_a_polyhedron()}).optimum
    result = recourse.solve(problem, uncertainty_set=OrderedSet(REACH), algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))
    assert optimum < extensive.solve(problem).optimum - 1


def test_a_new_set_binds_the_first_stage_rows_at_every_point():
    problem = sites(">=", {"type": "box"})
    problem["constraints"].append(
        {"terms": {"stock3": 1, "demand1": 1, "demand0": -2}, "sense": ">=", "rhs": 20}
    )
    optimum = extensive.solve(problem | {"uncertainty": as_a_polyhedron()}).optimum
    result = recourse.solve(problem, uncertainty_set=OrderedSet(REACH))
    assert (result.objective, result.first_stage["stock3"]) == pytest.approx((optimum, 38))


@pytest.mark.parametrize("own_set", [None, OrderedSet(REACH)])
def test_a_new_adversary_goes_first_where_it_applies(own_set):
    problem = sites(">=", {"type": "box"})
    result = recourse.solve(problem, uncertainty_set=own_set, adversaries=[TopCorner])
    assert (result.status, result.adversary) == ("optimal", "top_corner")
    assert result.objective == pytest.approx(extensive.solve(problem).optimum)


@pytest.mark.parametrize(
    ("problem", "reason"),
    [(sites("==", {"type": "box"}), "may lower"), (sites(">=", {"type": "budget", "gamma": 2}), "No point")],
)
def test_elsewhere_it_is_passed_over_or_says_why(problem, reason):
    result = recourse.solve(problem, adversaries=[TopCorner])
    assert result.adversary != "top_corner"
    assert result.objective == pytest.approx(extensive.solve(problem).optimum)
    with pytest.raises(NotApplicable, match=reason):
        recourse.solve(problem, adversaries=[TopCorner], adversary="top_corner")


def test_a_set_that_no_adversary_can_search_is_refused():
    class Opaque(OrderedSet):
        extreme_points = UncertaintySet.extreme_points

    with pytest.raises(NotApplicable, match="No adversary can search an ordered set"):
        recourse.solve(sites("==", {"type": "box"}), uncertainty_set=Opaque(REACH))


@pytest.mark.parametrize("algorithm", ["auto", "kelley", "ccg", "affine"])
@pytest.mark.parametrize("adversary", ["auto", "closed_form", "enumeration", "mip"])
def test_no_vertex_method_serves_a_model_whose_worst_case_is_no_vertex(algorithm, adversary):
    """Demand is met in crates of 10. The ends of its range cost 10 and 20, but just over 10 it nears 30."""
    problem = {
        "kind": "linear",
        "variables": [{"name": "crates", "stage": 2, "type": "integer"}, {"name": "left", "stage": 2}],
        "parameters": [{"name": "demand", "nominal": 15, "deviation": 5}],
        "objective": {"terms": {"crates": 10, "left": 1}},
        "constraints": [{"terms": {"crates": 10, "left": -1}, "sense": "==", "rhs": "demand"}],
        "uncertainty": {"type": "box"},
    }
    options = {"algorithm": algorithm, "adversary": adversary}
    request = SolveRequest.model_validate({"problem": problem, "options": options | {"time_limit": 30}})
    if adversary == "auto" and algorithm != "affine":
        result = run_task(request, Hooks())
        assert (result.status, result.objective) == ("optimal", pytest.approx(30))
        return
    with pytest.raises(NotApplicable, match=r"integer variables|continuous recourse|second-stage constraint"):
        run_task(request, Hooks())
