"""`explain` and `tie_break`, against the oracle's extensive form, which shares no code with them."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from recourse.core.clock import Hooks
from recourse.core.effort import StepEffort
from recourse.explanation.families import family
from tests.oracle import extensive, vertices
from tests.oracle.faults import faults
from tests.oracle.models import draw_solved
from tests.schemas.samples import assert_refused
from tests.solver.studies import observed, run, rush_order
from tests.solver.test_newsvendor import BREAD, shop

BOTH = {"explain": True, "tie_break": "nominal"}
STEP = 1e-3


def near(value, tolerance=1e-5):
    return pytest.approx(value, rel=tolerance, abs=tolerance)


def forecast(problem):
    return vertices.nominal(problem)[None]


def moved(problem, limit, amount):
    """The problem with `amount` added to a limit. Of an equality, only the limit's side moves."""
    problem = copy.deepcopy(problem)
    if limit.kind == "bound":
        variable = next(v for v in problem["variables"] if v["name"] == limit.name)
        variable["lower" if limit.sense == ">=" else "upper"] = limit.rhs + amount
        return problem
    rows = problem["constraints"]
    for i, row in enumerate(rows):
        row.setdefault("name", f"constraints[{i}]")
    row = next(r for r in rows if r["name"] == limit.name and r["sense"] in (limit.sense, "=="))
    if row["sense"] != limit.sense:
        rows.append({**copy.deepcopy(row), "sense": "<=" if limit.sense == ">=" else ">="})
        row["sense"] = limit.sense
    if isinstance(rhs := row.get("rhs", 0), str):
        row["terms"][rhs], rhs = row["terms"].get(rhs, 0) - 1, 0
    row["rhs"] = rhs + amount
    return problem


def loosened(problem, changes, share):
    for change in changes:
        problem = moved(problem, change, share * change.amount)
    return problem


def best_tie(problem, optimum):
    """The best nominal objective of the plans with this worst case: one more scenario, with its own t."""
    sign, points = extensive.sign(problem), np.vstack([vertices.corners(problem), forecast(problem)])
    program = extensive._build(problem, points, 0.0)
    matrix, high = program.matrix.toarray(), program.high.copy()
    capped = np.flatnonzero(matrix[:, -1])[:-1]
    matrix[capped, -1] = 0.0
    low = program.low.copy()
    low[capped] -= sign * optimum + 1e-9 * max(1, abs(optimum))
    program = replace(program, matrix=sparse.csr_array(matrix), low=low, high=high)
    if extensive._search(program, minimise=False) is None or extensive._has_improving_ray(program):
        return None
    return sign * extensive._search(program, minimise=True)[-1]


def check_forecast_plan(problem, found):
    best = extensive.solve(problem, forecast(problem))
    if best.status != "optimal":
        assert found is None
        return
    assert found.nominal_objective == near(best.optimum)
    assert extensive.worth(problem, found.first_stage, forecast(problem)) == near(best.optimum)
    worst = extensive.worth(problem, found.first_stage)
    assert found.fails == (extensive.sign(problem) * worst == np.inf)
    assert found.worst_objective == (near(worst) if np.isfinite(worst) else None)
    if found.fails or np.isfinite(worst):
        point = vertices.as_point(problem, found.scenario)
        assert vertices.contains(problem, point)
        assert extensive.worth(problem, found.first_stage, point[None]) == near(worst)


def check_shadow_prices(problem, optimum, binding):
    """The optimum is convex in a right-hand side, so a price lies between the two difference quotients."""
    if any(map(extensive.is_integer, problem["variables"])):
        assert all(entry.shadow_price is None for entry in binding)
        return
    sign = extensive.sign(problem)
    for entry in binding:
        down, up = (extensive.solve(moved(problem, entry, step)).optimum for step in (-STEP, STEP))
        noise = 1e-3 * (1 + abs(entry.shadow_price))
        assert sign * (optimum - down) / STEP - noise <= sign * entry.shadow_price
        assert sign * entry.shadow_price <= sign * (up - optimum) / STEP + noise
    listed = {entry.name for entry in binding if entry.kind == "constraint"}
    rows = enumerate(problem["constraints"])
    slack = [
        row for i, row in rows if row["sense"] != "==" and row.get("name", f"constraints[{i}]") not in listed
    ]
    without = {**problem, "constraints": [row for row in problem["constraints"] if row not in slack]}
    assert extensive.solve(without).optimum == near(optimum)


