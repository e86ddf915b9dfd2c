"""The task `saa`: the plan with the best average over a sample."""

from contextlib import suppress

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.effort import SamplingEffort
from recourse.core.errors import NotApplicable, Stop, Termination
from recourse.diagnostics.iis import find_conflict
from recourse.master.base import InfeasibleMaster, UnboundedMaster
from recourse.model.compile import compile_problem
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.stochastic.deterministic_equivalent import extensive, extensive_size
from recourse.stochastic.l_shaped import l_shaped
from recourse.stochastic.partition import find_partitioned, partition
from recourse.stochastic.sample_average import SampleAverageProblem
from recourse.stochastic.sampling import Sample
from recourse.stochastic.simulation import Simulator
from recourse.tasks.result import fill_in, show_whole_packs
from recourse_schemas.requests import Options, SaaRequest
from recourse_schemas.results.studies import SaaResult
from recourse_schemas.summary.report import range_warnings


def saa(request: SaaRequest, clock: Clock) -> SaaResult:
    """Bounds on the best sample average, and the plan that attains the proved one."""
    problem = request.problem.expand()
    model, sample = compile_problem(problem), Sample(request.simulation, problem.parameters, clock)
    _check_algorithm(model, request.options)
    result = best_average(Simulator(model, sample, clock), request.options, clock)
    show_whole_packs(request.problem, result)
    result.warnings = [*range_warnings(problem), *sample.warnings, *result.warnings]
    if request.options.adversary != "auto":
        result.warnings.append(
            f"The sample is given, so the adversary '{request.options.adversary}' plays no part."
        )
    if request.options.explain or request.options.tie_break != "none":
        result.warnings.append(
            "`explain` and `tie_break` concern a worst case, so they play no part in `saa`."
        )
    return result


def best_average(simulator: Simulator, options: Options, clock: Clock) -> SaaResult:
    """Solve the sample-average problem on the simulator's sample."""
    run = Run(simulator.model, options, clock, Bounds(simulator.model.unit, options, clock))
    average = SampleAverageProblem(run, simulator)
    try:
        try:
            end = _optimise(average)
        except InfeasibleMaster:
            end = average.no_optimum(has_ray=False)
    except Stop as stop:
        end = stop.termination
    return _report(average, end)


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


def _optimise(average: SampleAverageProblem) -> Termination:
    run, model = average.run, average.run.model
    named = run.options.algorithm == "kelley"
    is_large = extensive_size(model, average.simulator.sample.size) > SamplingEffort.SMALL_EXTENSIVE
    if is_large and not named and (structure := find_partitioned(model)):
        run.algorithm = "benders"
        return partition(average, structure)
    if named or (is_large and model.fixed_recourse):
        run.algorithm = "kelley" if named else "benders"
        with suppress(UnboundedMaster):
            return l_shaped(average)
        if named:
            run.warnings.append(
                "Kelley's first master is unbounded, so the extensive form was solved instead."
            )
    run.algorithm = "extensive"
    return extensive(average)


def _report(average: SampleAverageProblem, end: Termination) -> SaaResult:
    run, result = average.run, SaaResult(status=end.status, algorithm=average.run.algorithm)
    # The search reports progress, so it comes before the bounds are withdrawn.
    if average.refuting is not None:
        result.conflict = find_conflict(run.model, average.refuting, run.clock)
    if end.status in ("infeasible", "unbounded"):
        run.bounds.retract()
    fill_in(result, run, [end.reason] if end.reason else [])
    if result.first_stage is not None and average.tally is not None:
        result.simulation = average.tally.summary()
    return result
