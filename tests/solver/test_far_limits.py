"""Huge bounds and sides: harmless where they stand for "no limit", and obeyed where they bind."""

import pytest

from recourse.core.clock import Hooks
from tests.solver.studies import observed, run, rush_order

FAR = [1e6, 1e9, 1e12]


def trade(far):
    """Order at 2, rush at 3, and sell the rest at 1, with `far` for each missing bound. The optimum is 30."""
    return rush_order(
        variables=[
            {"name": "order", "stage": 1, "lower": -far, "upper": far},
            {"name": "rush", "stage": 2, "upper": far},
            {"name": "sold", "stage": 2, "lower": -far, "upper": 0},
        ],
        objective={"terms": {"order": 2, "rush": 3, "sold": 1}},
        constraints=[
            {"terms": {"order": 1, "rush": 1, "sold": 1}, "sense": "==", "rhs": "demand"},
            {"terms": {"order": 1}, "sense": ">=", "rhs": -far},
        ],
    )


@pytest.mark.parametrize("far", FAR)
@pytest.mark.parametrize("algorithm", ["auto", "kelley", "ccg", "affine", "accpm"])
@pytest.mark.parametrize("adversary", ["mip", "closed_form"])
def test_idle_limits_change_neither_the_optimum_nor_the_method(far, algorithm, adversary):
    result = run("solve", trade(far), options={"algorithm": algorithm, "adversary": adversary})
    assert (result.status, result.objective) == ("optimal", pytest.approx(30, rel=1e-5))


@pytest.mark.parametrize("far", FAR)
def test_responses_that_can_drift_at_no_cost(far):
    problem = trade(far)
    problem["variables"] += [{"name": name, "stage": 2, "lower": -far, "upper": far} for name in "ab"]
    problem["constraints"] += [
        {"terms": {"a": 1, "b": -1, "rush": -0.1}, "sense": "=="},
        {"terms": {"a": 1, "rush": 1}, "sense": "<=", "rhs": far},
    ]
    rows = observed([{"demand": 5.1}, {"demand": 14.3}])
    result = run("evaluate", problem, plan={"order": 10}, simulation=rows, options={"adversary": "mip"})
    assert (result.status, result.objective) == ("optimal", pytest.approx(35))
    assert result.simulation.mean == pytest.approx(20 + (3 * 4.3 - 4.9) / 2, rel=1e-9)


@pytest.mark.parametrize("stage", [1, 2])
@pytest.mark.parametrize("as_row", [False, True])
@pytest.mark.parametrize(("cost", "optimum"), [(-1e-3, 15 - 1e3), (1, 15)])
def test_a_far_limit_that_stops_a_gain(stage, as_row, cost, optimum):
    problem = rush_order()
    problem["variables"].append({"name": "bet", "stage": stage, "upper": None if as_row else 1e6})
    problem["constraints"] += [{"terms": {"bet": 1}, "sense": "<=", "rhs": 1e6}] * as_row
    problem["objective"]["terms"]["bet"] = cost
    result = run("solve", problem)
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum))


def geared(as_row):
    """Rushing takes a chain of free inputs, 1e5 of the last per unit. Of that there are 1e6: ten units."""
    problem = rush_order(objective={"terms": {"order": 4, "rush": 3}})
    inputs = [f"input{k}" for k in range(5)]
    problem["variables"] += [{"name": name, "stage": 2} for name in inputs]
    for made, used in zip(["rush", *inputs], inputs, strict=False):
        problem["constraints"].append({"terms": {used: 1, made: -10}, "sense": ">="})
    if as_row:
        problem["constraints"].append({"terms": {inputs[-1]: 1}, "sense": "<=", "rhs": 1e6})
    else:
        problem["variables"][-1]["upper"] = 1e6
    return problem


@pytest.mark.parametrize("as_row", [False, True])
def test_a_large_limit_that_units_bring_near(as_row):
    assert run("solve", geared(as_row)).objective == pytest.approx(4 * 5 + 3 * 10)


def levered(stage):
    """Rushing needs `a - b` at least as large, and b nearly as large as a. So a is 2^17 times the rush."""
    problem = rush_order(objective={"terms": {"order": 4, "rush": 3}})
    problem["variables"] += [
        {"name": "a", "stage": stage, "upper": 10 * 2**17},
        {"name": "b", "stage": stage},
    ]
    problem["constraints"] += [
        {"terms": {"a": 1, "b": -1, "rush": -1}, "sense": ">="},
        {"terms": {"b": 1, "a": 2**-17 - 1}, "sense": ">="},
    ]
    return problem


@pytest.mark.parametrize("stage", [1, 2])
def test_a_far_bound_that_binds_is_obeyed_by_every_streamed_bound(stage):
    records = []
    result = run("solve", levered(stage), Hooks(on_iteration=records.append))
    assert (result.status, result.objective) == ("optimal", pytest.approx(50))
    assert min(record.upper_bound or 99 for record in records) == pytest.approx(50)


def test_a_far_bound_that_binds_at_some_samples():
    result = run(
        "evaluate", levered(2), plan={"order": 0}, simulation=observed([{"demand": 9}, {"demand": 11}])
    )
    assert result.status == "infeasible"
    assert (result.simulation.infeasible_share, result.simulation.mean) == (0.5, pytest.approx(27))
