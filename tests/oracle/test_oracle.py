"""The oracle itself: models solved by hand, known answers, and results that it must reject."""

import json
import random
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

from recourse_schemas.requests import SolveRequest
from tests.oracle import extensive, vertices
from tests.oracle.faults import faults
from tests.oracle.models import draw, draw_solved, negated, rescaled

CASES = Path(__file__).resolve().parents[3] / "shared" / "cases"


def shop(order=None, rush=None, gamma=1):
    """Order at 1 now or at 3 later, for a demand of 10 +- 5."""
    return {
        "kind": "linear",
        "variables": [
            {"name": "order", "stage": 1, **(order or {})},
            {"name": "rush", "stage": 2, **(rush or {})},
        ],
        "parameters": [{"name": "demand", "nominal": 10, "deviation": 5}],
        "objective": {"terms": {"order": 1, "rush": 3}},
        "constraints": [{"name": "meet", "terms": {"order": 1, "rush": 1}, "sense": ">=", "rhs": "demand"}],
        "uncertainty": {"type": "budget", "gamma": gamma},
    }


@pytest.mark.parametrize(
    ("problem", "status", "optimum"),
    [
        (shop(), "optimal", 15),
        (shop(gamma=0.5), "optimal", 12.5),
        (shop({"type": "integer"}, gamma=0.5), "optimal", 13),
        (shop({"type": "binary"}), "optimal", 1 + 3 * 14),
        (negated(shop({"upper": 12})), "optimal", -21),
        (shop({"upper": 12}, {"upper": 2}), "infeasible", np.inf),
        (shop({"type": "integer"}, {"lower": None}), "unbounded", -np.inf),
    ],
)
def test_models_solved_by_hand(problem, status, optimum):
    answer = extensive.solve(problem)
    assert (answer.status, answer.optimum) == (status, pytest.approx(optimum))


def test_an_improving_ray_does_not_make_an_infeasible_model_unbounded():
    problem = shop({"type": "integer"}, {"lower": None})
    problem["variables"].append({"name": "half", "stage": 1, "type": "integer"})
    problem["constraints"].append({"terms": {"half": 2}, "sense": "==", "rhs": 1})
    assert extensive.solve(problem).status == "infeasible"


def test_a_plan_is_worth_its_worst_case():
    assert extensive.worth(shop(), {"order": 12}) == pytest.approx(21)
    assert extensive.worth(shop(rush={"upper": 2}), {"order": 12}) == np.inf
    assert extensive.worth(shop({"type": "integer"}), {"order": 12.5}) == np.inf


def test_a_cut_through_an_asymmetric_box_has_the_corners_found_by_hand():
    problem = {
        "parameters": [
            {"name": "a", "nominal": 0, "down": 1, "up": 4},
            {"name": "b", "nominal": 0, "deviation": 2},
        ],
        "uncertainty": {
            "type": "polyhedron",
            "gamma": 1,
            "constraints": [{"terms": {"a": 1, "b": -1}, "sense": "=="}],
        },
    }
    found = sorted(vertices.corners(problem).tolist())
    assert np.allclose([found[0], found[-1]], [[-2 / 3, -2 / 3], [4 / 3, 4 / 3]])


def support(problem, direction):
    """The most that direction'value can be, by an LP in (z+, z-)."""
    uncertainty, names = problem["uncertainty"], vertices.names(problem)
    down, up = vertices.reach(problem)
    move = np.hstack([np.diag(up), -np.diag(down)])
    rows = [(np.tile(unit, 2), 1) for unit in np.eye(len(names))]
    rows.append((np.ones(2 * len(names)), uncertainty.get("gamma", len(names))))
    rows += [(np.tile(np.isin(names, g["parameters"]), 2), g["gamma"]) for g in uncertainty.get("groups", [])]
    for cut in uncertainty.get("constraints", []):
        a = np.array([cut["terms"].get(name, 0) for name in names])
        room = cut["rhs"] - a @ vertices.nominal(problem)
        rows += [(s * a @ move, s * room) for s, other in ((1, ">="), (-1, "<=")) if cut["sense"] != other]
    return direction @ vertices.nominal(problem) - linprog(-direction @ move, *zip(*rows, strict=True)).fun


@pytest.fixture(scope="module")
def drawn():
    return [draw_solved(seed) for seed in range(80)]


