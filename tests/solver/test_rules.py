"""Local decision rules: every step is a true bound, whichever way its LP was solved."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from recourse.core.clock import Clock
from recourse.core.sparse import INF
from recourse.decision_rules.lp import RuleProgram
from recourse.decision_rules.patterns import Neighbourhoods
from recourse.decision_rules.race import InteriorRace
from recourse.decision_rules.refinement import RuleRefinement
from recourse.model.compile import compile_problem
from recourse.presolve.fixing import fix_variables, harmful_part
from recourse.subproblem.solver import Subproblem
from tests.oracle import extensive, vertices
from tests.solver import networks


def compiled(problem):
    return compile_problem(networks.parse(problem).problem)


def with_held_integers(problem):
    model = compiled(problem)
    plan = np.array(list(networks.solve(problem).first_stage.values())) / model.first.scale
    return model, fix_variables(model, model.first.integer, plan), plan


def full_program(model):
    polytope = model.uncertainty
    pattern = Neighbourhoods(model, polytope.effects, Clock(INF)).everything()
    return RuleProgram(model, polytope, pattern, False, Clock(INF))


@pytest.mark.parametrize("family", networks.MODELS)
def test_each_step_keeps_its_promise_and_the_last_is_the_full_rule(family, monkeypatch):
    monkeypatch.setattr("recourse.core.effort.RuleEffort.FULL_AT_ONCE", 0)
    monkeypatch.setattr("recourse.core.effort.RuleEffort.QUICK_SECONDS", 0)
    problem = networks.MODELS[family](0)
    model, held, _ = with_held_integers(problem)
    refinement = RuleRefinement(held, Clock(INF))
    while not refinement.is_spent:
        before, rule = refinement.value, refinement.refine(0.0)
        if refinement.value < before:
            worth = extensive.worth(problem, model.first.by_name(rule.x))
            assert worth <= refinement.value * model.unit * (1 + 1e-6)
        for point in refinement.critical_points():
            assert vertices.contains(problem, model.nominal + point)
    unreduced = full_program(replace(model, first=held.first)).solve("simplex")
    assert refinement.value <= (model.certain_cost(unreduced.x) + unreduced.alpha) * (1 + 1e-6)


def test_pricing_finds_a_response_that_lies_beyond_the_neighbours(monkeypatch):
    monkeypatch.setattr("recourse.core.effort.RuleEffort.FULL_AT_ONCE", 0)
    monkeypatch.setattr("recourse.core.effort.RuleEffort.QUICK_SECONDS", 0)
    monkeypatch.setattr("recourse.core.effort.RuleEffort.FIRST_WIDENING", 0)
    monkeypatch.setattr(Neighbourhoods, "nearest", None)
    refinement = RuleRefinement(compiled(networks.transport(0, gamma=2)), Clock(INF))
    refinement.refine(0.0)
    refinement.refine(0.0)
    assert refinement.values[1] < 0.995 * refinement.values[0]


@pytest.mark.parametrize("uncertainty", [{"type": "budget", "gamma": 1}, {"type": "ellipsoid", "radius": 1}])
def test_an_infeasible_pattern_is_completed_along_a_stock_balance(uncertainty, monkeypatch):
    """Fixed deliveries meet demand through stock or backlog, so a deviation stays until the last period."""
    monkeypatch.setattr("recourse.core.effort.RuleEffort.FULL_AT_ONCE", 0)
    monkeypatch.setattr(Neighbourhoods, "nearest", None)
    periods, costs = range(12), {"deliver": 1, "stock": 1, "backlog": 4}
    flow = [{f"deliver{t}": 1, f"stock{t}": -1, f"backlog{t}": 1} for t in periods]
    carried = [{f"stock{t - 1}": 1, f"backlog{t - 1}": -1} if t else {} for t in periods]
    problem = {
        "kind": "linear",
        "variables": [{"name": f"{n}{t}", "stage": 1 + (n != "deliver")} for n in costs for t in periods],
        "parameters": [{"name": f"demand{t}", "nominal": 10, "deviation": 3} for t in periods],
        "objective": {"terms": {f"{n}{t}": cost for n, cost in costs.items() for t in periods}},
        "constraints": [{"terms": flow[t] | carried[t], "sense": "==", "rhs": f"demand{t}"} for t in periods],
        "uncertainty": uncertainty,
    }
    model = compiled(problem)
    refinement = RuleRefinement(model, Clock(INF))
    assert refinement.refine(0.0) is None
    plan = model.first.by_name(refinement.refine(0.0).x)
    inside = problem | {"uncertainty": {"type": "budget", "gamma": 1}}
    assert extensive.worth(inside, plan) <= refinement.value * model.unit * (1 + 1e-6) < INF


@pytest.mark.parametrize("method", ["ipx", "clarabel"])
def test_interior_points_give_the_simplex_value(method):
    model = compiled(networks.stores(1))
    exact, inner = full_program(model).solve("simplex"), full_program(model).solve(method)
    assert model.certain_cost(inner.x) + inner.alpha == pytest.approx(
        model.certain_cost(exact.x) + exact.alpha
    )


def test_a_rule_that_misses_a_row_is_no_bound(monkeypatch):
    program = full_program(compiled(networks.stores(1)))
    honest = program.program.values
    monkeypatch.setattr(program.program, "values", lambda: honest() * (1 - 1e-5))
    assert program.solve("simplex") is None


@pytest.mark.parametrize("family", networks.MODELS)
def test_holding_a_plan_changes_no_response_cost(family):
    problem = networks.MODELS[family](1)
    model, _, plan = with_held_integers(problem)
    small = fix_variables(model, np.ones(len(plan), dtype=np.bool_), plan)
    plain, reduced = Subproblem(model, Clock(INF)), Subproblem(small, Clock(INF))
    plain.fix(plan)
    reduced.fix(plan)
    for point in vertices.corners(problem)[::3] - model.nominal:
        assert reduced.solve_at(point).value == pytest.approx(plain.solve_at(point).value, abs=1e-6)


def test_a_closed_site_takes_its_shipments_and_rows_away():
    model = compiled(networks.outages(0, sites=3, customers=4))
    small = fix_variables(model, model.first.integer, np.array([1.0, 0.0, 0.0]))
    assert (small.second.lower < small.second.upper).sum() == 4 + 4
    assert len(small.linking) == 4 + 4


def test_only_moves_that_can_hurt_are_kept():
    one_way, both_ways = compiled(networks.families.lot_sizing(4, 2)), compiled(networks.stores(0))
    assert (harmful_part(one_way, one_way.uncertainty).move_level > 0).all()
    assert harmful_part(both_ways, both_ways.uncertainty) is both_ways.uncertainty


@pytest.mark.parametrize("loser", ["clarabel", "ipx"])
@pytest.mark.parametrize("fault", ["never ends", "misses a row"])
def test_either_interior_point_code_gives_the_rule_if_the_other_fails(loser, fault, monkeypatch):
    model, solve = with_held_integers(networks.stores(0))[1], RuleProgram.solve
    exact, pattern = (
        full_program(model).solve("simplex"),
        Neighbourhoods(model, model.uncertainty.effects, Clock(INF)).everything(),
    )

    def faulty(program, method):
        rule = solve(program, method)
        while method == loser and fault == "never ends":
            program.program.clock.check()
        return None if method == loser else rule

    monkeypatch.setattr(RuleProgram, "solve", faulty)
    build = partial(RuleProgram, model, model.uncertainty, pattern, False)
    _, rule = InteriorRace().solve(build, 0.0, Clock(INF))
    assert model.certain_cost(rule.x) + rule.alpha == pytest.approx(model.certain_cost(exact.x) + exact.alpha)
