"""Each bracket of `conditioning` is checked by applying its witness and its perturbation, in plain NumPy."""

import json
from dataclasses import dataclass
from functools import cache

import numpy as np
import pytest
from numpy.linalg import norm

from recourse.backends.clarabel import Block, minimise
from recourse.core.clock import Clock, Hooks
from recourse.core.errors import Stop
from recourse.tasks.conditioning import run_conditioning
from recourse_schemas.validation.parse import parse_request

CONES = ["nonnegative", "free", "second_order"]
NORMS = ["inf", "1", "2"]
ONE_MATRIX = ["nominal", "shift", "common_scale", "independent_scale", "linear_map"]


@dataclass
class Data:
    """P0, the directions, and the cone: a name, or for a homogenised problem which entries are >= 0."""

    nominal: np.ndarray
    directions: np.ndarray
    cone: str | list

    def slack(self, x, scale=1):
        return self.nominal @ x - scale * norm(self.directions @ x, axis=0)

    def problem(self):
        matrices = {"nominal": self.nominal.tolist(), "directions": self.directions.tolist()}
        return {"kind": "conic", "cone": self.cone, **matrices}


def data(nominal, directions=(), cone="nonnegative"):
    nominal = np.array(nominal, float)
    return Data(nominal, np.array(directions, float).reshape(len(directions), *nominal.shape), cone)


def run(problem, p="inf", clock=None):
    request = parse_request(json.dumps({"task": "conditioning", "problem": problem, "norm": p}).encode())
    return run_conditioning(request, clock or Clock(60))


def ends(bracket):
    return tuple(np.inf if end is None else end for end in (bracket.lower, bracket.upper))


def size(matrix, p):
    return norm(matrix.reshape(-1, matrix.shape[-1]), p) if matrix.size else 0


def assert_in_cone(x, cone):
    assert x.any()
    if cone == "second_order":
        assert x[0] >= norm(x[1:]) * (1 - 1e-12)
    elif cone != "free":
        assert (x >= 0).all() if cone == "nonnegative" else (x[cone] >= 0).all()


def assert_solves(given, x, scale=1):
    assert_in_cone(x, given.cone)
    assert (given.slack(x, scale) >= -1e-8 * (abs(given.nominal) @ abs(x)) - 1e-13 * abs(x).max()).all()


def assert_refuted(nominal, directions, cone, change):
    """The weighted rows of the changed data must sum to an inequality that no nontrivial x meets."""
    y = np.array(change.weights)
    points = np.broadcast_to(np.array(change.points), (len(y), len(directions)))
    assert (y >= 0).all() and (norm(points, axis=1) <= 1 + 1e-12).all()
    rows = nominal + np.einsum("ik,kij->ij", points, directions)
    a, rounding = y @ rows, 1e-8 * y @ (abs(nominal) + abs(directions).sum(axis=0)) + 1e-13
    if cone == "nonnegative":
        assert (a < 0).all()
    elif cone == "second_order":
        assert -a[0] > norm(a[1:])
    elif cone == "free":
        assert (y > 0).all() and (abs(a) <= rounding).all()
        vanishing = np.vstack([rows, *directions]) if (norm(points, axis=1) < 1).all() else rows
        assert np.linalg.matrix_rank(vanishing) == len(a)
    else:
        assert a[-1] < 0 and (np.where(cone, a, abs(a)) <= rounding).all()


def check_upper(given, name, bracket, p):
    change, nominal = bracket.perturbation, given.nominal
    directions = change.scale * given.directions
    term = np.zeros((1, 1)) if change.left is None else np.array(change.left) @ np.array(change.right)
    if name in ONE_MATRIX:
        assert len(change.points) == 1
    if name in ("nominal", "socp_center", "shift"):
        assert change.scale == 1
        nominal, measured = nominal + term, size(term, p)
        directions = directions[: 0 if name == "nominal" else None]
        change = change.model_copy(update={"points": [[]]}) if name == "nominal" else change
    elif name == "socp_shape":
        directions = directions + (0 if change.left is None else term.reshape(directions.shape))
        measured = size(directions - given.directions, p)
    elif name == "linear_map":
        q = change.scale * np.eye(len(nominal)) + term
        directions, measured = q @ given.directions, size(q - np.eye(len(q)), p)
    else:
        assert change.left is None
        measured = change.scale - (name != "scale")
    assert measured == pytest.approx(bracket.upper, rel=1e-6, abs=1e-12)
    assert_refuted(nominal, directions, given.cone, change)


