"""`decide`, and the policy in `evaluate` and `sweep`."""

import json

import numpy as np
import pytest
from pytest import approx

import recourse
from benchmarks.staged_families import BOX
from tests.multistage.full_tree import grid_paths, miss, solve_tree
from tests.multistage.models import cumulative_orders

ITEM = {
    "name": "tea",
    "nominal": [10] * 3,
    "deviation": 4,
    "cost": 2,
    "holding": 1,
    "backlog": 9,
    "maximum": 16,
}
TEA = {"kind": "inventory", "items": [ITEM], "uncertainty": BOX}
BUDGET = TEA | {"uncertainty": {"type": "budget", "gamma": 1}}


def demands(*values):
    return {f"demand[tea,{t}]": value for t, value in enumerate(values, start=1)}


def history(*rows):
    return {"distribution": {"type": "empirical", "rows": [demands(*row) for row in rows]}}


@pytest.fixture(scope="module")
def tea():
    return recourse.solve(TEA)


def test_each_call_gives_the_next_decisions(tea):
    first = recourse.decide(tea)
    assert (first.stage, first.decisions, first.awaited) == (1, tea.first_stage, ["demand[tea,1]"])
    second = recourse.decide(json.loads(tea.model_dump_json()), demands(np.float64(14)))
    assert (second.stage, second.earlier, second.outside_set) == (2, first.decisions, False)
    assert second.decisions == approx({"order[tea,2]": 14, "stock[tea,1]": 0, "charge[tea,1]": 0}, abs=1e-6)
    assert recourse.decide(tea.policy.model_dump(), demands(14, 6, 9)).awaited == []


@pytest.mark.parametrize(
    ("observed", "words"),
    [
        ({"demand[tea,2]": 9}, ["stage 3", "'demand[tea,1]'"]),
        ({"demand[tee,1]": 9}, ["Did you mean 'demand[tea,1]'"]),
        ({"order[tea,1]": 9}, ["a variable"]),
        (demands(float("nan")), ["NaN"]),
        (demands("9"), ["without quotes"]),
    ],
)
def test_bad_values_are_refused(tea, observed, words):
    with pytest.raises(recourse.Refusal) as refused:
        recourse.decide(tea, observed)
    assert all(word in str(refused.value) for word in words), refused.value


def test_a_result_without_a_policy_is_refused():
    for given in (recourse.solve(TEA | {"items": [ITEM | {"nominal": [10]}]}), {"type": "rules"}, None, "x"):
        with pytest.raises(recourse.Refusal, match="policy"):
            recourse.decide(given)


def refusal_of(result, observed, **options):
    with pytest.raises(recourse.Refusal) as refused:
        recourse.decide(result, observed, **options)
    return refused.value.errors


def test_values_outside_the_set_are_refused_or_on_request_flagged(tea):
    errors = refusal_of(tea, demands(30, 10, 5))
    assert [error.pointer for error in errors] == ["/observed/demand[tea,1]", "/observed/demand[tea,3]"]
    assert all(words in errors[0].message for words in ("is 30", "between 6 and 14", "allow_outside"))
    beyond = recourse.decide(tea, demands(30), allow_outside=True)
    assert (beyond.outside_set, beyond.decisions["order[tea,2]"]) == (True, 16)
    assert "between 6 and 14" in beyond.warnings[0]
    budgeted = recourse.solve(BUDGET)
    assert not recourse.decide(budgeted, demands(12, 8)).outside_set
    assert "budget" in refusal_of(budgeted, demands(12, 7))[0].message
    scenarios = [demands(8, 9), demands(12, 7)]
    listed = recourse.solve(TEA | {"uncertainty": {"type": "scenarios", "scenarios": scenarios}})
    assert not recourse.decide(listed, demands(8)).outside_set
    assert "nearest has 'demand[tea,2]' at 9" in refusal_of(listed, demands(8, 7))[0].message


def test_a_start_that_each_row_of_the_set_allows_but_not_all_together_is_refused():
    first, second, _ = demands(0, 0, 0)
    rows = [
        {"terms": {first: 1, second: 1}, "sense": "<=", "rhs": 22},
        {"terms": {first: 1, second: -1}, "sense": "<=", "rhs": 0},
    ]
    result = recourse.solve(TEA | {"uncertainty": {"type": "polyhedron", "constraints": rows}})
    assert not recourse.decide(result, demands(11)).outside_set
    assert f"the values of '{first}'" in refusal_of(result, demands(11.01))[0].message


