"""The oracle for worst cases off the vertices: models solved by hand, and results that it must reject."""

import json

import numpy as np
import pytest

from recourse_schemas.validation.parse import parse_request
from tests.oracle import brackets, cells, models, vertices
from tests.oracle.class_faults import solve_faults
from tests.oracle.classes import draw_class_case
from tests.oracle.test_oracle import shop


def two_suppliers(**parameter):
    """Buy one unit later, at 4 + a or at 4 + b. The budget hurts most when it is split."""
    return {
        "variables": [{"name": name, "stage": 2} for name in ("from_a", "from_b")],
        "parameters": [{"name": name, "nominal": 0, "deviation": 2, **parameter} for name in "ab"],
        "objective": {
            "terms": {"from_a": 4, "from_b": 4},
            "products": [{"parameter": name, "variable": f"from_{name}"} for name in "ab"],
        },
        "constraints": [{"terms": {"from_a": 1, "from_b": 1}, "sense": ">=", "rhs": 1}],
        "uncertainty": {"type": "budget", "gamma": 1},
    }


def crates():
    """Crates of 5 meet a demand of 10 +- 5, and only the rest costs: nothing at a vertex, almost 5 inside."""
    return shop() | {
        "variables": [{"name": "crates", "stage": 2, "type": "integer"}, {"name": "rest", "stage": 2}],
        "objective": {"terms": {"rest": 1}, "products": []},
        "constraints": [{"terms": {"crates": 5, "rest": -1}, "sense": "==", "rhs": "demand"}],
    }


def test_prices_alone_are_exact_where_vertices_fall_short():
    split, whole = brackets.bracket(two_suppliers()), brackets.bracket(two_suppliers(type="discrete"))
    assert split.is_exact and split.relaxed.optimum == pytest.approx(5)
    assert whole.is_exact and whole.relaxed.optimum == pytest.approx(4)


def test_a_sawtooth_is_bracketed_and_its_tooth_is_found():
    found = brackets.bracket(crates())
    assert not found.is_exact and 2 < found.relaxed.optimum < 5
    assert found.restricted.optimum == pytest.approx(5)


def test_a_cut_ellipsoid_lies_between_its_polytopes():
    cut = {"terms": {"a": 1}, "sense": "<=", "rhs": -0.5}
    problem = two_suppliers() | {"uncertainty": {"type": "ellipsoid", "radius": 1, "constraints": [cut]}}
    inner, outer = (np.vstack(cells.cells(problem, outer=side)) for side in (False, True))
    assert all(cells.contains(problem, point) for point in inner)
    assert not cells.contains(problem, np.zeros(2))
    assert 1.85 < inner[:, 1].max() <= np.sqrt(4 - 0.25) <= outer[:, 1].max() < 2.05


def test_cells_span_what_the_other_enumeration_spans():
    rng = np.random.default_rng(0)
    for problem in map(models.draw, range(12)):
        if problem["parameters"]:
            directions = rng.normal(size=(len(problem["parameters"]), 8))
            ours, theirs = (find(problem) @ directions for find in (brackets.corners, vertices.corners))
            assert ours.max(axis=0) == pytest.approx(theirs.max(axis=0))


@pytest.mark.parametrize(
    ("status", "lower", "upper", "complaint"),
    [
        ("optimal", 5, 5, ""),
        ("gap_remains", 1, 6, ""),
        ("optimal", 0, 0, "the plan is worth"),
        ("optimal", 6, 6, "lower_bound 6 cuts off"),
        ("optimal", 4, 5, "optimal with lower_bound 4"),
        ("infeasible", 1, 5, "status infeasible"),
    ],
)
def test_what_is_claimed_of_the_sawtooth_is_checked(status, lower, upper, complaint):
    worst_case = {"parameters": {"demand": 15}, "second_stage": {"crates": 3, "rest": 0}}
    result = {"status": status, "lower_bound": lower, "upper_bound": upper, "objective": upper}
    result |= {"first_stage": {}, "worst_case": worst_case, "warnings": []}
    found = "; ".join(solve_faults(crates(), brackets.bracket(crates()), result, []))
    assert complaint in found and bool(found) == bool(complaint)


def test_drawn_requests_are_valid():
    for seed in range(10):
        parse_request(json.dumps(draw_class_case(seed).request()).encode())
