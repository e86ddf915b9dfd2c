"""The task `solve`."""

from dataclasses import replace

from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.registry import optimise
from recourse.core.clock import Clock, step_clock
from recourse.core.effort import StepEffort
from recourse.core.errors import Stop
from recourse.explanation.tie_break import break_tie
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.stochastic.sampling import Sample
from recourse.tasks.explain import Explainer
from recourse.tasks.extensions import NO_EXTENSIONS, Extensions
from recourse.tasks.plan_simulation import PlanSimulation
from recourse.tasks.result import (
    plan_vector,
    report,
    report_tie,
    scenarios_of,
    show_whole_packs,
    update_counts,
)
from recourse.tasks.steps import announce, step_seconds
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.problems.distributions import Simulation
from recourse_schemas.problems.linear import Parameter
from recourse_schemas.requests import SolveRequest
from recourse_schemas.results.solve import SolveResult


def solve(request: SolveRequest, clock: Clock, extensions: Extensions = NO_EXTENSIONS) -> SolveResult:
    """The plan with the best worst case."""
    problem, options = request.problem, request.options
    with collector_paused():  # The written-out problem is large, and only an explanation keeps it.
        written = problem.expand()
        parameters = written.parameters if request.simulation else []
        stated = extensions.start_run(written, options, clock)
        explainer = Explainer(problem, written) if options.explain else None
        del written
    run, end = solve_presolved(stated, optimise)
    heard = run.bounds.lower
    result = report(run, end)
    apply_tie_break(
        stated.model, run, result, StepEffort.SHARE if options.explain or request.simulation else 1.0
    )
    show_whole_packs(problem, result)
    if request.simulation and result.first_stage is not None:
        announce(run.bounds, "simulation")
        on = step_clock(clock, max(0.0, clock.remaining()) * (StepEffort.SHARE if options.explain else 1.0))
        _add_simulation(stated.model, request.simulation, parameters, result, on)
        update_counts(result, run)
    if explainer is not None:
        if result.status == "infeasible":  # Any L is true of it, and those in the stream must not loosen.
            run.bounds.lower = heard
        if result.status not in ("unbounded", "numerical_trouble"):
            announce(run.bounds, "explanation")
        explainer.explain(replace(stated, seeds=scenarios_of(run)), result)
        update_counts(result, run)
    return result


def _add_simulation(
    stated: TwoStageModel, asked: Simulation, parameters: list[Parameter], result: SolveResult, clock: Clock
) -> None:
    """A simulation that ends early only adds a warning, since the status is about the plan's proof."""
    assert result.first_stage is not None
    try:
        sample = Sample(asked, parameters, clock)
        result.warnings += sample.warnings
        PlanSimulation(stated, plan_vector(stated, result.first_stage), sample, clock).finish(result)
    except Stop:
        result.warnings.append("The plan was not simulated.")


def apply_tie_break(stated: TwoStageModel, run: Run, result: SolveResult, share: float) -> None:
    """Break ties as the run's options ask, in this share of the time left. `result` is the run's."""
    if run.options.tie_break == "none" or result.first_stage is None:
        return
    if result.status != "optimal":
        result.warnings.append("`tie_break` was not applied, since the best worst case is not proved.")
        return
    announce(run.bounds, "tie_break")
    clock = step_clock(run.clock, step_seconds(run.clock, share))
    tie, end = break_tie(replace(run, model=stated, seeds=scenarios_of(run)), clock)
    report_tie(result, replace(run, model=stated), tie, end)