def check_lower(given, name, bracket, p):
    """Against one witness, build the most harmful change of the claimed size for each row, and apply it."""
    points, rho = [np.array(x) for x in bracket.witnesses], bracket.lower * (1 - 1e-7)
    if name in ("scale", "common_scale", "independent_scale"):
        return assert_solves(given, points[0], rho + (name != "scale"))
    if name == "nominal":
        given = data(given.nominal, cone=given.cone)
    count = len(given.directions)
    if len(points) > 1:
        for x, unit in zip(points, np.eye(len(points)), strict=True):
            assert_in_cone(x, given.cone)
            assert (given.slack(x) >= unit - 1e-9).all()
        stretch = np.sqrt(count) if p == np.inf and name in ("socp_shape", "linear_map") else 1
        stretch *= size(given.directions, p) if name == "linear_map" else 1
        assert rho * stretch * norm(np.array(points).T, p) <= 1
        return None
    x = points[0]
    assert_in_cone(x, given.cone)
    moves = (given.directions @ x).T
    if name == "socp_shape":
        away = np.where(moves < 0, -1.0, 1.0)
        if p == 1:
            away *= np.eye(count)[abs(moves).argmax(axis=1)]
        if p == 2:
            away = np.array([row / norm(row) if row.any() else np.eye(count)[0] for row in moves])
        harm = norm(moves + rho * norm(x, p) * away, axis=1) - norm(moves, axis=1)
    else:
        harm = rho * norm(norm(moves, axis=1) if name == "linear_map" else x, p)
    assert (given.slack(x) >= harm - 1e-14).all()
    return None


def check(given, result, p="inf"):
    p = float(p)
    assert result.norm_directions == pytest.approx(size(given.directions, p))
    if result.robust_feasible:
        assert_solves(given, np.array(result.x))
    for name, bracket in {"scale": result.scale, **result.distances}.items():
        lower, upper = ends(bracket)
        assert lower <= upper * (1 + 1e-8), name
        if np.isfinite(upper):
            check_upper(given, name, bracket, p)
        if 0 < lower < np.inf:
            check_lower(given, name, bracket, p)


def drawn(seed, cone, uncertain_rows=None):
    """Rows that lean towards a point of the cone. Some are certain, and some ellipsoids are too large."""
    rng = np.random.default_rng(seed)
    m, n, count = rng.integers(2, 6), rng.integers(2, 4), rng.integers(1, 4)
    inside = np.r_[1.5, rng.uniform(0.2, 0.8, n - 1)]
    nominal = rng.normal(size=(m, n))
    nominal += np.outer(rng.uniform(0.3, 2, m) - nominal @ inside, inside) / (inside @ inside)
    directions = rng.normal(size=(count, m, n)) * rng.choice([0.05, 0.2, 0.6])
    directions[:, uncertain_rows or rng.integers(1, m + 2) :] = 0
    return Data(nominal, directions, cone)


