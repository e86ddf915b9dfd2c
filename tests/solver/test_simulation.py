"""Samples, the second stage over a sample, and the statistics."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.families import lot_sizing, newsvendor, production
from recourse.core.clock import Clock
from recourse.model.compile import compile_problem
from recourse.stochastic.sampling import Sample
from recourse.stochastic.statistics import Moments, QuantileSketch
from recourse.subproblem.batch.base import at_points
from recourse.subproblem.batch.bunching import Bunching
from recourse.subproblem.batch.closed_form import ClosedFormSolver, find_closed_form
from recourse.subproblem.batch.select import PartByPart, PointByPoint, choose_batch_solver
from recourse_schemas.problems.distributions import Simulation
from tests.oracle.models import negated
from tests.solver.studies import UNIFORM, observed, parse, run, rush_order

CLOCK = Clock(float("inf"))
LOPSIDED = [{"name": "demand", "nominal": 10, "down": 1, "up": 4}]


def simulate(problem, order=10, **simulation):
    return run("evaluate", problem, plan={"order": order}, simulation=simulation)


def linear(problem):
    return parse({"problem": problem}).problem.expand()


def sample_of(problem, **simulation):
    return Sample(Simulation.model_validate(simulation), linear(problem).parameters, CLOCK)


def points_of(problem, **simulation):
    return np.vstack(list(sample_of(problem, **simulation).chunks(1000)))


def test_uniform_demand_matches_the_closed_form():
    """The cost is 10 + 3 max(0, u), for u uniform on [-5, 5]."""
    summary = simulate(rush_order(), samples=300_000, distribution=UNIFORM).simulation
    assert summary.mean == pytest.approx(13.75, rel=3e-3)
    assert summary.std == pytest.approx((37.5 - 3.75**2) ** 0.5, rel=5e-3)
    assert [summary.quantiles[level] for level in ("0.25", "0.75", "0.95")] == pytest.approx(
        [10, 17.5, 23.5], rel=5e-3
    )
    assert summary.cvar95 == pytest.approx(24.25, rel=1e-3)


def test_normal_demand_matches_the_loss_function():
    summary = simulate(
        rush_order(), 11, samples=100_000, distribution={"type": "normal", "scale": 0.4}
    ).simulation
    assert summary.mean == pytest.approx(
        11 + 3 * 2 * (stats.norm.pdf(0.5) - 0.5 * stats.norm.sf(0.5)), rel=2e-3
    )


def test_the_worst_tail_of_a_profit_is_its_low_end():
    cost, profit = (
        simulate(p, distribution=UNIFORM).simulation for p in (rush_order(), negated(rush_order()))
    )
    assert (profit.mean, profit.std, profit.cvar95) == pytest.approx((-cost.mean, cost.std, -cost.cvar95))
    assert profit.quantiles["0.05"] == pytest.approx(-cost.quantiles["0.95"])


def test_a_lopsided_normal_scales_each_side_by_its_own_deviation():
    points = points_of(rush_order(parameters=LOPSIDED), samples=100_000)
    assert np.quantile(points, stats.norm.cdf([-1, 0, 1])) == pytest.approx([-1, 0, 4], abs=0.06)


def test_a_lopsided_uniform_fills_its_box_evenly():
    points = points_of(rush_order(parameters=LOPSIDED), samples=100_000, distribution=UNIFORM)
    assert np.quantile(points, [0, 0.5, 1]) == pytest.approx([-1, 1.5, 4], abs=0.03)


def test_draws_under_the_minimum_are_raised_to_it():
    points = points_of(rush_order(), samples=20_000, distribution={"type": "normal", "minimum": 5})
    assert points.min() == -5
    assert (points == -5).mean() == pytest.approx(stats.norm.cdf(-1), abs=0.01)


def test_each_observed_row_counts_once_and_a_missing_name_is_nominal():
    summary = simulate(rush_order(), **observed([{"demand": 14}, {}, {"demand": 30}])).simulation
    assert (summary.samples, summary.mean) == (3, pytest.approx((22 + 10 + 70) / 3))


def test_using_only_some_observed_rows_is_reported():
    result = simulate(rush_order(), samples=2, **observed([{"demand": d} for d in range(5)]))
    assert result.simulation.samples == 2
    assert any("2 of the 5 rows" in warning for warning in result.warnings)


@pytest.mark.parametrize("kind", ["normal", "uniform"])
def test_the_sample_depends_on_neither_the_chunks_nor_its_size(kind):
    problem, distribution = newsvendor(50, 1), {"type": kind}
    kept = points_of(problem, samples=2000, seed=3, distribution=distribution)
    drawn = sample_of(problem, samples=10**6, seed=3, distribution=distribution).chunks(333)
    assert np.array_equal(np.vstack([next(drawn) for _ in range(6)]), kept[:1998])
    assert not np.array_equal(points_of(problem, samples=2000, seed=4, distribution=distribution), kept)


def test_samples_without_a_response_are_counted():
    result = simulate(rush_order({"upper": 2}), samples=20_000, distribution=UNIFORM)
    assert result.simulation.infeasible_share == pytest.approx(0.3, abs=0.01)
    assert result.simulation.mean == pytest.approx(10 + 3 * 2 / 7, rel=5e-3)
    assert any("of the 20000 samples" in warning for warning in result.warnings)


def test_samples_that_break_a_static_row_are_counted():
    problem = rush_order()
    problem["constraints"].append({"terms": {"order": 1}, "sense": ">=", "rhs": "demand"})
    result = simulate(problem, 15, **observed([{"demand": d} for d in (9, 15, 16, 20)]))
    assert (result.status, result.simulation.infeasible_share, result.simulation.mean) == ("optimal", 0.5, 15)


def capped_newsvendor(items):
    problem = linear(newsvendor(items, 1)).model_dump(exclude_none=True)
    for variable in problem["variables"]:
        if variable["name"].startswith("short"):
            variable["upper"] = 12
    return problem


@pytest.mark.parametrize(
    ("problem", "plan", "method"),
    [
        (newsvendor(6, 1), 13, ClosedFormSolver),
        (production(2, 5, 1), [350, 380, 9, 10, 11, 8, 12], ClosedFormSolver),
        (production(1, 1, 1), [100, 9], ClosedFormSolver),
        (lot_sizing(4, 1), 11, PartByPart),
        (capped_newsvendor(5), 10, PartByPart),
    ],
)
def test_the_fast_responses_are_feasible_and_match_plain_solves(problem, plan, method):
    model, points = compile_problem(linear(problem)), points_of(problem, samples=200)
    x, responder = np.array(plan) / model.first.scale, choose_batch_solver(model, CLOCK)
    assert isinstance(responder.method, method)
    fast, plain = responder.method.solve_batch(x, points), PointByPoint(model, CLOCK).solve_batch(x, points)
    served = ~plain.misses.any(axis=0)
    assert np.array_equal(~fast.misses.any(axis=0), served)
    costs = (model.recourse_cost @ answers.decisions[:, served] for answers in (fast, plain))
    assert next(costs) == pytest.approx(next(costs), abs=1e-7)
    assert fast.duals[:, served] == pytest.approx(plain.duals[:, served], abs=1e-7)
    need = at_points(model.linking.rhs, x, points)
    assert (model.recourse_matrix @ fast.decisions - need)[:, served].min() > -1e-7


def test_independent_parts_need_few_solves_for_many_samples():
    problem = capped_newsvendor(20)
    model = compile_problem(linear(problem))
    responder = choose_batch_solver(model, CLOCK).method
    responder.solve_batch(20 / model.first.scale, points_of(problem, samples=2000))
    assert sum(solver.solves for solver in responder.solvers) <= 4 * 20


def test_merged_ranks_stay_near_the_exact_statistics():
    values = np.random.default_rng(0).lognormal(size=200_000) + 1e9
    ranks, moments, levels = QuantileSketch(exact=8000, bins=2000), Moments(), np.array([0.01, 0.5, 0.99])
    for chunk in np.array_split(values, 37):
        ranks.add(chunk)
        moments.add(chunk)
    quantiles, tail = ranks.describe(levels, 0.05)
    assert [(values < quantile).mean() for quantile in quantiles] == pytest.approx(levels, abs=1 / 2000)
    assert tail - 1e9 == pytest.approx(np.sort(values)[-10_000:].mean() - 1e9, rel=1e-3)
    assert moments.std == pytest.approx(values.std(ddof=1), rel=1e-6)


def test_memory_does_not_grow_with_the_sample():
    problem = rush_order()
    problem["parameters"] += [{"name": f"idle{k}", "nominal": 0, "deviation": 1} for k in range(4)]

    def peak(samples):
        tracemalloc.start()
        try:
            assert simulate(problem, samples=samples).simulation.samples == samples
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(1_000_000) < 1.1 * peak(450_000)


def bakery():
    """Loaves take flour, which is bought early at 2 or late at 5. What is left over sells at 1."""
    return rush_order(
        variables=[
            {"name": "order", "stage": 1},
            *({"name": n, "stage": 2} for n in ("late", "sold", "loaves")),
        ],
        objective={"terms": {"order": 2, "late": 5, "sold": -1}},
        constraints=[
            {"terms": {"order": 1, "late": 1, "sold": -1, "loaves": -2}, "sense": ">="},
            {"terms": {"loaves": 1}, "sense": ">=", "rhs": "demand"},
        ],
    )


def test_the_closed_form_sells_what_a_coupling_row_leaves_over():
    model = compile_problem(linear(bakery()))
    answers = find_closed_form(model).solve_batch(20 / model.first.scale, np.array([[-4.0], [3.0]]))
    assert answers.decisions.T * model.second.scale == pytest.approx(np.array([[0, 8, 6], [6, 0, 13]]))
    assert model.unit * model.recourse_cost @ answers.decisions == pytest.approx([-8, 30])


@pytest.mark.parametrize("shortcut", [ClosedFormSolver, Bunching])
@pytest.mark.parametrize(("field", "factor"), [("decisions", 1.5), ("duals", 3)])
def test_a_wrong_shortcut_gives_way_to_the_plain_lp(monkeypatch, shortcut, field, factor):
    problem, answer = bakery(), shortcut.solve_batch
    if shortcut is Bunching:
        problem["variables"][1]["upper"] = 99

    def spoilt(*arguments):
        answers = answer(*arguments)
        return replace(answers, **{field: factor * getattr(answers, field)})

    monkeypatch.setattr(shortcut, "solve_batch", spoilt)
    rows = observed([{"demand": demand} for demand in (6, 10, 13)])
    result = run("saa", problem, simulation=rows, options={"algorithm": "kelley"})
    assert (result.status, result.objective) == ("optimal", pytest.approx(52 - (14 + 6) / 3))
