"""Uncertain costs, integer recourse, products in rows and discrete parameters, against known optima."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import linprog

import recourse
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.effort import DiscreteEffort
from recourse.model.compile import compile_problem
from recourse.subproblem.solver import Subproblem
from recourse_schemas.problems.linear import LinearProblem

ENERGY = json.loads((Path(__file__).parents[2] / "examples/energy.json").read_text())["problem"]


def model(variables, parameters, terms, constraints, uncertainty, products=()):
    return {
        "kind": "linear",
        "variables": variables,
        "parameters": parameters,
        "objective": {"terms": terms, "products": list(products)},
        "constraints": constraints,
        "uncertainty": uncertainty,
    }


def times(parameter, variable, coefficient=1):
    return {"parameter": parameter, "variable": variable, "coefficient": coefficient}


def at_least(terms, rhs, products=()):
    return {"terms": terms, "products": list(products), "sense": ">=", "rhs": rhs}


def assert_optimal(result, value):
    assert (result.status, result.objective) == ("optimal", pytest.approx(value, rel=3e-6, abs=2e-6))


def two_markets(uncertainty, kind="continuous"):
    """Buy 10 units in the cheaper of two markets, at 5 + up to 4 each, or ahead at 9.5."""
    return model(
        [{"name": "ahead", "stage": 1}, *({"name": n, "stage": 2, "type": kind} for n in "ab")],
        [{"name": f"p{n}", "nominal": 5, "deviation": 4} for n in "ab"],
        {"ahead": 9.5},
        [at_least({"ahead": 1, "a": 1, "b": 1}, 10)],
        uncertainty,
        [times(f"p{n}", n) for n in "ab"],
    )


@pytest.mark.parametrize("kind", ["continuous", "integer"])
@pytest.mark.parametrize("algorithm", ["auto", "ccg", "kelley"])
@pytest.mark.parametrize(
    ("uncertainty", "price"),
    [
        ({"type": "budget", "gamma": 1}, 7),
        ({"type": "ellipsoid", "radius": 1}, 5 + 4 / 2**0.5),
        ({"type": "polyhedron", "constraints": [{"terms": {"pa": 1, "pb": 2}, "sense": "==", "rhs": 18}]}, 6),
    ],
)
def test_the_worst_prices_are_equal_and_at_no_vertex(uncertainty, price, algorithm, kind):
    result = recourse.solve(two_markets(uncertainty, kind), algorithm=algorithm)
    assert_optimal(result, 10 * price)
    assert min(result.worst_case.parameters.values()) == pytest.approx(price, rel=1e-4)


@pytest.mark.parametrize("kind", ["continuous", "integer"])
def test_a_given_plan_gets_its_worst_prices(kind):
    result = recourse.evaluate(two_markets({"type": "budget", "gamma": 1}, kind), {"ahead": 4})
    assert_optimal(result, 38 + 42)
    assert result.worst_case.parameters == pytest.approx({"pa": 7, "pb": 7}, rel=1e-4)


def test_a_sweep_follows_the_prices():
    result = recourse.sweep(two_markets({"type": "budget", "gamma": 1}, "integer"), [0, 0.5, 2])
    assert [point.objective for point in result.points] == pytest.approx([50, 60, 90], rel=1e-5)


def test_price_and_demand_split_a_shared_budget():
    """(2 + 2t)(3 + 3(1 - t)) is greatest at t = 1/2."""
    problem = model(
        [{"name": "buy", "stage": 2}],
        [{"name": "price", "nominal": 2, "deviation": 2}, {"name": "demand", "nominal": 3, "deviation": 3}],
        {},
        [at_least({"buy": 1}, "demand")],
        {"type": "budget", "gamma": 1},
        [times("price", "buy")],
    )
    assert_optimal(recourse.solve(problem), 13.5)


def either_side(gap):
    """One mode serves a + 2b <= 1.3, and the other a + 2b >= 1.3 + gap. Each vertex of the box has one."""
    return model(
        [{"name": "high", "stage": 2, "type": "binary"}],
        [{"name": n, "nominal": 0, "down": 0, "up": 1} for n in "ab"],
        {"high": 3},
        [at_least({"high": 2, "a": -1, "b": -2}, -1.3), at_least({"high": -2, "a": 1, "b": 2}, gap - 0.7)],
        {"type": "box"},
    )


def test_two_responses_that_meet_at_a_slanted_plane_cover_the_set():
    assert_optimal(recourse.solve(either_side(0.0), time_limit=60), 3)


def test_a_thin_band_without_a_response_is_found():
    result = recourse.solve(either_side(0.001), time_limit=60)
    assert result.status == "infeasible"
    (point,) = result.conflict.scenarios
    assert 1.3 < point["a"] + 2 * point["b"] < 1.301


def test_an_uncertain_yield_is_worst_where_both_plants_cost_the_same():
    """Plants at 2 and 3 a unit have yields of 1 - t/2 and 1 - (1 - t)/2, which cost alike at t = 0.8."""
    problem = model(
        [{"name": n, "stage": 2} for n in "ab"],
        [{"name": f"y{n}", "nominal": 1, "down": 0.5, "up": 0} for n in "ab"],
        {"a": 2, "b": 3},
        [at_least({}, 6, [times(f"y{n}", n) for n in "ab"])],
        {"type": "budget", "gamma": 1},
    )
    assert_optimal(recourse.solve(problem, time_limit=60), 20)


def test_an_integer_ray_is_unbounded():
    problem = model(
        [{"name": "x", "stage": 1, "upper": 1}, {"name": "y", "stage": 2, "type": "integer"}],
        [{"name": "d", "nominal": 3, "deviation": 1}],
        {"y": -1},
        [at_least({"y": 1, "x": 1}, "d")],
        {"type": "box"},
    )
    assert recourse.solve(problem, time_limit=20).status == "unbounded"
    assert recourse.evaluate(problem, {"x": 1}, time_limit=20).status == "unbounded"


def machines(seed):
    """Buy spares, and after two of six machines fail, run whole machines or outsource. With its optimum."""
    random = np.random.default_rng(seed)
    size, cost, spare = (random.integers(*span, 6) for span in ((3, 9), (2, 9), (1, 6)))
    names = range(6)
    problem = model(
        [
            *({"name": f"spare{i}", "stage": 1, "type": "binary"} for i in names),
            *({"name": f"run{i}", "stage": 2, "type": "binary"} for i in names),
            {"name": "out", "stage": 2},
        ],
        [{"name": f"down{i}", "nominal": 0, "down": 0, "up": 1, "type": "discrete"} for i in names],
        {"out": 6} | {f"spare{i}": int(spare[i]) for i in names} | {f"run{i}": int(cost[i]) for i in names},
        [
            at_least({"out": 1} | {f"run{i}": int(size[i]) for i in names}, 24),
            *(at_least({f"spare{i}": 1, f"run{i}": -1, f"down{i}": -1}, -1) for i in names),
        ],
        {"type": "budget", "gamma": 2.5},
    )
    choices = np.array(list(itertools.product((0, 1), repeat=6)))
    paid = choices @ cost + 6 * np.maximum(0, 24 - choices @ size)
    failures = choices[choices.sum(axis=1) <= 2]
    worst = [max(paid[(choices + down <= 1 + x).all(axis=1)].min() for down in failures) for x in choices]
    return problem, min(choices @ spare + worst)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("adversary", ["auto", "mip"])
@pytest.mark.parametrize("algorithm", ["auto", "ccg"])
def test_outages_with_integer_recourse_match_brute_force(seed, adversary, algorithm):
    problem, optimum = machines(seed)
    assert_optimal(recourse.solve(problem, adversary=adversary, algorithm=algorithm), optimum)


def test_a_set_too_large_to_list_goes_to_the_mip(monkeypatch):
    monkeypatch.setattr(DiscreteEffort, "MOST_POINTS", 5)
    problem, optimum = machines(3)
    result = recourse.solve(problem)
    assert_optimal(result, optimum)
    assert result.adversary == "mip"


def test_most_of_a_long_list_is_never_solved(monkeypatch):
    loads = np.random.default_rng(0).uniform(10, 95, (3000, 2))
    problem = model(
        [{"name": "own", "stage": 1, "type": "integer"}]
        + [{"name": f"hire{n}", "stage": 2, "type": "integer"} for n in "ab"],
        [{"name": n, "nominal": 50} for n in "ab"],
        {"own": 15, "hirea": 7, "hireb": 5},
        [at_least({"own": 12, f"hire{n}": 10}, n) for n in "ab"],
        {"type": "scenarios", "scenarios": [{"a": a, "b": b} for a, b in loads.tolist()]},
    )
    solved, solve_at = [], Subproblem.solve_at
    monkeypatch.setattr(Subproblem, "solve_at", lambda *given: solved.append(1) or solve_at(*given))
    hired = [np.ceil(np.maximum(0, loads - 12 * own) / 10) @ [7, 5] for own in range(9)]
    assert_optimal(recourse.solve(problem), min(15 * own + cost.max() for own, cost in enumerate(hired)))
    assert len(solved) < len(loads) / 3


@pytest.mark.parametrize("seed", range(4))
def test_the_plan_tree_matches_brute_force(seed):
    """Take options now, and later use some of them, within a capacity, at worn profits."""
    random = np.random.default_rng(seed)
    fee, profit, wear, weight = (random.integers(*span, 6) for span in ((1, 4), (8, 20), (3, 16), (2, 9)))
    names = range(6)
    problem = model(
        [{"name": f"{n}{i}", "stage": s, "type": "binary"} for s, n in ((1, "x"), (2, "y")) for i in names],
        [{"name": f"w{i}", "nominal": 0, "down": 0, "up": int(wear[i])} for i in names],
        {f"x{i}": int(fee[i]) for i in names} | {f"y{i}": -int(profit[i]) for i in names},
        [
            at_least({f"y{i}": -int(weight[i]) for i in names}, -13),
            *(at_least({f"x{i}": 1, f"y{i}": -1}, 0) for i in names),
        ],
        {"type": "budget", "gamma": 1.5},
        [times(f"w{i}", f"y{i}") for i in names],
    )
    choices = np.array(list(itertools.product((0, 1), repeat=6)))

    def worst(x):
        y = choices[(choices <= x).all(axis=1) & (choices @ weight <= 13)]
        rows = np.vstack([np.column_stack([np.ones(len(y)), -y * wear]), [0, *[1] * 6]])
        return -linprog([-1, *[0] * 6], rows, [*(-y @ profit), 1.5], bounds=[(None, None), *[(0, 1)] * 6]).fun

    result = recourse.solve(problem)
    assert_optimal(result, min(x @ fee + worst(x) for x in choices))
    assert result.algorithm == "plan_tree"


def energy_cost(plan, cold, outage, rises):
    """The example's cost at a point, block by block."""
    total = 0.0
    for contract, ahead, load, price, rise in zip(
        plan, (55, 95, 70, 135), (40, 70, 60, 100), (45, 80, 55, 120), rises, strict=True
    ):
        need, line = max(0.0, load + 15 * cold - contract), 30 - 20 * outage
        made = [g for g in (0, 15, 40, need, need - line) if (g == 0 or 15 <= g <= 40) and need - g <= line]
        spent = (600 * (g > 0) + 110 * g + price * (1 + rise) * max(0, need - g) for g in made)
        total += ahead * contract + min(spent)
    return total


