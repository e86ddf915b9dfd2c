"""The extensive form of a `linear` problem dict: an oracle that shares no code with the solver.

For a fixed plan the best response's cost is convex in the parameters, and the points that have a response
form a convex set. So one copy of the second stage per vertex of the set states the problem exactly:

    min t   with   t >= sign * objective(x, y_s, point_s),   rows(x, y_s, point_s)   for every s.
"""

import json
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from tests.oracle import vertices

# A search over unbounded integers may never end. Any other does, so a busy machine must not cut it short.
SECONDS, BOUNDED_SECONDS = 5, 120
SOLVED, LIMIT, INFEASIBLE = 0, 1, 2


class Undecided(Exception):
    """The oracle cannot vouch for an answer."""


class OutOfTime(Undecided):
    """A search did not end."""


@dataclass(frozen=True)
class Answer:
    """`optimum` is in the problem's own sense, and infinite unless the status is optimal."""

    status: str
    optimum: float
    plan: dict | None = None


@dataclass(frozen=True)
class Program:
    """Minimise the last column, with low <= matrix v <= high and lower <= v <= upper."""

    matrix: sparse.csr_array
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray


def sign(problem):
    return -1 if problem.get("objective", {}).get("sense") == "max" else 1


def stage(problem, number):
    return [variable for variable in problem["variables"] if variable["stage"] == number]


def is_integer(variable):
    return variable.get("type", "continuous") != "continuous"


def bounds(variable):
    lower, upper = variable.get("lower", 0), variable.get("upper")
    lower, upper = -np.inf if lower is None else lower, np.inf if upper is None else upper
    return (max(lower, 0), min(upper, 1)) if variable.get("type") == "binary" else (lower, upper)


def expression(part, values):
    """A row's left side less its right, or the objective, at given parameters: (coefficients, constant)."""
    rhs = part.get("rhs", 0)
    constant = part.get("constant", 0) - (values[rhs] if isinstance(rhs, str) else rhs)
    coefficients = {}
    for name, value in part.get("terms", {}).items():
        if name in values:
            constant += value * values[name]
        else:
            coefficients[name] = value
    for product in part.get("products", []):
        name, value = product["variable"], product.get("coefficient", 1) * values[product["parameter"]]
        coefficients[name] = coefficients.get(name, 0) + value
    return coefficients, constant


def row_scale(row):
    """The size of a row's coefficients, which makes tolerances independent of its units."""
    sizes = [*row.get("terms", {}).values(), *(p.get("coefficient", 1) for p in row.get("products", []))]
    rhs = row.get("rhs", 0)
    return max(map(abs, sizes), default=0) or (1 if isinstance(rhs, str) else abs(rhs)) or 1


def solve(problem, points=None, slack=0.0, shared=None):
    """The status and optimum over the given points (default: the whole set), each row loosened by `slack`.

    `shared` is (names, owners): those stage-2 variables take one value at all points that have one owner.
    """
    return _solve(json.dumps([problem, points, slack, shared], default=lambda array: array.tolist()))


@lru_cache(maxsize=1000)
def _solve(question):
    """Tests ask many methods about one model, and most of them come back with the same plan."""
    problem, points, slack, shared = json.loads(question)
    points = vertices.corners(problem) if points is None else np.array(points, float)
    program = _build(problem, points, slack, shared)
    if _search(program, minimise=False) is None:
        return Answer("infeasible", sign(problem) * np.inf)
    if _has_improving_ray(program):
        return Answer("unbounded", -sign(problem) * np.inf)
    best = _search(program, minimise=True)
    if best is None:
        raise Undecided("a feasible program was later called infeasible")
    plan = {variable["name"]: float(value) for variable, value in zip(stage(problem, 1), best, strict=False)}
    return Answer("optimal", sign(problem) * float(best[-1]), plan)


def worth(problem, plan, points=None):
    """The plan's worst objective; infinitely bad if it breaks a bound or leaves a point with no response.

    A computed plan meets its rows only to rounding, so one that fails exactly is allowed 1e-6 of its size.
    The big M of an integer that is zero does not count towards a row's size.
    """
    first = stage(problem, 1)
    if not all(admits(variable, plan[variable["name"]]) for variable in first):
        return sign(problem) * np.inf
    answer = solve(pinned(problem, plan), points)
    if answer.status == "infeasible":
        off = {variable["name"] for variable in first if is_integer(variable) and plan[variable["name"]] == 0}
        rows = [
            row | {"terms": {name: value for name, value in row.get("terms", {}).items() if name not in off}}
            for row in problem.get("constraints", [])
        ]
        answer = solve(
            pinned(problem | {"constraints": rows}, plan),
            points,
            slack=1e-6 * max([1, *map(abs, plan.values())]),
        )
    return answer.optimum


def pinned(problem, plan):
    """The problem with its first stage fixed at the plan."""
    names = [variable["name"] for variable in stage(problem, 1)]
    fixed = [{"name": name, "stage": 1, "lower": plan[name], "upper": plan[name]} for name in names]
    return {**problem, "variables": fixed + stage(problem, 2)}


