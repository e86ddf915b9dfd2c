"""Ellipsoids: exact without uncertain recourse, and bracketed with it."""

import itertools
from contextlib import nullcontext

import numpy as np
import pytest

from tests.oracle import extensive
from tests.oracle.eager import eagerly
from tests.solver import networks


def disc(variables, objective, constraints=(), radius=1.0, **more):
    parameters = [{"name": name, "nominal": 1, "deviation": 0.5} for name in "ab"]
    return {
        "kind": "linear",
        "variables": variables,
        "parameters": parameters,
        "objective": objective,
        "constraints": list(constraints),
        "uncertainty": {"type": "ellipsoid", "radius": radius, **more},
    }


def packing(kind="continuous", **more):
    """max x + y with a x + b y <= 10."""
    products = [{"parameter": "a", "variable": "x"}, {"parameter": "b", "variable": "y"}]
    return disc(
        [{"name": name, "stage": 1, "type": kind} for name in "xy"],
        {"sense": "max", "terms": {"x": 1, "y": 1}},
        [{"name": "room", "products": products, "sense": "<=", "rhs": 10}],
        **more,
    )


@pytest.mark.parametrize("algorithm", ["auto", "kelley", "ccg", "affine"])
def test_an_uncertain_row_is_solved_exactly(algorithm):
    result = networks.solve(packing(), algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", pytest.approx(20 / (2 + 0.5 * 2**0.5), rel=2e-6))


def test_integers_are_solved_exactly():
    fitting = [
        x + y for x, y in itertools.product(range(11), repeat=2) if x + y + 0.85 * np.hypot(x, y) <= 10
    ]
    result = networks.solve(packing("integer", radius=1.7))
    assert (result.status, result.objective) == ("optimal", max(fitting))


@pytest.mark.parametrize(
    ("axes", "optimum"),
    [([], 10), ([{"a": 0.5, "b": 0.5}], 10 / 1.5), ([{"a": 0.3, "b": 0.3}, {"a": 0.4, "b": 0.4}], 10 / 1.5)],
)
def test_axes_may_be_few_or_dependent(axes, optimum):
    result = networks.solve(packing(axes=axes))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6))


def test_an_infeasible_model_has_a_conflict_and_an_unbounded_one_says_so():
    problem = packing()
    problem["constraints"].append({"name": "need", "terms": {"x": 1, "y": 1}, "sense": ">=", "rhs": 8})
    assert networks.solve(problem).conflict.constraints == ["room", "need"]
    problem["constraints"][0]["sense"] = ">="
    assert networks.solve(problem).status == "unbounded"


def test_a_row_that_bounds_the_plan_only_off_centre_is_not_unbounded():
    problem = packing()
    for parameter in problem["parameters"]:
        parameter["nominal"] = 0
    for algorithm in ("auto", "ccg"):
        result = networks.solve(problem, algorithm=algorithm)
        assert (result.status, result.objective) == ("optimal", pytest.approx(20 * 2**0.5, rel=2e-6))


@pytest.mark.parametrize("algorithm", ["auto", "kelley", "ccg", "affine"])
@pytest.mark.parametrize("family", [networks.stores, networks.transport])
@pytest.mark.parametrize("kind", ["continuous", "integer"])
def test_with_recourse_the_bounds_hold_against_fine_polygons(algorithm, family, kind):
    problem = family(2, size=2)
    for variable in extensive.stage(problem, 1):
        variable.setdefault("type", kind)
    for parameter in problem["parameters"]:
        parameter.pop("down", None)
        parameter["deviation"] = parameter.pop("up", 8)
    problem["uncertainty"] = {"type": "ellipsoid", "radius": 1}
    angles = np.linspace(0, 2 * np.pi, 120, endpoint=False)
    nominal, reach = (np.array([p[key] for p in problem["parameters"]]) for key in ("nominal", "deviation"))
    inner = np.column_stack([np.cos(angles), np.sin(angles)]) * reach
    with eagerly() if kind == "integer" else nullcontext():
        result = networks.solve(problem, algorithm=algorithm)
    assert result.status == ("optimal" if result.gap <= 1e-6 else "gap_remains")
    assert result.lower_bound <= extensive.solve(problem, nominal + inner / np.cos(np.pi / 120)).optimum
    assert extensive.worth(problem, result.first_stage, nominal + inner) <= result.objective * (1 + 1e-6)
    assert result.gap < 0.15
