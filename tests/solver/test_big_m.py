"""A big M switches a row on and off. It must not loosen the row while that is on."""

import random
from dataclasses import replace

import numpy as np
import pytest

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.errors import Termination
from recourse.model.compile import compile_problem
from recourse.model.first_stage import violated_first_stage_rows
from recourse.presolve.big_m import tightened
from recourse.run import Run
from recourse.tasks.result import report
from recourse_schemas.requests import Options
from tests.oracle import extensive
from tests.oracle.disguises import with_big_m
from tests.solver import networks
from tests.solver.studies import observed, parse, run

BIG = [1e6, 1e9]


def permit(big, uncertainty=None, **load):
    """Each unit of load earns 1. A permit earns 8, but caps the load times 2 +- 0.5 at 10."""
    return {
        "kind": "linear",
        "variables": [
            {"name": "load", "stage": 1, "upper": 9, **load},
            {"name": "permit", "stage": 1, "type": "binary"},
        ],
        "parameters": [{"name": "rate", "nominal": 2, "deviation": 0.5}],
        "objective": {"sense": "max", "terms": {"load": 1, "permit": 8}},
        "constraints": [
            {
                "name": "cap",
                "terms": {"permit": big},
                "products": [{"parameter": "rate", "variable": "load"}],
                "sense": "<=",
                "rhs": big + 10,
            }
        ],
        "uncertainty": uncertainty or {"type": "box"},
    }


def compiled(problem):
    return compile_problem(parse({"problem": problem}).problem)


@pytest.mark.parametrize("big", BIG)
@pytest.mark.parametrize("kind", ["continuous", "integer"])
@pytest.mark.parametrize("uncertainty", [{"type": "box"}, {"type": "ellipsoid", "radius": 1}])
def test_a_switched_row_binds_the_optimum(big, kind, uncertainty):
    result = run("solve", permit(big, uncertainty, type=kind))
    assert (result.status, result.objective) == ("optimal", pytest.approx(12))


@pytest.mark.parametrize("big", BIG)
def test_a_plan_that_just_breaks_a_switched_row_is_refuted(big):
    plan, rows = {"load": 4.01, "permit": 1}, [{"rate": 2.4}, {"rate": 2.5}]
    result = run("evaluate", permit(big), plan=plan, simulation=observed(rows))
    assert (result.status, result.conflict.constraints) == ("infeasible", ["cap"])
    assert result.simulation.infeasible_share == 0.5


@pytest.mark.parametrize("big", BIG)
@pytest.mark.parametrize("algorithm", ["auto", "kelley"])
def test_a_switched_row_holds_at_samples_outside_the_set(big, algorithm):
    rows = observed([{"rate": 1}, {"rate": 4}])
    result = run("saa", permit(big), simulation=rows, options={"algorithm": algorithm})
    assert (result.status, result.objective) == ("optimal", pytest.approx(10.5))


def test_a_variable_at_its_bound_earns_no_tolerance():
    problem = permit(1e7)
    problem["variables"][1] = {"name": "permit", "stage": 1, "upper": 1}
    model = compiled(problem)
    for load, broken in ((4, []), (4.1, [0])):
        assert (
            violated_first_stage_rows(model, np.array([load, 1]) / model.first.scale, 1e-6)[0].tolist()
            == broken
        )


def rush_if_signed(big):
    """Orders cost 3. Rushing costs 1, but needs a contract at 20. Demand is 10 +- 5, so the contract pays."""
    return {
        "kind": "linear",
        "variables": [
            {"name": "order", "stage": 1},
            {"name": "sign", "stage": 1, "type": "binary"},
            {"name": "rush", "stage": 2},
        ],
        "parameters": [{"name": "demand", "nominal": 10, "deviation": 5}],
        "objective": {"terms": {"order": 3, "sign": 20, "rush": 1}},
        "constraints": [
            {"name": "meet", "terms": {"order": 1, "rush": 1}, "sense": ">=", "rhs": "demand"},
            {"name": "link", "terms": {"rush": 1, "sign": -big}, "sense": "<="},
        ],
        "uncertainty": {"type": "box"},
    }


@pytest.mark.parametrize("big", [1e6, 1e9, 1e12])
@pytest.mark.parametrize(("algorithm", "adversary"), [("kelley", "mip"), ("kelley", "auto"), ("ccg", "mip")])
def test_a_link_that_no_bound_can_tighten(big, algorithm, adversary):
    result = run("solve", rush_if_signed(big), options={"algorithm": algorithm, "adversary": adversary})
    assert (result.status, result.objective) == ("optimal", pytest.approx(35))