def quick_cost(problem, point):
    """The least of sign * objective at one point, from one unconfirmed solve. It only guides a search."""
    try:
        best = _highs(_build(problem, [point], 1e-6), minimise=True, presolve=False)
    except Undecided:
        return -np.inf
    return np.inf if best is None else best[-1]


def admits(variable, value, tolerance=1e-6):
    """Whether a value respects the variable's bounds and type."""
    lower, upper = bounds(variable)
    margin = tolerance * max(1, abs(value))
    whole = not is_integer(variable) or abs(value - round(value)) <= tolerance
    return whole and lower - margin <= value <= upper + margin


def _build(problem, points, slack, shared=None):
    """Columns: the first stage, a second stage per point, then t."""
    first, second = stage(problem, 1), stage(problem, 2)
    held, owners = shared or ([], [])
    columns, copies = list(first), {}
    places = [{v["name"]: j for j, v in enumerate(first)} for _ in points]
    for s, place in enumerate(places):
        for variable in second:
            name = variable["name"]
            place[name] = copies.setdefault((name, owners[s] if name in held else s), len(columns))
            if place[name] == len(columns):
                columns.append(variable)
    columns.append({"lower": None})
    entries, low, high = [], [], []
    for place, point in zip(places, points, strict=True):
        values = dict(zip(vertices.names(problem), point.tolist(), strict=True))
        for row in problem.get("constraints", []):
            coefficients, constant = expression(row, values)
            scale = row_scale(row)
            entries += [(len(low), place[name], value / scale) for name, value in coefficients.items()]
            low.append(-np.inf if row["sense"] == "<=" else -constant / scale - slack)
            high.append(np.inf if row["sense"] == ">=" else -constant / scale + slack)
        costs, constant = expression(problem.get("objective", {}), values)
        entries += [(len(low), place[name], -sign(problem) * value) for name, value in costs.items()]
        entries.append((len(low), len(columns) - 1, 1.0))
        low.append(sign(problem) * constant)
        high.append(np.inf)
    rows, cols, data = zip(*entries, strict=True)
    matrix = sparse.csr_array((data, (rows, cols)), shape=(len(low), len(columns)), dtype=float)
    lower, upper = np.array([bounds(column) for column in columns], float).T
    integer = np.array([is_integer(column) for column in columns])
    lower, upper = np.where(integer, np.ceil(lower), lower), np.where(integer, np.floor(upper), upper)
    return Program(matrix, np.array(low), np.array(high), lower, upper, integer)


def _has_improving_ray(program):
    """Whether t falls along a direction of the relaxation's recession cone.

    With rational data, a feasible mixed-integer program is unbounded exactly then (Meyer's theorem).
    """
    cone = Program(
        program.matrix,
        np.where(np.isfinite(program.low), 0, -np.inf),
        np.where(np.isfinite(program.high), 0, np.inf),
        np.where(np.isfinite(program.lower), 0, -1.0),
        np.where(np.isfinite(program.upper), 0, 1.0),
        np.zeros_like(program.integer),
    )
    slope = _search(cone, minimise=True)[-1]
    if -1e-4 < slope < -1e-9:
        raise Undecided(f"the steepest ray has slope {slope}")
    return slope <= -1e-4


def _search(program, minimise):
    """A feasible point, the best one if asked, or None. No program that comes here is unbounded.

    HiGHS has returned wrong MIP answers, so a MIP is solved with and without presolve, each point is
    confirmed by the LP with its integers fixed, and the better one is kept.
    """
    if not program.integer.any():
        return _highs(program, minimise, presolve=False)
    found = []
    for presolve in (True, False):
        try:
            point = _highs(program, minimise, presolve)
        except OutOfTime:
            # Only presolve can refute 2a - 2b = 1 in free integers; branching seeks a point for ever.
            if presolve or minimise:
                raise
            point = None
        if point is None:
            continue
        lower, upper = (
            np.where(program.integer, point.round(), end) for end in (program.lower, program.upper)
        )
        point = _search(replace(program, lower=lower, upper=upper, integer=program.integer & False), minimise)
        if point is None:
            raise Undecided("a MIP's point is feasible only within the integrality tolerance")
        if not minimise:
            return point
        found.append(point)
    return min(found, key=lambda point: point[-1], default=None)


def _highs(program, minimise, presolve):
    cost = np.zeros(len(program.lower))
    cost[-1] = minimise
    seconds = (
        BOUNDED_SECONDS if np.isfinite((program.upper - program.lower)[program.integer]).all() else SECONDS
    )
    result = milp(
        cost,
        constraints=LinearConstraint(program.matrix, program.low, program.high),
        bounds=Bounds(program.lower, program.upper),
        integrality=program.integer,
        options={"mip_rel_gap": 0, "presolve": presolve, "time_limit": seconds},
    )
    if result.status not in (SOLVED, INFEASIBLE):
        raise (OutOfTime if result.status == LIMIT else Undecided)(result.message)
    return result.x if result.status == SOLVED else None
