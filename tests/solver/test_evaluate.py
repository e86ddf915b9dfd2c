"""The worst case of a plan that the user brings."""

import numpy as np
import pytest

from benchmarks.families import location, lot_sizing, newsvendor
from recourse.core.clock import Hooks
from recourse_cli.terminal import number
from tests.oracle import vertices
from tests.oracle.models import draw_solved, negated
from tests.oracle.samples import rows_near, some_plan, worth
from tests.solver.studies import observed, run, rush_order


def evaluate(problem, order, **fields):
    return run("evaluate", problem, plan={"order": order}, **fields)


@pytest.mark.parametrize("adversary", ["auto", "closed_form", "enumeration", "mip"])
@pytest.mark.parametrize("sign", [1, -1])
def test_each_adversary_proves_the_worst_case(adversary, sign):
    result = evaluate(
        rush_order() if sign > 0 else negated(rush_order()), 12, options={"adversary": adversary}
    )
    assert (result.status, result.first_stage) == ("optimal", {"order": 12})
    assert (result.lower_bound, result.objective, result.upper_bound) == pytest.approx([sign * 21] * 3)
    assert (result.worst_case.parameters, result.worst_case.second_stage) == ({"demand": 15}, {"rush": 3})


@pytest.mark.parametrize("seed", range(16))
def test_it_agrees_with_the_oracle(seed):
    problem, answer = draw_solved(seed)
    plan, rows = some_plan(problem, answer, seed), rows_near(problem, 4, seed, spread=1.5)
    result, truth = run("evaluate", problem, plan=plan, simulation=observed(rows)), worth(problem, plan)
    assert result.status == truth.status
    assert result.objective == (pytest.approx(truth.optimum, abs=1e-5) if truth.plan is not None else None)
    each = [worth(problem, plan, [vertices.as_point(problem, row)]) for row in rows]
    served = [answer.optimum for answer in each if answer.status == "optimal"]
    assert result.simulation.infeasible_share == np.mean([answer.status == "infeasible" for answer in each])
    assert result.simulation.mean == (pytest.approx(np.mean(served), abs=1e-5) if served else None)


@pytest.mark.parametrize(
    ("order", "words"),
    [(41, "over its upper bound 40"), (-1, "under its lower bound 0"), (2.5, "not a whole")],
)
def test_a_broken_bound_or_type_is_named(order, words):
    problem = rush_order()
    problem["variables"][0]["type"] = "integer"
    result = evaluate(problem, order)
    assert (result.status, result.objective, result.conflict.bounds) == ("infeasible", None, ["order"])
    assert words in result.warnings[-1]


def test_a_broken_first_stage_row_is_named_with_its_scenario():
    problem = rush_order()
    problem["constraints"].append({"name": "cover", "terms": {"order": 2}, "sense": ">=", "rhs": "demand"})
    result = evaluate(problem, 7)
    assert result.status == "infeasible"
    assert (result.conflict.constraints, result.conflict.scenarios) == (["cover"], [{"demand": 15}])
    assert "'cover'" in result.warnings[-1]


def test_a_point_without_a_response_is_named_with_the_rows_that_fail():
    result = evaluate(rush_order({"upper": 2}), 12)
    assert (result.status, result.objective) == ("infeasible", None)
    assert (result.conflict.constraints, result.conflict.scenarios) == (["meet"], [{"demand": 15}])
    assert set(result.conflict.bounds) == {"order", "rush"}


@pytest.mark.parametrize(("order", "status"), [(15, "unbounded"), (12, "infeasible")])
def test_an_unbounded_second_stage_must_still_be_feasible_everywhere(order, status):
    problem = rush_order({"upper": 2}, objective={"terms": {"order": 1, "gift": -1}})
    problem["variables"].append({"name": "gift", "stage": 2})
    result = evaluate(problem, order, simulation=observed([{"demand": 1}]))
    assert (result.status, result.objective, result.simulation.unbounded_share) == (status, None, 1)


