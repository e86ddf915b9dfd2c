"""The sample-average problem as one program, with a copy of the second stage for each sample."""

from dataclasses import replace
from typing import NoReturn

import numpy as np

from recourse.backends.highs import Effort, Program, Solution
from recourse.backends.safe_mip import solve_safely
from recourse.core.biaffine import BiaffineMap
from recourse.core.bounds import exceeds
from recourse.core.errors import NotApplicable, Stop
from recourse.core.sparse import INF, Floats, Sparse, assemble, entries, hstack_at, times
from recourse.model.two_stage import TwoStageModel, one_sided
from recourse.presolve.far_limits import relaxations
from recourse.stochastic.sample_average import SampleAverageProblem

_MOST_ENTRIES = 20_000_000
_FIRST_PLAN_SECONDS = 2.0
_SEARCH_SHARE = 0.8


def extensive_size(model: TwoStageModel, samples: int) -> int:
    """About how many coefficients and columns the extensive form has."""
    forms = model.linking.rhs, model.recourse_lhs, _uncertain_first_stage_rows(model)
    return samples * (len(model.second) + sum(len(f) + f.linear.nnz + f.bilinear.nnz for f in forms))


def extensive(average: SampleAverageProblem) -> NoReturn:
    """L is the program's proved bound, and U the simulated mean of its plan.

    Far bounds cost an LP its digits, so the relaxation without them goes first.
    """
    stated = average.run.model
    if relaxation := next(relaxations(stated), None):
        _solve(average, replace(stated, first=relaxation.model.first, second=relaxation.model.second))
    _solve(average, stated)
    raise Stop("gap_remains", "The plan's simulated mean is worse than the solver's own figure.")


def _solve(average: SampleAverageProblem, model: TwoStageModel) -> None:
    """Returns if this model's optimum does not settle the stated one's."""
    run, program = average.run, _build(average, model)
    bounds, x, offset = run.bounds, run.model.first, _offset(average)

    def solve(seconds: float) -> tuple[Solution, Floats]:
        effort = Effort(
            gap=bounds.tolerance(bounds.lower) / 4,
            seconds=seconds if program.is_mip else INF,
            on_bound=lambda bound: bounds.raise_lower(offset + bound),
        )
        solution, values = solve_safely(program, effort)
        if solution.outcome == "infeasible" or exceeds(offset + solution.bound, bounds.upper):
            solution, values = solve_safely(program, effort, cold=True)
        if solution.outcome == "infeasible" or (solution.outcome == "unbounded" and model is run.model):
            average.no_optimum(unbounded_if_feasible=solution.outcome == "unbounded")
        return solution, values

    # A MIP is stopped early, and again before the limit, as a plan counts only once it has been simulated.
    seconds, least = min(_FIRST_PLAN_SECONDS, run.clock.remaining() / 4), INF
    while True:
        solution, values = solve(max(seconds, 0.01))
        if solution.outcome == "unbounded":
            return
        bounds.raise_lower(offset + solution.bound)
        if solution.objective < least:
            least = solution.objective
            average.evaluate(x.tidy(values[: len(x)]))
        bounds.end_round()
        if solution.outcome == "optimal":
            return
        seconds = _SEARCH_SHARE * run.clock.remaining()


def _offset(average: SampleAverageProblem) -> float:
    model, simulator = average.run.model, average.simulator
    return model.offset + float(model.uncertain_first_stage_cost.at_point(simulator.sample.mean)[0][0])


def _build(average: SampleAverageProblem, model: TwoStageModel) -> Program:
    sample, clock = average.simulator.sample, average.run.clock
    if extensive_size(model, sample.size) > _MOST_ENTRIES:
        raise NotApplicable(
            f"This model's sample average needs the extensive form, which is too large with {sample.size} "
            "samples. Use fewer `samples`."
        )
    program, x, y = Program(clock), model.first, model.second
    cost_slope = np.ravel(model.uncertain_first_stage_cost.at_point(sample.mean)[1].toarray())
    program.add_columns(len(x), x.lower, x.upper, model.cost + cost_slope, x.integer)
    constant, matrix = average.simulator.first_stage_rows.at_point(sample.mean)
    program.add_rows(matrix, -INF, -constant)
    first_stage_rows = _uncertain_first_stage_rows(model)
    for points in sample.chunks(1024):
        clock.check()
        count, (constant, matrix) = len(points), _copies(first_stage_rows, points, stride=0)
        program.add_rows(matrix, -INF, -constant)
        cost = np.ravel(_copies(model.second_stage_cost, points, stride=0)[1].toarray()) / sample.size
        lower, upper = np.tile(y.lower, count), np.tile(y.upper, count)
        start = program.add_columns(count * len(y), lower, upper, cost, np.tile(y.integer, count))
        rhs, matrix = _copies(model.linking.rhs, points, stride=0)
        rows = hstack_at((0, -matrix), (start, _copies(model.recourse_lhs, points, stride=len(y))[1]))
        program.add_rows(rows, rhs, np.where(np.tile(model.linking.equal, count), rhs, INF))
    return program


def _uncertain_first_stage_rows(model: TwoStageModel) -> BiaffineMap:
    forms = one_sided(model.first_stage_rows)[0]
    return forms.some(np.unique(forms.dependence(np.ones(len(model.parameters)))[0]))


def _copies(forms: BiaffineMap, points: Floats, stride: int) -> tuple[Floats, Sparse]:
    """(a, M) of the forms at each point in turn. Each copy's variables start `stride` columns further on."""
    (rows, columns, values), (product_rows, pairs, factors) = entries(forms.linear), entries(forms.bilinear)
    count, copy = len(points), np.arange(len(points))[:, None]
    matrix = assemble(
        np.ravel(np.append(rows, product_rows) + len(forms) * copy),
        np.ravel(np.append(columns, forms.pair_variable[pairs]) + stride * copy),
        np.ravel(np.hstack([np.tile(values, (count, 1)), factors * points[:, forms.pair_parameter[pairs]]])),
        (count * len(forms), forms.linear.shape[1] + stride * (count - 1)),
    )
    return np.ravel(forms.constant + times(forms.parametric, points.T).T), matrix