def test_the_corners_span_exactly_the_set(drawn):
    rng = np.random.default_rng(0)
    for problem, _ in drawn:
        if problem["parameters"] and problem["uncertainty"]["type"] != "scenarios":
            points = vertices.corners(problem)
            assert all(vertices.contains(problem, point) for point in points)
            for direction in rng.normal(size=(6, points.shape[1])):
                assert (points @ direction).max() == pytest.approx(support(problem, direction), abs=1e-7)


def test_drawn_models_are_valid_repeatable_and_of_every_status(drawn):
    for problem, _ in drawn:
        SolveRequest.model_validate({"problem": problem})
    assert draw(7) == drawn[7][0]
    shares = Counter(answer.status for _, answer in drawn)
    assert shares["optimal"] >= 40 and shares["infeasible"] >= 8 and shares["unbounded"] >= 6


def test_rescaling_and_negating_keep_the_oracles_answer(drawn):
    rng = random.Random(0)
    for problem, answer in drawn[:30]:
        rows = [rescaled(row, 10 ** rng.uniform(-4, 4)) for row in problem["constraints"]]
        other = extensive.solve(negated({**problem, "constraints": rows}))
        assert (other.status, -other.optimum) == (answer.status, pytest.approx(answer.optimum, abs=1e-6))


def small_cases():
    for path in sorted([*CASES.glob("core/*.json"), *CASES.glob("exact/*.json")]):
        case = json.loads(path.read_text())
        problem = case["request"]["problem"]
        small = problem["kind"] in ("linear", "matrix") and len(problem.get("parameters", [])) <= 6
        if small and "expect" in case:
            yield pytest.param(case, id=path.stem)


@pytest.mark.parametrize("case", list(small_cases()))
def test_the_known_answers_of_small_cases(case):
    problem = SolveRequest.model_validate(case["request"]).problem.expand()
    answer = extensive.solve(problem.model_dump())
    assert answer.status == case["expect"]["status"]
    if answer.status == "optimal":
        assert answer.optimum == pytest.approx(case["expect"]["objective"], rel=1e-5, abs=1e-5)


RIGHT = {
    "status": "optimal",
    "objective": 21,
    "lower_bound": 21,
    "upper_bound": 21,
    "first_stage": {"order": 12},
    "worst_case": {"parameters": {"demand": 15}, "second_stage": {"rush": 3}},
    "warnings": [],
}


def complaints(problem, result, streamed=((21, 21),)):
    iterations = [{"lower_bound": lower, "upper_bound": upper} for lower, upper in streamed]
    return "; ".join(faults(problem, extensive.solve(problem), result, iterations))


def test_a_right_result_has_no_fault():
    assert complaints(shop({"upper": 12}), RIGHT, [(None, None), (10, 45), (21, 21)]) == ""


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"status": "gap_remains"}, "status gap_remains"),
        ({"objective": 20}, "objective 20"),
        ({"first_stage": {"order": 11}}, "the plan is worth 23"),
        ({"worst_case": {"parameters": {"demand": 16}, "second_stage": {"rush": 3}}}, "outside the set"),
        ({"worst_case": {"parameters": {"demand": 15}, "second_stage": {"rush": 2}}}, "breaks meet"),
        ({"worst_case": {"parameters": {"demand": 15}, "second_stage": {"rush": 4}}}, "attains 24"),
        ({"worst_case": {"parameters": {"demand": 5}, "second_stage": {"rush": 3}}}, "best response"),
    ],
)
def test_a_wrong_result_is_caught(change, complaint):
    assert complaint in complaints(shop({"upper": 12}), RIGHT | change)


@pytest.mark.parametrize(
    ("streamed", "complaint"),
    [([(22, None)], "cuts off"), ([(10, 30), (9, 30)], "loosened"), ([(10, 30), (10, None)], "loosened")],
)
def test_a_false_or_loosened_bound_is_caught(streamed, complaint):
    assert complaint in complaints(shop({"upper": 12}), RIGHT, streamed)


def test_a_conflict_must_be_infeasible_by_itself():
    problem = shop({"upper": 12}, {"upper": 2})
    conflict = {"constraints": ["meet"], "bounds": ["order", "rush"], "scenarios": [{"demand": 15}]}
    result = dict.fromkeys(RIGHT) | {"status": "infeasible"}
    assert complaints(problem, result | {"conflict": conflict}, []) == ""
    for change in ({"constraints": []}, {"bounds": ["order"]}, {"scenarios": [{"demand": 14}]}):
        assert "is feasible" in complaints(problem, result | {"conflict": conflict | change}, [])
