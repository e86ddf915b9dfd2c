"""The textbook loop, on models small enough to solve by hand or by `auto`."""

import pytest

from benchmarks import families, held_out
from benchmarks.builders import Part, Problem, budget, declare, linear, row
from benchmarks.matrices import Unsupported
from benchmarks.methods import request_bytes, solve, textbook


def shortfalls(uncertainty: Part, usefulness: float = 1.0) -> Problem:
    """Three demands of up to 1, each met at a cost of 1 / usefulness."""
    costs = {f"y{i}": 1 for i in range(3)}
    demands = [{"name": f"d{i}", "nominal": 0, "deviation": 1} for i in range(3)]
    rows = [row(f"meet{i}", {f"y{i}": usefulness}, ">=", f"d{i}") for i in range(3)]
    return linear(declare(costs, stage=2), demands, costs, rows, uncertainty)


def groups(*members: tuple[int, int]) -> Part:
    return {"groups": [{"parameters": [f"d{i}" for i in group], "gamma": 1} for group in members]}


@pytest.mark.parametrize(
    ("uncertainty", "optimum"),
    [
        ({"type": "box"}, 3),
        (budget(1.5), 1.5),
        (budget(3) | groups((0, 1)), 2),
        (budget(3) | groups((0, 1), (1, 2), (0, 2)), 1.5),
        (
            {"type": "polyhedron", "constraints": [{"terms": {"d0": 1, "d1": -4}, "sense": "==", "rhs": 0}]},
            2.25,
        ),
    ],
)
def test_finds_the_worst_case_of_each_kind_of_set(uncertainty: Part, optimum: float) -> None:
    record = textbook(request_bytes(shortfalls(uncertainty)))
    assert (record.status, record.objective) == ("optimal", pytest.approx(optimum, rel=1e-5))


def test_raises_a_price_bound_that_is_too_small() -> None:
    record = textbook(request_bytes(shortfalls(budget(2), usefulness=1e-3)))
    assert (record.status, record.objective) == ("optimal", pytest.approx(2000, rel=1e-5))


def test_refuses_an_ellipsoid() -> None:
    with pytest.raises(Unsupported):
        textbook(request_bytes(shortfalls({"type": "ellipsoid", "radius": 1})))


def test_stops_at_its_time_limit() -> None:
    assert textbook(request_bytes(families.location(30, 9), time_limit=0.2)).status == "time_limit"


@pytest.mark.parametrize(
    "problem",
    [
        held_out.staffing(2, 3, 2),
        held_out.refinery(2, 2, 1, 1.5),
        held_out.project(6, 2),
        held_out.river_basin(2, 1),
    ],
)
def test_agrees_with_auto_on_toy_sizes_of_the_held_out_families(problem: Problem) -> None:
    request = request_bytes(problem, time_limit=10)
    ours, theirs = solve(request), textbook(request)
    assert ours.status == theirs.status == "optimal"
    assert theirs.objective == pytest.approx(ours.objective, rel=1e-5)
    assert theirs.objective > 0