@pytest.mark.parametrize("problem", [location(3, 1.37), {**newsvendor(7, 2.5), "budget": 100 / 1.3}])
def test_a_plan_as_we_print_it_is_accepted(problem):
    solved = run("solve", problem)
    printed = {name: float(number(value)) for name, value in solved.first_stage.items()}
    result = run("evaluate", problem, plan=printed)
    assert (result.status, result.objective) == ("optimal", pytest.approx(solved.objective, rel=1e-4))


@pytest.mark.parametrize(
    ("order", "status"), [(333.33, "optimal"), (333.32, "infeasible"), (333.331, "infeasible")]
)
@pytest.mark.parametrize("terms", [{"order": 3}, {"order": 3, "rush": 1}])
def test_only_the_rounding_of_printed_digits_is_forgiven(order, status, terms):
    variables = [{"name": "order", "stage": 1}, {"name": "rush", "stage": 2, "upper": 0}]
    result = evaluate(
        rush_order(variables=variables, constraints=[{"terms": terms, "sense": ">=", "rhs": 1000}]), order
    )
    assert result.status == status
    if status == "optimal":
        assert 1000 / 3 - 1e-7 <= result.first_stage["order"] <= 333.3351
        assert "rounding" in result.warnings[-1]


def test_over_an_ellipsoid_the_bounds_enclose_the_worst_case():
    problem = {**newsvendor(2, 1), "uncertainty": {"type": "ellipsoid", "radius": 1}}
    angles = np.linspace(0, 2 * np.pi, 100_000)
    short = np.array([10 + 5 * np.cos(angles) - 11, 12 + 6 * np.sin(angles) - 14])
    truth = 25 + ([1, 2] @ np.maximum(2 * short, -short)).max()
    result = run("evaluate", problem, plan={"order[item1]": 11, "order[item2]": 14})
    assert result.status == ("optimal" if result.gap <= 1e-6 else "gap_remains")
    assert 0.99 * truth <= result.lower_bound <= truth + 1e-6
    assert result.objective == result.upper_bound >= truth - 1e-6


def test_a_cancel_leaves_true_bounds_whenever_it_comes():
    problem, plan = lot_sizing(8, 3), {f"stock{i}": 10 + i for i in range(8)}
    truth, statuses = run("evaluate", problem, plan=plan).objective, set()
    for patience in (0, 3, 30, 100):
        polls = iter(range(patience))
        hooks = Hooks(cancelled=lambda polls=polls: next(polls, None) is None)
        result = run("evaluate", problem, hooks, plan=plan)
        statuses.add(result.status)
        assert (result.lower_bound or 0) <= truth + 1e-6
        assert (result.upper_bound or np.inf) >= truth - 1e-6
    assert "cancelled" in statuses


def test_a_simulation_that_meets_the_time_limit_says_how_far_it_came():
    problem, plan = lot_sizing(8, 1), {f"stock{i}": 10 for i in range(8)}
    result = run("evaluate", problem, plan=plan, simulation={"samples": 10**7}, options={"time_limit": 1})
    assert result.status == "time_limit"
    assert any(
        "of the 10000000 samples" in warning or "not simulated" in warning for warning in result.warnings
    )


def test_a_solve_simulates_its_plan_as_evaluate_does():
    problem, simulation = rush_order(), {"samples": 300}
    solved = run("solve", problem, simulation=simulation, options={"explain": True, "tie_break": "nominal"})
    assert solved.simulation == run("evaluate", problem, plan={"order": 15}, simulation=simulation).simulation
    assert solved.simulation.exceeds_share == pytest.approx(0.16, abs=0.06)  # Beyond one standard deviation.


def test_a_solve_that_is_cancelled_in_its_simulation_keeps_its_status_and_plan():
    steps = []
    hooks = Hooks(lambda record: steps.append(record.step), cancelled=lambda: "simulation" in steps)
    result = run("solve", rush_order(), hooks, simulation={})
    assert (result.status, result.first_stage, result.simulation) == ("optimal", {"order": 15}, None)
    assert "simulated" in result.warnings[0]