def check_relaxation(problem, relaxation):
    enough = extensive.solve(loosened(problem, relaxation.changes, 1 + 1e-6), slack=1e-8)
    assert relaxation.status == enough.status
    assert enough.status == "unbounded" or relaxation.objective == near(enough.optimum, 1e-3)
    assert extensive.solve(loosened(problem, relaxation.changes, 0.98)).status == "infeasible"


def check_seed(seed):
    problem, answer = draw_solved(seed)
    records = []
    result = run("solve", problem, Hooks(on_iteration=lambda r: records.append(r.model_dump())), options=BOTH)
    assert list(faults(problem, answer, result.model_dump(), records)) == []
    assert result.iterations == len(records)
    explanation = result.explanation
    if answer.status == "unbounded":
        return
    check_forecast_plan(problem, explanation.forecast_plan)
    if answer.status == "infeasible":
        check_relaxation(problem, explanation.relaxation)
        return
    nominal = extensive.worth(problem, result.first_stage, forecast(problem))
    assert explanation.nominal_objective == (near(nominal) if np.isfinite(nominal) else None)
    best = best_tie(problem, answer.optimum)
    assert any("`tie_break`" in warning for warning in result.warnings) == (best is None)
    if best is not None:
        assert nominal == near(best, 1e-4)
        assert sum(part.nominal for part in explanation.families) == near(nominal)
    assert sum(part.worst_case for part in explanation.families) == near(result.objective)
    check_shadow_prices(problem, answer.optimum, explanation.binding)


@pytest.mark.parametrize("seed", range(30))
def test_every_part_agrees_with_the_extensive_form(seed):
    check_seed(seed)


def test_a_shop_sees_what_its_caution_costs_and_what_its_budget_is_worth():
    explanation = run("solve", shop(BREAD, budget=4), options={"explain": True}).explanation
    assert (explanation.sense, explanation.nominal_objective) == ("max", near(8))
    assert [(p.family, p.kind, p.nominal) for p in explanation.families] == [
        ("order", "first_stage", near(-4)),
        ("short", "second_stage", near(-18)),
        ("demand", "parameter", near(30)),
    ]
    prices = {entry.name: entry.shadow_price for entry in explanation.binding}
    assert prices == {"budget": near(2), "balance[bread]": near(-3)}


def test_a_budget_under_the_least_orders_is_raised_by_the_difference():
    problem = shop(BREAD | {"minimum": 8}, BREAD | {"name": "cake", "minimum": 8, "pack": 2}, budget=12)
    result = run("solve", problem, options={"explain": True})
    relaxation = result.explanation.relaxation
    assert result.status == "infeasible"
    assert [(c.name, c.rhs, c.amount) for c in relaxation.changes] == [("budget", 12, 4)]
    assert relaxation.objective == near(run("solve", problem | {"budget": 16}).objective)
    assert set(relaxation.first_stage) == {"order[bread]", "order[cake]", "packs[cake]"}


@pytest.mark.parametrize("sense", ["min", "max"])
def test_an_ellipsoid_has_the_shadow_price_of_its_closed_form(sense):
    """Two equal assets: the worst value of a wealth w is w (1 - 0.2 / sqrt(2))."""
    sign, names = 1 if sense == "max" else -1, ["a", "b"]
    products = [{"parameter": f"r{n}", "variable": n, "coefficient": sign} for n in names]
    problem = {
        "kind": "linear",
        "variables": [{"name": name, "stage": 1} for name in names],
        "parameters": [{"name": f"r{name}", "nominal": 1, "deviation": 0.2} for name in names],
        "objective": {"sense": sense, "products": products},
        "constraints": [{"name": "wealth", "terms": {"a": 1, "b": 1}, "sense": "<=", "rhs": 100}],
        "uncertainty": {"type": "ellipsoid", "radius": 1},
    }
    result, rate = run("solve", problem, options=BOTH), sign * (1 - 0.2 / 2**0.5)
    assert (result.status, result.objective, result.warnings) == ("optimal", near(100 * rate), [])
    assert [(b.name, b.shadow_price) for b in result.explanation.binding] == [("wealth", near(rate))]
    assert result.explanation.nominal_objective == near(100 * sign)