def test_a_sweep_decides_at_its_recommended_gamma_or_at_a_given_one(tea):
    swept = recourse.sweep(BUDGET, [0, 3], {"samples": 50})
    for result in (swept, swept.model_dump()):
        assert recourse.decide(result).decisions == swept.points[1].first_stage
        assert recourse.decide(result, gamma=0).decisions == approx({"order[tea,1]": 10})
        assert "one of 0, 3" in refusal_of(result, {}, gamma=2)[0].message
    assert refusal_of(tea, {}, gamma=1)[0].pointer == "/gamma"


def test_a_tree_keeps_its_balances_outside_the_set():
    problem = cumulative_orders()
    result, path = recourse.solve(problem), {p["name"]: p["nominal"] * 2.1 for p in problem["parameters"]}
    step = recourse.decide(result, path, allow_outside=True)
    assert (result.policy.type, step.outside_set) == ("tree", True)
    flows = [row for row in problem["constraints"] if row["sense"] == "=="]
    assert max(miss(row, path | step.earlier | step.decisions) for row in flows) < 1e-6


def test_a_plan_is_evaluated_with_the_best_policy_that_starts_with_it():
    problem = cumulative_orders()
    result = recourse.evaluate(problem, {"order[0]": 3})
    problem["variables"][0] |= {"lower": 3, "upper": 3}
    assert (result.status, result.first_stage) == ("optimal", {"order[0]": 3})
    assert result.objective == approx(solve_tree(problem, grid_paths(problem))[1])


def test_a_plan_that_fails_is_refuted_and_a_rounded_one_is_mended():
    strict = TEA | {"items": [ITEM | {"backlog": None, "deviation": 10 / 3}]}
    assert recourse.evaluate(strict, {"order[tea,1]": 17}).conflict.bounds == ["order[tea,1]"]
    short = recourse.evaluate(strict, {"order[tea,1]": 13})
    assert (short.status, short.conflict.constraints) == ("infeasible", ["balance[tea,1]"])
    rounded = recourse.evaluate(strict, {"order[tea,1]": 13.3333})
    assert (rounded.status, rounded.first_stage["order[tea,1]"]) == ("optimal", approx(40 / 3, abs=2e-5))
    assert "rounding" in rounded.warnings[0]


def test_a_simulation_pays_what_happens_and_repairs_what_the_rule_breaks(tea):
    for row in [(14, 14, 14), (6, 9, 12), (30, 10, 10)]:
        result = recourse.evaluate(TEA, tea.first_stage, history(row))
        step = recourse.decide(result, demands(*row), allow_outside=True)
        orders = [(step.earlier | step.decisions)[f"order[tea,{t}]"] for t in (1, 2, 3)]
        stock = np.cumsum(orders) - np.cumsum(row)
        assert result.simulation.mean == approx(2 * sum(orders) + np.maximum(stock, -9 * stock).sum())
        assert result.simulation.exceeds_share == (row[0] == 30)


def test_a_sample_that_no_decision_can_serve_fails():
    strict = TEA | {"items": [ITEM | {"backlog": None}]}
    summary = recourse.solve(strict, simulation=history((10, 10, 10), (10, 15, 10))).simulation
    assert (summary.samples, summary.infeasible_share) == (2, 0.5)


def test_samples_in_the_set_never_exceed_the_guarantee():
    summary = recourse.solve(
        cumulative_orders(), simulation={"samples": 500, "distribution": {"type": "uniform"}}
    ).simulation
    assert (summary.samples, summary.exceeds_share) == (500, 0)


def test_a_sweep_compares_the_policies_on_one_sample():
    simulation = {"samples": 200, "distribution": {"type": "uniform"}}
    result = recourse.sweep(BUDGET, [0, 1, 3], simulation)
    none, _, whole = result.points
    assert [point.objective for point in result.points] == approx(
        [60, recourse.solve(BUDGET).objective, recourse.solve(TEA).objective]
    )
    assert (result.status, result.saa, none.saving.mean) == ("optimal", None, 0)
    assert whole.saving.mean == approx(none.simulation.mean - whole.simulation.mean)
    assert whole.saving.mean > 0 == whole.simulation.exceeds_share
    assert whole.mean_second_stage["stock[tea,1]"] == approx(whole.first_stage["order[tea,1]"] - 10, abs=0.5)
    assert result.recommended_gamma > 0
