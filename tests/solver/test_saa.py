"""The best sample average, against the oracle's extensive form."""

import numpy as np
import pytest

from benchmarks.families import location, lot_sizing, newsvendor, production
from recourse.core.clock import Hooks
from recourse.core.errors import NotApplicable
from tests.oracle import extensive
from tests.oracle.models import draw_solved
from tests.oracle.samples import best_average, rows_near
from tests.solver.studies import UNIFORM, observed, parse, run, rush_order

METHODS = ["auto", "kelley"]


def written_out(problem):
    return parse({"problem": problem}).problem.expand().model_dump(exclude_none=True)


def check(problem, rows, algorithm, truth):
    records = []
    result = run(
        "saa", problem, Hooks(records.append), simulation=observed(rows), options={"algorithm": algorithm}
    )
    assert result.status == truth.status
    if truth.status == "infeasible":
        assert best_average(problem, result.conflict.scenarios).status == "infeasible"
    if truth.status == "optimal":
        assert (result.objective, result.simulation.mean) == pytest.approx(
            [truth.optimum] * 2, rel=2e-6, abs=2e-6
        )
        slack = 1e-7 * max(1, abs(truth.optimum))
        assert all(r.lower_bound is None or r.lower_bound <= truth.optimum + slack for r in records)
        assert all(r.upper_bound is None or r.upper_bound >= truth.optimum - slack for r in records)


@pytest.mark.parametrize("seed", range(16))
def test_both_methods_agree_with_the_oracle(seed):
    problem = draw_solved(seed)[0]
    rows = rows_near(problem, 6, seed, spread=1.2)
    truth, second = best_average(problem, rows), extensive.stage(problem, 2)
    check(problem, rows, "auto", truth)
    parts = [problem.get("objective", {}), *problem.get("constraints", [])]
    multiplied = {product["variable"] for part in parts for product in part.get("products", [])}
    if not any(extensive.is_integer(variable) or variable["name"] in multiplied for variable in second):
        check(problem, rows, "kelley", truth)


@pytest.mark.parametrize(
    "problem", [{**newsvendor(4, 2), "budget": 45}, production(2, 4, 2), lot_sizing(4, 2), location(3, 2)]
)
def test_benders_matches_the_extensive_form_on_each_family(problem):
    problem = written_out(problem)
    rows = rows_near(problem, 70, seed=1)
    check(problem, rows, "kelley", best_average(problem, rows))


@pytest.mark.parametrize("seed", [1014, 1042, 1241, 2050])
def test_benders_does_not_give_up_when_its_master_repeats_a_whole_plan(seed):
    problem = draw_solved(seed)[0]
    rows = rows_near(problem, 7, seed, spread=1.5 if seed % 2 else 1)
    check(problem, rows, "kelley", best_average(problem, rows))


def test_a_large_sample_is_decomposed_and_orders_the_critical_quantile():
    result = run("saa", rush_order(), simulation={"samples": 30_000, "distribution": UNIFORM})
    assert (result.status, result.algorithm) == ("optimal", "benders")
    assert result.first_stage["order"] == pytest.approx(5 + 10 * 2 / 3, abs=0.1)


def test_integer_recourse_is_rounded_up_in_each_sample():
    problem = rush_order({"type": "integer"}, uncertainty={"type": "scenarios", "scenarios": [{}]})
    rows = [{"demand": demand} for demand in (4.5, 5.25, 6.5, 9.75)]
    check(problem, rows, "auto", best_average(problem, rows))
    with pytest.raises(NotApplicable, match="continuous second stage"):
        run("saa", problem, simulation=observed(rows), options={"algorithm": "kelley"})


@pytest.mark.parametrize("algorithm", METHODS)
def test_the_sample_that_no_plan_can_serve_is_named(algorithm):
    rows = [{"demand": demand} for demand in (10, 43, 12)]
    result = run("saa", rush_order({"upper": 2}), simulation=observed(rows), options={"algorithm": algorithm})
    assert (result.status, result.conflict.scenarios) == ("infeasible", [{"demand": 43}])


@pytest.mark.parametrize("algorithm", METHODS)
@pytest.mark.parametrize(("demands", "status"), [((-1, -2), "unbounded"), ((-3, 1), "optimal")])
def test_a_ray_counts_only_if_every_sample_has_it(algorithm, demands, status):
    """Maximise the order with demand * order <= rush <= 2. The mean demand is negative in both samples."""
    row = {"terms": {"rush": -1}, "products": [{"parameter": "demand", "variable": "order"}], "sense": "<="}
    variables = [{"name": "order", "stage": 1}, {"name": "rush", "stage": 2, "upper": 2}]
    problem = rush_order(
        variables=variables, constraints=[row], objective={"sense": "max", "terms": {"order": 1}}
    )
    rows = [{"demand": demand} for demand in demands]
    result = run("saa", problem, simulation=observed(rows), options={"algorithm": algorithm})
    assert (result.status, result.objective) == (status, pytest.approx(2) if status == "optimal" else None)


def test_a_limit_leaves_true_bounds_and_a_plan_that_attains_one():
    problem, simulation = production(2, 6, 1), {"samples": 2000}
    optimum = run("saa", problem, simulation=simulation).objective
    result = run("saa", problem, simulation=simulation, options={"iteration_limit": 2})
    assert result.status == "iteration_limit"
    assert result.lower_bound < optimum < result.upper_bound
    again = run("evaluate", problem, plan=result.first_stage, simulation=simulation)
    assert np.isclose(again.simulation.mean, result.objective)


def test_a_worst_case_algorithm_is_refused():
    with pytest.raises(NotApplicable, match="ccg"):
        run("saa", rush_order(), simulation={}, options={"algorithm": "ccg"})