def test_my_own_plan_is_explained_and_told_what_it_lacks():
    problem, options = rush_order({"upper": 2}), {"explain": True}
    explanation = run("evaluate", problem, plan={"order": 13}, options=options).explanation
    assert explanation.nominal_objective == near(13)
    assert [(b.name, b.kind, b.shadow_price) for b in explanation.binding] == [
        ("meet", "constraint", None),
        ("rush", "bound", None),
    ]
    failing = explanation.forecast_plan
    assert (failing.fails, failing.worst_objective, failing.scenario) == (True, None, {"demand": 15})
    over = run("evaluate", problem, plan={"order": 45}, options=options).explanation
    assert [(c.name, c.sense, c.amount) for c in over.relaxation.changes] == [("order", "<=", 5)]
    assert (over.nominal_objective, over.relaxation.objective) == (None, near(45))


def test_each_point_of_a_sweep_has_its_tie_broken_and_is_explained():
    problem = rush_order(objective={"terms": {"order": 1, "rush": 1}})
    days = observed([{"demand": demand} for demand in (9, 11, 14, 15, 16)])
    result = run("sweep", problem, gammas=[0, 0.5, 1], simulation=days, options=BOTH)
    assert [point.objective for point in result.points] == near([10, 12.5, 15])
    assert [point.explanation.nominal_objective for point in result.points] == near([10, 10, 10])
    assert [p.explanation.forecast_plan.worst_objective for p in result.points] == near([10, 12.5, 15])
    assert [point.simulation.exceeds_share for point in result.points] == [0.8, 0.6, 0.2]


def test_a_sample_exceeds_a_profit_by_earning_less_or_by_failing():
    problem = rush_order({"upper": 6}, objective={"sense": "max", "terms": {"order": -1, "rush": -3}})
    days = observed([{"demand": demand} for demand in (5, 15, 15.5, 17)])
    assert run("evaluate", problem, plan={"order": 10}, simulation=days).simulation.exceeds_share == 0.5
    assert run("evaluate", problem, plan={"order": 8}, simulation=days).simulation.exceeds_share is None


@pytest.mark.parametrize("step", ["tie_break", "explanation"])
def test_a_cancel_after_the_proof_keeps_the_result(step):
    problem, steps = rush_order(objective={"terms": {"order": 1, "rush": 1}}), []
    hooks = Hooks(on_iteration=lambda record: steps.append(record.step), cancelled=lambda: step in steps)
    result = run("solve", problem, hooks, options=BOTH)
    assert (result.status, result.objective) == ("optimal", near(15))
    assert extensive.worth(problem, result.first_stage) == near(15)
    assert result.explanation.nominal_objective == near(max(10, result.first_stage["order"]))
    assert result.explanation.forecast_plan is None
    assert "The explanation lacks `forecast_plan`: the job was cancelled." in result.warnings
    assert any("`tie_break`" in warning for warning in result.warnings) == (step == "tie_break")


def test_parts_without_time_are_null_and_cost_nothing_else(monkeypatch):
    monkeypatch.setattr(StepEffort, "LIMIT_SHARE", 0)
    monkeypatch.setattr(StepEffort, "TIMES_SO_FAR", 0)
    result = run("solve", shop(BREAD, budget=4), options={"explain": True})
    assert (result.status, result.objective, result.explanation.nominal_objective) == ("optimal", 8, 8)
    assert result.explanation.forecast_plan is None
    assert [(entry.name, entry.shadow_price) for entry in result.explanation.binding] == [("budget", None)]
    assert [warning.endswith("Raise `time_limit`.") for warning in result.warnings] == [True, True]


def test_a_solve_without_the_options_has_no_further_step():
    records = []
    assert run("solve", rush_order(), Hooks(on_iteration=records.append)).explanation is None
    assert {record.step for record in records} == {None}


def test_the_options_are_checked():
    assert_refused(
        {"problem": rush_order(), "options": {"explain": 1}}, "/options/explain", ["true or false"]
    )
    assert_refused(
        {"problem": rush_order(), "options": {"tie_break": "x"}}, "/options/tie_break", ["nominal"]
    )


def test_a_family_is_a_name_without_its_index():
    names = ["ship[a,b]", "ship(1,2)", "ship_3_12", "x0", "make_late[2]", "co2_cap", "17", "[a]"]
    assert [family(name) for name in names] == [
        "ship",
        "ship",
        "ship",
        "x",
        "make_late",
        "co2_cap",
        "17",
        "[a]",
    ]
