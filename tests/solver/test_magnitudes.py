"""Huge and tiny numbers, as users write them, beside ordinary ones."""

import copy
import random

import pytest

from tests.oracle import extensive
from tests.oracle.models import draw_solved
from tests.solver import networks

ALGORITHMS = ["auto", "kelley", "ccg"]


def linear(variables, costs, rows, parameter=(10, 5, 5)):
    return {
        "kind": "linear",
        "variables": [{"name": name, **fields} for name, fields in variables.items()],
        "parameters": [{"name": "d"} | dict(zip(("nominal", "down", "up"), parameter, strict=True))],
        "objective": {"terms": costs},
        "constraints": [{"terms": terms, "sense": sense, "rhs": rhs} for terms, sense, rhs in rows],
        "uncertainty": {"type": "box"},
    }


def outcome(problem, algorithm="auto"):
    result = networks.solve(problem, algorithm=algorithm)
    return result.status, result.objective


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("huge", [1e9, 1e12])
def test_a_huge_idle_limit_does_not_hide_sizes_that_only_bounds_give(algorithm, huge):
    variables = {"buy": {"stage": 1, "upper": 0.8}, "sell": {"stage": 2}}
    rows = [({"sell": 1, "buy": -1}, "<=", 0), ({"buy": 1}, "<=", huge)]
    assert outcome(linear(variables, {"buy": 3, "sell": -7}, rows), algorithm) == (
        "optimal",
        pytest.approx(-3.2),
    )
    variables["sell"]["lower"] = 1
    assert outcome(linear(variables, {"buy": 3, "sell": -7}, rows), algorithm) == ("infeasible", None)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_huge_penalty_beside_an_integer_plan(algorithm):
    """The penalty is avoided from x = 2 up, where the worst cost is 0.4 x + 2.4."""
    variables = {
        "x": {"stage": 1, "lower": None, "upper": 7, "type": "integer"},
        "y": {"stage": 2},
        "miss": {"stage": 2},
    }
    rows = [({"x": -1.5, "y": 2.5, "miss": 1, "d": -1}, "==", 0.5)]
    problem = linear(variables, {"x": -0.5, "y": 1.5, "miss": 1e9}, rows, (1, 3.5, 2.5))
    assert outcome(problem, algorithm) == ("optimal", pytest.approx(3.2))


def test_a_big_m_in_a_row_of_integers():
    problem = linear(
        {"on": {"stage": 1, "type": "binary"}}, {"on": 10}, [({"on": 1e9}, ">=", "d")], (0, 1, 1)
    )
    assert outcome(problem) == ("optimal", 10)


def test_a_faint_gain_without_a_limit_is_unbounded():
    variables = {"x": {"stage": 1}, "free": {"stage": 1}, "y": {"stage": 2}}
    problem = linear(variables, {"x": 1, "y": 3, "free": -1e-9}, [({"x": 1, "y": 1}, ">=", "d")])
    assert outcome(problem) == ("unbounded", None)


def with_residue(problem, rng):
    for row in rng.choices(problem["constraints"], k=2) if problem["constraints"] else ():
        row.setdefault("terms", {}).setdefault(rng.choice(problem["variables"])["name"], 0.1 + 0.2 - 0.3)


def with_idle_limits(problem, rng):
    limits = [{"terms": {v["name"]: 1}, "sense": "<=", "rhs": 1e9} for v in problem["variables"]]
    problem["constraints"] += limits


def with_mixed_units(problem, rng):
    for variable in (v for v in problem["variables"] if not extensive.is_integer(v)):
        name, unit = variable["name"], 10.0 ** rng.randint(-4, 4)
        variable |= {side: variable[side] / unit for side in ("lower", "upper") if variable.get(side)}
        for part in (problem["objective"], *problem["constraints"]):
            if name in part.get("terms", {}):
                part["terms"][name] *= unit
            for product in (p for p in part.get("products", []) if p["variable"] == name):
                product["coefficient"] = product.get("coefficient", 1) * unit


@pytest.mark.parametrize("change", [with_residue, with_idle_limits, with_mixed_units])
def test_harmless_changes_of_magnitude_keep_the_optimum(change):
    for seed in range(40):
        problem, answer = draw_solved(seed)
        if answer.status == "optimal":
            problem = copy.deepcopy(problem)
            change(problem, random.Random(seed))
            assert (seed, *outcome(problem)) == (
                seed,
                "optimal",
                pytest.approx(answer.optimum, rel=1e-5, abs=1e-5),
            )


@pytest.mark.parametrize("penalty", [1e6, 1e7, 3e7, 1e8, 1e9])
def test_a_dear_penalty_that_is_never_paid_leaves_the_integer_optimum(penalty):
    """With such costs, HiGHS can give the MIP bound 90, which a worse plan attains."""
    late = {name: {"stage": 2} for name in ("charge0", "charge1", "slack")}
    late |= {name: {"stage": 2, "lower": None} for name in ("stock0", "stock1")}
    variables = late | {"buy1": {"stage": 2, "upper": 17}, "buy0": {"stage": 1, "upper": 8}}
    variables |= {"spare": {"stage": 1}, "open": {"stage": 1, "type": "integer", "upper": 2}}
    costs = {"open": 6, "buy0": 2, "charge0": 1, "buy1": 4, "charge1": 1, "slack": 5, "spare": 3, "d1": 2}
    soft = [
        ({"charge0": 1, "stock0": -4}, ">=", 0),
        ({"charge0": 1, "stock0": 17}, ">=", 0),
        ({"buy0": 1, "open": -3}, "<=", 5),
        ({"charge1": 1, "stock1": -9}, ">=", 0),
        ({"charge1": 1, "stock1": 2}, ">=", 0),
        ({"buy0": 1, "buy1": 1, "open": -3}, "<=", 10),
        ({"charge1": 1, "open": 0.5, "stock1": 1, "slack": -1}, "<=", 4),
        ({"charge1": 0.5, "stock1": 0.5, "open": 0.5, "spare": -1}, "<=", 4),
    ]
    rows = [
        ({"stock0": 1, "d0": 1, "buy0": -1}, "==", 5),
        ({"stock1": 1, "d1": 1, "d2": 1, "stock0": -0.9, "buy1": -1}, "==", 0),
    ]
    for i, (terms, sense, rhs) in enumerate(soft):
        variables[f"miss{i}"], costs[f"miss{i}"] = {"stage": 2}, penalty
        rows.append((terms | {f"miss{i}": 1 if sense == ">=" else -1}, sense, rhs))
    problem = linear(variables, costs, rows)
    problem["parameters"] = [
        dict(zip(("name", "nominal", "down", "up"), row, strict=True))
        for row in (("d2", 7, 3, 2), ("d0", 5, 5, 1), ("d1", 7, 2, 1))
    ]
    assert outcome(problem) == ("optimal", pytest.approx(89.5))
