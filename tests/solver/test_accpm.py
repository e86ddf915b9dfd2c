"""The analytic centre, and the cutting-plane method that asks there."""

import numpy as np
import pytest

from benchmarks.families import location, newsvendor
from recourse.algorithms.analytic_centre import Polyhedron
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable
from tests.oracle.compare import compare
from tests.solver.studies import AWKWARD, continuous_models, run


def centre(rows, limits, equalities=(), levels=()):
    rows = np.array(rows, dtype=float)
    flat = np.array(equalities, dtype=float).reshape(-1, rows.shape[1])
    return Polyhedron(flat, np.array(levels, dtype=float), rows, Clock(60)).centre(
        np.array(limits, dtype=float)
    )


def test_the_centre_of_a_triangle_is_its_centroid_and_not_its_incentre():
    assert centre([[-1, 0], [0, -1], [1, 4]], [0, 0, 12]) == pytest.approx([4, 1], rel=0.03)


def test_the_centre_keeps_an_equality():
    point = centre(-np.eye(3), [0, 0, 0], [[1, 2, 3]], [18])
    assert point @ [1, 2, 3] == pytest.approx(18, abs=1e-9)
    assert point == pytest.approx([6, 3, 2], rel=0.03)


def test_two_opposite_rows_act_as_an_equality():
    assert centre([[-1, 0], [0, -1], [1, 1], [-1, -1]], [0, 0, 2, -2]) == pytest.approx([1, 1], rel=0.03)


def test_an_empty_polyhedron_has_no_centre():
    assert centre([[1], [-1]], [1, -2]) is None


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_the_oracle(seed):
    problem, answer = continuous_models(seed)
    assert compare(problem, answer, "accpm")[1] == []


@pytest.mark.parametrize("name", AWKWARD)
def test_it_solves_an_awkward_region(name):
    problem, optimum = AWKWARD[name]
    result = run("solve", problem, options={"algorithm": "accpm"})
    assert (result.status, result.algorithm) == ("optimal", "accpm")
    assert result.objective == pytest.approx(optimum, rel=1e-5)


def test_its_first_plan_lies_strictly_inside_the_region():
    result = run("solve", newsvendor(5, 2), options={"algorithm": "accpm", "iteration_limit": 1})
    assert result.status == "iteration_limit"
    assert min(result.first_stage.values()) > 0
    assert result.lower_bound <= run("solve", newsvendor(5, 2)).objective <= result.upper_bound


@pytest.mark.parametrize("algorithm", ["accpm", "subgradient"])
def test_it_stops_when_an_inexact_adversary_leaves_nothing_to_learn(algorithm):
    problem = {**newsvendor(3, 1), "uncertainty": {"type": "ellipsoid", "radius": 1}}
    result, other = run("solve", problem, options={"algorithm": algorithm}), run("solve", problem)
    assert result.status == "gap_remains"
    assert result.lower_bound <= other.upper_bound
    assert result.upper_bound >= other.lower_bound


def test_it_refuses_integers_by_name():
    with pytest.raises(NotApplicable, match="'open0' is integer"):
        run("solve", location(3, 1), options={"algorithm": "accpm"})