def test_the_energy_example_is_worst_between_the_vertices():
    result = recourse.solve(ENERGY)
    assert_optimal(result, 32050)
    plan = np.round(list(result.first_stage.values()), 6)
    assert energy_cost(plan, 1, 0, (0, 7 / 8, 0, 1 / 8)) == pytest.approx(32050)
    vertices = [z for z in itertools.product((0, 1), repeat=6) if sum(z) <= 2]
    assert max(energy_cost(plan, *z[:2], z[2:]) for z in vertices) < 32049
    for z in np.random.default_rng(0).dirichlet([0.3] * 5, 500):
        assert energy_cost(plan, min(1, 2 * z[0]), 0, np.minimum(1, 2 * z[1:])) <= 32050.05
        assert energy_cost(plan, z[0], 1, z[1:]) <= 32050.05


@pytest.mark.parametrize(
    ("uncertainty", "price"),
    [({"type": "budget", "gamma": 1}, 7), ({"type": "ellipsoid", "radius": 1}, 5 + 4 / 2**0.5)],
)
def test_the_shadow_price_of_demand_is_the_worst_price(uncertainty, price):
    (binding,) = recourse.solve(two_markets(uncertainty), explain=True).explanation.binding
    assert binding.shadow_price == pytest.approx(price, rel=1e-4)


def test_a_point_between_the_values_of_a_discrete_parameter_never_seeds_a_search():
    problem = LinearProblem.model_validate(machines(0)[0])
    search = LocalSearch(Subproblem(compile_problem(problem), Clock(60)), [])
    for share in (0.5, 1.0):
        search.remember(np.array([share, 1, 0, 0, 0, 0]))
    assert [point[0] for point in search.pool] == [0, 1]
