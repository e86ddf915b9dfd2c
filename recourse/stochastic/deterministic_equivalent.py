"""The sample-average problem as one program, with a copy of the second stage for each sample."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from recourse.backends.base import Effort
from recourse.core.effort import SamplingEffort
from recourse.core.errors import NotApplicable, Termination
from recourse.core.sparse import INF
from recourse.master.base import UnboundedMaster
from recourse.master.extensive_form import add_first_stage_rows, add_second_stage
from recourse.model.two_stage import Rows, TwoStageModel
from recourse.presolve.far_limits import relaxations
from recourse.stochastic.sample_average import AverageMaster, SampleAverageProblem


def extensive_size(model: TwoStageModel, samples: int) -> int:
    """About how many coefficients and columns the extensive form has."""
    forms = model.linking.rhs, model.recourse_lhs, _uncertain_first_stage_rows(model).rhs
    return samples * (len(model.second) + sum(len(f) + f.linear.nnz + f.bilinear.nnz for f in forms))


def extensive(average: SampleAverageProblem) -> Termination:
    """L is the program's proved bound, and U the simulated mean of its plan.

    Far bounds cost an LP its digits, so the relaxation without them goes first.
    """
    stated = average.run.model
    if relaxation := next(relaxations(stated), None):
        with suppress(UnboundedMaster):
            if end := _solve(
                average, replace(stated, first=relaxation.model.first, second=relaxation.model.second)
            ):
                return end
    try:
        end = _solve(average, stated)
    except UnboundedMaster:
        return average.no_optimum(has_ray=True)
    return end or Termination(
        "gap_remains", "The plan's simulated mean is worse than the solver's own figure."
    )


def _solve(average: SampleAverageProblem, model: TwoStageModel) -> Termination | None:
    """None if this model's optimum does not settle the stated one's."""
    run, master, bounds = average.run, _build(average, model), average.run.bounds
    # A MIP is stopped early, and again before the limit, as a plan counts only once it has been simulated.
    seconds, least = min(SamplingEffort.FIRST_PLAN_SECONDS, run.clock.remaining() / 4), INF
    while True:
        effort = Effort(
            bounds.tolerance(bounds.lower) / 4, max(seconds, 0.01) if master.program.is_mip else INF
        )
        with run.clock.phase("master"):
            solution, values = master.solve_guarded(bounds, effort)
        if solution.objective < least:
            least = solution.objective
            average.evaluate(run.model.first.tidy(values[: len(model.first)]))
        if (end := bounds.end_round()) or solution.outcome == "optimal":
            return end
        seconds = SamplingEffort.MIP_SHARE * run.clock.remaining()


def _build(average: SampleAverageProblem, model: TwoStageModel) -> AverageMaster:
    sample, clock = average.simulator.sample, average.run.clock
    if extensive_size(model, sample.size) > SamplingEffort.MOST_EXTENSIVE:
        raise NotApplicable(
            f"This model's sample average needs the extensive form, which is too large with {sample.size} "
            "samples. Use fewer `samples`."
        )
    master, uncertain_rows = AverageMaster(model, sample, clock), _uncertain_first_stage_rows(model)
    for points in sample.chunks(1024):
        clock.check()
        add_first_stage_rows(master.program, uncertain_rows, points)
        add_second_stage(master.program, model, points, weight=1 / sample.size)
    return master


def _uncertain_first_stage_rows(model: TwoStageModel) -> Rows:
    rows = model.first_stage_rows
    return rows.some(np.unique(rows.rhs.dependence(np.ones(len(model.parameters)))[0]))