@cache
def solved(seed, cone, p):
    given = drawn(seed, cone)
    return given, run(given.problem(), p)


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("cone", CONES)
@pytest.mark.parametrize("seed", range(3))
def test_random_brackets_are_backed_by_their_witnesses_and_perturbations(seed, cone, p):
    given, result = solved(seed, cone, p)
    check(given, result, p)
    assert result.robust_feasible is not None
    exact = [result.scale] + [result.distances[name] for name in ("nominal", "socp_center") if p != "2"]
    for lower, upper in map(ends, exact):
        assert lower == pytest.approx(upper, rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("cone", CONES)
def test_the_inequalities_of_the_thesis_hold(cone, p):
    for seed in range(3):
        result = solved(seed, cone, p)[1]
        lower, upper = ({name: ends(b)[side] for name, b in result.distances.items()} for side in (0, 1))
        assert lower["socp_center"] <= upper["shift"] and lower["shift"] <= upper["nominal"]
        assert result.distances["common_scale"] == result.distances["independent_scale"]
        assert lower["socp_shape"] <= result.norm_directions * min(upper["common_scale"], upper["linear_map"])
        assert lower["linear_map"] <= upper["common_scale"]


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("cone", ["nonnegative", "second_order"])
def test_one_row_by_hand(cone, p):
    given = data([[3]], [[[1]]], cone)
    result = run(given.problem(), p)
    check(given, result, p)
    assert (result.status, result.max_scale) == ("optimal", pytest.approx(3))
    for name, bracket in result.distances.items():
        assert ends(bracket) == pytest.approx((3, 3) if name == "nominal" else (2, 2))


def test_one_free_row_always_has_a_solution_but_its_counterpart_may_not():
    given = data([[3]], [[[1]]], "free")
    result = run(given.problem())
    check(given, result)
    assert all(ends(result.distances[name]) == (np.inf, np.inf) for name in ONE_MATRIX)
    assert ends(result.distances["socp_center"]) == pytest.approx((2, 2))
    assert result.max_scale == pytest.approx(3)


@pytest.mark.parametrize("p", NORMS)
def test_the_identity_is_at_distance_one_in_every_norm(p):
    given = data(np.eye(3))
    result = run(given.problem(), p)
    check(given, result, p)
    assert ends(result.distances["nominal"]) == pytest.approx((1, 1), rel=1e-5)
    assert result.max_scale is None and result.distances["socp_shape"].lower is None


def test_a_null_vector_is_a_solution_that_the_least_change_can_remove():
    given = data([[1, 0], [-1, 0], [0, 0]], cone="free")
    result = run(given.problem())
    check(given, result)
    assert result.robust_feasible and ends(result.distances["nominal"]) == pytest.approx((0, 0), abs=1e-6)


def test_an_infeasible_counterpart_need_not_hold_an_infeasible_matrix():
    """x_0 = (1 + u/2) x_1 has a solution for each u >= -2, but none for two u at once."""
    given = data([[1, -1], [-1, 1]], [[[0, -0.5], [0, 0.5]]])
    result = run(given.problem())
    check(given, result)
    assert result.robust_feasible is False and result.x is None
    assert ends(result.scale) == pytest.approx((0, 0), abs=1e-6)
    assert ends(result.distances["socp_center"]) == (0, 0)
    assert ends(result.distances["common_scale"]) == pytest.approx((0, 1), abs=1e-6)


@pytest.mark.parametrize("cone", CONES)
def test_infeasible_nominal_data_is_at_distance_zero(cone):
    given = data([[-1, 0], [0, -1], [1, 1]] if cone == "free" else [[-2, -1]], cone=cone)
    result = run(given.problem())
    check(given, result)
    assert (result.robust_feasible, result.max_scale) == (False, 0)
    assert all(ends(bracket) == (0, 0) for bracket in result.distances.values())


@pytest.mark.parametrize("seed", range(4))
def test_with_one_uncertain_row_the_common_scale_is_exact(seed):
    given = drawn(seed, "nonnegative", uncertain_rows=1)
    result = run(given.problem())
    check(given, result)
    lower, upper = ends(result.distances["common_scale"])
    assert lower == pytest.approx(upper, rel=1e-4, abs=1e-6)


def test_the_scale_ignores_the_units_of_rows_and_columns():
    given, result = solved(1, "nonnegative", "inf")
    m, n = given.nominal.shape
    units = np.outer(np.logspace(-4, 4, m), np.logspace(3, -3, n))
    rescaled = Data(given.nominal * units, given.directions * units, given.cone)
    other = run(rescaled.problem())
    check(rescaled, other)
    assert ends(other.scale) == pytest.approx(ends(result.scale), rel=1e-5)


def shop(radius=1, **bounds):
    """An order that must cover a demand of 10 +- 2 * radius."""
    return {
        "kind": "linear",
        "variables": [{"name": "order", "stage": 1, **bounds}],
        "parameters": [{"name": "demand", "nominal": 10, "deviation": 2}],
        "constraints": [{"name": "meet", "terms": {"order": 1}, "sense": ">=", "rhs": "demand"}],
        "uncertainty": {"type": "ellipsoid", "radius": radius},
    }


@pytest.mark.parametrize("p", NORMS)
@pytest.mark.parametrize("lower", [0, None])
def test_a_linear_problem_is_homogenised(lower, p):
    result = run(shop(radius=1.5, lower=lower, upper=16), p)
    check(data([[1, -10], [-1, 16]], [[[0, -3], [0, 0]]], [lower == 0, True]), result, p)
    assert (result.rows, result.columns) == (["meet", "order (upper)"], ["order", "(constant)"])
    assert result.max_scale == pytest.approx(2) and result.x[1] == 1
    assert ends(result.distances["common_scale"]) == pytest.approx((1, 1), rel=1e-5)


def test_a_ray_does_not_make_an_infeasible_linear_problem_feasible():
    problem = shop(upper=11)
    problem["variables"].append({"name": "unused", "stage": 1})
    result = run(problem)
    assert (result.robust_feasible, result.max_scale) == (False, pytest.approx(0.5))


def test_a_plan_that_can_grow_without_limit_meets_every_scale():
    result = run(shop())
    assert result.max_scale is None and result.distances["common_scale"].lower is None
    ray, point = map(np.array, result.scale.witnesses)
    assert_solves(data([[1, -10]], [[[0, -2]]], [True, True]), 1e9 * ray + point, scale=1e6)


def test_a_linear_problem_with_no_rows_cannot_be_broken():
    result = run({**shop(), "constraints": []})
    assert result.status == "optimal" and all(b.lower is None for b in result.distances.values())


def test_equalities_and_uncertain_coefficients_leave_the_scale_exact():
    """Half in each asset returns 2 +- sqrt(1/2), which must reach 1."""
    returns = [{"parameter": f"return_{name}", "variable": name} for name in "ab"]
    problem = {
        "kind": "linear",
        "variables": [{"name": name, "stage": 1} for name in "ab"],
        "parameters": [{"name": f"return_{name}", "nominal": 2} for name in "ab"],
        "constraints": [
            {"terms": {"a": 1, "b": 1}, "sense": "==", "rhs": 1},
            {"products": returns, "sense": ">=", "rhs": 1},
        ],
        "uncertainty": {"type": "ellipsoid", "radius": 0.5, "axes": [{"return_a": 2}, {"return_b": 2}]},
    }
    result = run(problem)
    directions = np.zeros((2, 3, 3))
    directions[[0, 1], 2, [0, 1]] = 1
    check(data([[1, 1, -1], [-1, -1, 1], [2, 2, -1]], directions, [True] * 3), result)
    assert ends(result.scale) == pytest.approx((2**0.5, 2**0.5), rel=1e-5)
    assert result.distances["nominal"].upper < 1e-6 and "equality" in result.warnings[0]


@pytest.mark.parametrize("polls", [0, 30, 300])
def test_cancel_keeps_true_brackets(polls):
    given, countdown = drawn(1, "nonnegative"), iter(range(polls))
    result = run(given.problem(), clock=Clock(60, Hooks(cancelled=lambda: next(countdown, None) is None)))
    assert result.status == "cancelled" and result.max_scale is not None
    check(given, result)


DISC = Block("second_order", np.eye(3, 2, -1), np.array([1.0, 0, 0]))


def test_a_cone_program_gives_its_optimum_and_multipliers():
    found = minimise(np.array([3.0, 4.0]), [DISC], Clock(60))
    assert (found.status, found.objective, found.dual_objective) == ("optimal", *[pytest.approx(-5)] * 2)
    assert np.allclose(found.x, [-0.6, -0.8]) and np.allclose(found.duals[0], [5, 3, 4], atol=1e-6)


def test_a_cone_program_tells_infeasible_from_unbounded():
    assert minimise(np.ones(2), [DISC, Block("zero", np.eye(1), -2.0)], Clock(60)).status == "infeasible"
    assert minimise(np.ones(2), [Block("nonnegative", -np.eye(2))], Clock(60)).status == "unbounded"


def test_a_cone_program_obeys_the_time_limit():
    with pytest.raises(Stop, match="time_limit"):
        minimise(np.ones(2), [DISC], Clock(0))