def test_an_implied_bound_tightens_a_link_and_leaves_room_for_every_response():
    problem = rush_if_signed(1e9)
    problem["constraints"][0]["sense"] = "=="
    model = tightened(compiled(problem))
    capacity = model.linking.rhs.linear[1, 1] / model.recourse_matrix[1, 0] * model.second.scale[0]
    assert 15 <= capacity < 50


def test_a_conflict_does_not_lean_on_the_bounds_that_tightened_a_row():
    problem = permit(1e9, lower=5)
    problem["variables"][1]["lower"] = 1
    conflict = run("solve", problem).conflict
    assert (conflict.constraints, conflict.bounds) == (["cap"], ["load", "permit"])


def reported(model, plan, worth, point):
    clock, options = Clock(60), Options()
    progress = Bounds(model.unit, options, clock)
    progress.update_incumbent(np.array(plan) / model.first.scale, worth / model.unit, np.array(point))
    return report(Run(model, options, clock, progress), Termination("optimal"))


def test_the_last_check_sees_a_row_that_the_matrices_have_lost():
    model = compiled(permit(1e9))
    model = replace(model, first_stage_rows=model.first_stage_rows.some(np.arange(0)))
    assert reported(model, [4, 1], 12, [0.0]).status == "optimal"
    result = reported(model, [4.001, 1], 12.001, [0.0])
    assert (result.status, result.first_stage) == ("numerical_trouble", None)
    assert "'cap'" in result.warnings[-1]


def test_the_last_check_covers_the_response():
    model = compiled(rush_if_signed(1e9))
    model = replace(
        model, linking=model.linking.some(np.arange(1)), recourse_lhs=model.recourse_lhs.some(np.arange(1))
    )
    assert reported(model, [0, 1], 35, [5.0]).status == "optimal"
    result = reported(model, [0, 0], 15, [5.0])
    assert result.status == "numerical_trouble" and "'link'" in result.warnings[-1]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("family", [networks.transport, networks.stores])
def test_links_on_a_network_give_the_same_optimum_at_any_m(family, seed):
    problem, rng = family(seed, size=5), random.Random(seed)
    names = list(problem["objective"]["terms"])
    for switch in ("on0", "on1", "on2"):
        problem["variables"].append({"name": switch, "stage": 1, "type": "binary"})
        problem["objective"]["terms"][switch] = rng.uniform(5, 100)
        problem["constraints"] += [
            {"terms": {name: 1, switch: -1000}, "sense": "<="} for name in rng.sample(names, 4)
        ]
    result = networks.solve(with_big_m(problem, 1e10), algorithm="ccg", adversary="mip")
    assert (result.status, result.objective) == (
        "optimal",
        pytest.approx(extensive.solve(problem).optimum, rel=1e-5),
    )


def test_kelleys_cuts_do_not_lean_on_a_fixed_binary():
    """At M = 1e9, a binary that the LP leaves 1e-9 off its bound gives each cut a unit of slack."""
    rows = [
        ({"b": 1, "v": -1.5, "a": 2.5, "p": -2, "q": -2, "on0": -1000}, -1006),
        ({"a": 1, "u": -1, "v": 1, "p": -1, "on1": 1000}, 0),
        ({"b": 1, "u": 1, "q": -1}, 0),
        ({"b": 2.5, "u": 2.5, "v": 3, "q": -2, "p": 2, "on0": 1000}, -4.5),
    ]
    types = {
        "v": "continuous",
        "b": "continuous",
        "on0": "binary",
        "a": "integer",
        "u": "continuous",
        "on1": "binary",
    }
    problem = {
        "kind": "linear",
        "variables": [{"name": n, "stage": 2 if n in "uv" else 1, "type": kind} for n, kind in types.items()],
        "parameters": [
            {"name": "p", "nominal": 0.5, "deviation": 3},
            {"name": "q", "nominal": 2.5, "down": 2.5, "up": 0},
        ],
        "objective": {"terms": {"a": 4, "b": 2, "u": 2.5, "v": 40, "q": -1, "on0": -5, "on1": 9.5}},
        "constraints": [{"terms": terms, "sense": ">=", "rhs": rhs} for terms, rhs in rows],
        "uncertainty": {"type": "budget", "gamma": 1.5},
    }
    result = networks.solve(with_big_m(problem, 1e9), algorithm="kelley", adversary="enumeration")
    assert (result.status, result.objective) == ("optimal", pytest.approx(extensive.solve(problem).optimum))
