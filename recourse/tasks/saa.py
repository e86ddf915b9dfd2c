"""The task `saa`: the plan with the best average over a sample."""

from contextlib import suppress
from typing import NoReturn

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable, Stop
from recourse.diagnostics.iis import find_conflict
from recourse.master.robust import UnboundedMaster
from recourse.model.compile import compile_problem
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.stochastic.deterministic_equivalent import extensive, extensive_size
from recourse.stochastic.l_shaped import benders
from recourse.stochastic.sample_average import Infeasible, SampleAverageProblem
from recourse.stochastic.sampling import Sample
from recourse.stochastic.simulation import Simulator
from recourse_schemas.requests import Options, SaaRequest
from recourse_schemas.results.solve import relative_gap
from recourse_schemas.results.studies import SaaResult
from recourse_schemas.summary.report import range_warnings

_SMALL = 20_000


def saa(request: SaaRequest, clock: Clock) -> SaaResult:
    """Bounds on the best sample average, and the plan that attains the proved one."""
    problem = request.problem.expand()
    model, sample = compile_problem(problem), Sample(request.simulation, problem.parameters, clock)
    _check_algorithm(model, request.options)
    result = best_average(Simulator(model, sample, clock), request.options, clock)
    result.warnings = [*range_warnings(problem), *sample.warnings, *result.warnings]
    if request.options.adversary != "auto":
        result.warnings.append(
            f"The sample is given, so the adversary '{request.options.adversary}' plays no part."
        )
    return result


def best_average(simulator: Simulator, options: Options, clock: Clock) -> SaaResult:
    """Solve the sample-average problem on the simulator's sample."""
    run = Run(simulator.model, options, clock, Bounds(simulator.model.unit, options, clock))
    average = SampleAverageProblem(run, simulator)
    try:
        _optimise(average)
    except Stop as stop:
        return _report(average, stop)


def _check_algorithm(model: TwoStageModel, options: Options) -> None:
    if options.algorithm not in ("auto", "kelley"):
        raise NotApplicable(
            f"The {options.algorithm} algorithm seeks a worst case, not a sample average. "
            "Leave `algorithm` at auto, or use kelley for Benders decomposition."
        )
    if options.algorithm == "kelley" and not model.fixed_recourse:
        raise NotApplicable(
            "For a sample average, kelley needs a continuous second stage with certain coefficients. "
            "Leave `algorithm` at auto."
        )


def _optimise(average: SampleAverageProblem) -> NoReturn:
    run, model = average.run, average.run.model
    named = run.options.algorithm == "kelley"
    if named or (model.fixed_recourse and extensive_size(model, average.simulator.sample.size) > _SMALL):
        run.algorithm = "kelley" if named else "benders"
        with suppress(UnboundedMaster):
            benders(average)
        if named:
            run.warnings.append(
                "Kelley's first master is unbounded, so the extensive form was solved instead."
            )
    run.algorithm = "extensive"
    extensive(average)


def _report(average: SampleAverageProblem, stop: Stop) -> SaaResult:
    run, bounds = average.run, average.run.bounds
    # The search reports progress, so it comes before the bounds are withdrawn.
    conflict = find_conflict(run.model, stop.points, run.clock) if isinstance(stop, Infeasible) else None
    if stop.status in ("infeasible", "unbounded"):
        bounds.retract()
    bounds.flush()
    closed = bounds.incumbent is not None and bounds.closed and stop.status in ("time_limit", "gap_remains")
    result = SaaResult(
        status="optimal" if closed else stop.status, algorithm=run.algorithm, conflict=conflict
    )
    if bounds.incumbent is not None and average.tally is not None:
        result.first_stage = run.model.first.by_name(bounds.incumbent)
        result.objective, result.simulation = bounds.in_user_units(bounds.upper), average.tally.summary()
    result.lower_bound, result.upper_bound = bounds.user_bounds()
    result.gap = relative_gap(result.lower_bound, result.upper_bound)
    result.iterations, result.seconds = bounds.records, run.clock.seconds()
    result.warnings = [*run.warnings, stop.reason] if stop.reason else run.warnings
    return result
