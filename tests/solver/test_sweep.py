"""The price of robustness over gamma."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.families import lot_sizing, newsvendor, production
from recourse.core.clock import Clock, Hooks
from recourse.core.effort import StepEffort
from recourse.tasks.sweep.point import Points
from tests.oracle.models import negated
from tests.solver.studies import UNIFORM, observed, parse, run, rush_order

DEMANDS = np.array([6, 9, 11, 13, 14, 15, 12.5])
HISTORY = observed([{"demand": demand} for demand in DEMANDS.tolist()])


def cost(order):
    return order + 3 * np.maximum(DEMANDS - order, 0)


@pytest.mark.parametrize("sign", [1, -1])
def test_every_figure_matches_a_hand_calculation(sign):
    """The plan at gamma orders 10 + 5 gamma. The best average orders 13."""
    problem = rush_order() if sign > 0 else negated(rush_order())
    result = run("sweep", problem, gammas=[0, 1, 0.5], simulation=HISTORY, confidence=0.9)
    assert (result.status, result.recommended_gamma) == ("optimal", 0.5)
    assert [point.objective for point in result.points] == pytest.approx(sign * np.array([10, 15, 12.5]))
    point, gains = result.points[2], cost(10) - cost(12.5)
    assert (point.simulation.mean, point.first_stage_cost) == pytest.approx(
        (sign * cost(12.5).mean(), sign * 12.5)
    )
    assert point.mean_second_stage == {"rush": pytest.approx(np.maximum(DEMANDS - 12.5, 0).mean())}
    assert (point.saving.mean, point.saving.std) == pytest.approx((gains.mean(), gains.std(ddof=1)))
    assert point.saving.relative == pytest.approx(gains.mean() / cost(10).mean())
    assert point.saving.interval == pytest.approx(stats.t.interval(0.9, 6, gains.mean(), stats.sem(gains)))
    assert result.points[0].saving.interval == [0, 0]
    assert result.saa.objective == pytest.approx(sign * cost(13).mean())
    assert result.saa.regret == pytest.approx(cost(12.5).mean() / cost(13).mean() - 1)


def test_the_thesis_newsvendor_is_best_protected_near_gamma_five():
    simulation = {"distribution": {"type": "normal", "scale": 0.4}}
    result = run("sweep", newsvendor(50, 0), gammas=[0, 2, 5, 10, 50], simulation=simulation)
    assert result.recommended_gamma == 5
    assert 0.027 < result.points[2].saving.relative < 0.037
    assert 0.038 < result.saa.regret < 0.046


@pytest.mark.parametrize("algorithm", ["auto", "kelley"])
def test_gammas_in_any_order_give_what_separate_solves_give(algorithm):
    gammas = [3, 0.5, 2, 0, 2]
    result = run("sweep", lot_sizing(4, 1), gammas=gammas, options={"algorithm": algorithm})
    assert [point.gamma for point in result.points] == gammas
    alone = [run("solve", lot_sizing(4, gamma)).objective for gamma in gammas]
    assert [point.objective for point in result.points] == pytest.approx(alone, rel=2e-6)
    assert (result.recommended_gamma, result.saa) == (None, None)


def test_scenarios_carry_over_only_into_a_set_that_holds_them():
    clock = Clock(60)
    points = Points(parse({"task": "sweep", "problem": lot_sizing(4, 1), "gammas": [2]}), clock)
    points.compute(0, clock)
    assert points.seeds(1.9) == []
    assert max(np.abs(seed).sum() / 10 for seed in points.seeds(3)) == pytest.approx(2)


def test_shares_split_purchases_and_production_between_the_stages():
    problem = production(1, 2, 1)
    rows = [{"demand[p0]": 20, "demand[p1]": 0}, {"demand[p0]": 0, "demand[p1]": 0}]
    point = run("sweep", problem, gammas=[0], simulation=observed(rows)).points[0]
    uses = [product["uses"]["m0"] for product in problem["products"]]
    assert (point.shares["make"].worst_case, point.shares["make"].mean) == pytest.approx((0, 10 / 30 / 2))
    assert point.shares["buy"].mean == pytest.approx(uses[0] / (uses[0] + sum(uses)) / 2)


def test_an_infeasible_gamma_leaves_the_others_standing():
    problem = rush_order({"upper": 1})
    problem["variables"][0]["upper"] = 12
    result = run("sweep", problem, gammas=[0, 1, 0.5], simulation={"distribution": UNIFORM})
    assert [point.status for point in result.points] == ["optimal", "infeasible", "optimal"]
    assert result.points[1].conflict.constraints == ["meet"]
    assert (result.status, result.saa.status, result.saa.regret) == ("optimal", "infeasible", None)


def test_a_plan_is_not_recommended_for_a_mean_that_leaves_out_its_failures():
    result = run("sweep", rush_order({"upper": 1}), gammas=[0, 1], simulation=HISTORY)
    risky, safe = (point.simulation for point in result.points)
    assert risky.mean < safe.mean
    assert (risky.infeasible_share, result.recommended_gamma) == (4 / 7, 1)
    assert result.points[1].saving.samples == 3


def test_points_stream_and_survive_a_cancel_and_the_job_claims_no_bounds():
    streamed, records = {}, []
    hooks = Hooks(records.append, streamed.__setitem__, cancelled=lambda: len(streamed) == 2)
    result = run("sweep", rush_order(), hooks, gammas=[0, 1, 0.5, 0.75], simulation=HISTORY)
    assert [point.status for point in result.points] == ["optimal", "cancelled", "optimal", "cancelled"]
    assert streamed == {0: result.points[0], 2: result.points[2]}
    assert (result.status, result.recommended_gamma, result.saa.status) == ("cancelled", 0.5, "cancelled")
    assert {(record.lower_bound, record.upper_bound) for record in records} == {(None, None)}


def test_one_time_limit_covers_all_the_points():
    result = run("sweep", lot_sizing(25, 1), gammas=list(range(25)), options={"time_limit": 1})
    assert (result.status, len(result.points), result.points[-1].status) == ("time_limit", 25, "time_limit")


def test_a_method_that_fits_only_some_gammas_says_so_at_the_others():
    problem = newsvendor(4, 1)
    problem["uncertainty"]["groups"] = [{"parameters": ["demand[item1]", "demand[item2]"], "gamma": 1}]
    result = run("sweep", problem, gammas=[2, 1.5], options={"adversary": "closed_form"})
    assert [point.status for point in result.points] == ["optimal", "gap_remains"]
    (reason,) = result.points[1].warnings
    assert "closed_form" in reason


def test_the_recommendation_is_announced_with_the_last_gamma_and_before_the_best_average():
    heard = []
    hooks = Hooks(heard.append, lambda index, point: heard.append("point"))
    run("sweep", rush_order(), hooks, gammas=[0, 1, 0.5], simulation=HISTORY, options={"time_limit": 200})
    first = next(i for i, record in enumerate(heard) if getattr(record, "step", None))
    assert heard[:first].count("point") == 3
    assert {(r.step, r.recommended_gamma, r.step_limit) for r in heard[first:]} == {("saa", 0.5, 20)}


def test_a_best_average_that_runs_out_of_time_leaves_the_sweep_finished(monkeypatch):
    monkeypatch.setattr(StepEffort, "LIMIT_SHARE", 0)
    monkeypatch.setattr(StepEffort, "TIMES_SO_FAR", 0)
    result = run("sweep", rush_order(), gammas=[0, 1, 0.5], simulation=HISTORY)
    assert (result.status, result.recommended_gamma) == ("optimal", 0.5)
    assert (result.saa.status, result.saa.regret) == ("time_limit", None)
    assert "no `regret`" in result.warnings[-1]
