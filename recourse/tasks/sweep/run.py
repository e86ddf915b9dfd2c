"""The task `sweep`: the price of robustness over gamma, on one common sample."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock, step_clock
from recourse.core.effort import SamplingEffort, StepEffort
from recourse.core.errors import NotApplicable
from recourse.core.tolerances import TIED_MEANS
from recourse.stochastic.simulation import Simulator
from recourse.tasks.saa import best_average
from recourse.tasks.staged.points import StagedPoints
from recourse.tasks.steps import announce, step_seconds
from recourse.tasks.sweep.parallel import SweepCoordinator, SweepWorker
from recourse.tasks.sweep.point import Points
from recourse_schemas.requests import SweepRequest, is_multistage
from recourse_schemas.results.simulation import Summary
from recourse_schemas.results.solve import Status
from recourse_schemas.results.studies import SaaComparison, SaaResult, SweepPoint, SweepResult
from recourse_schemas.summary.report import range_warnings

_UNFINISHED_AVERAGES: dict[Status, str] = {
    "infeasible": "No plan is feasible at every sample, so there is no best average.",
    "cancelled": "The job was cancelled before the best sample average was proved, so there is no `regret`.",
    "time_limit": "The best sample average was not proved in its time, so there is no `regret`. "
    "Raise `time_limit`, or run the task `saa`.",
}
_GRAVEST_FIRST: tuple[Status, ...] = (
    "cancelled",
    "time_limit",
    "numerical_trouble",
    "iteration_limit",
    "gap_remains",
    "optimal",
    "unbounded",
    "infeasible",
)


def sweep(request: SweepRequest, clock: Clock, coordinator: SweepCoordinator | None = None) -> SweepResult:
    """One point for each gamma. Those that a limit or a cancel leaves undone have that status and no plan."""
    # A helper would need the first gamma's whole policy, and not only its plan.
    return _Sweep(request, clock, None if is_multistage(request.problem) else coordinator).run()


def assist(request: SweepRequest, clock: Clock, worker: SweepWorker) -> None:
    """Compute points of another worker's sweep, until it has no more to give."""
    points = Points(request, clock)
    points.compare_with(worker.baseline)
    while not clock.expired() and (index := worker.claim()) is not None:
        point = points.compute(index, Clock(clock.remaining(), clock.hooks))
        if not clock.expired():
            worker.deliver(index, point)


class _Sweep:
    """The first gamma goes first, as the baseline. The others go upwards, so that scenarios carry over."""

    def __init__(self, request: SweepRequest, clock: Clock, coordinator: SweepCoordinator | None) -> None:
        self._request, self._clock, self._coordinator = request, clock, coordinator
        self._points = (StagedPoints if is_multistage(request.problem) else Points)(request, clock)
        self._done: dict[int, SweepPoint] = {}
        self._order = [0, *sorted(range(1, len(request.gammas)), key=request.gammas.__getitem__)]
        self._helpers: SweepCoordinator | None = None
        # The points' bounds are not the job's, so its iterations have none, and are only a sign of life.
        self._progress = Bounds(1.0, request.options, clock)
        clock.heartbeat = self._heartbeat

    def run(self) -> SweepResult:
        for index in self._turns():
            if self._clock.expired():
                break
            self._compute(index)
        self._collect()
        gammas, unreached = self._request.gammas, self._clock.expired() or "time_limit"
        points = [
            self._done.get(index)
            or SweepPoint(gamma=gamma, status=unreached, algorithm=self._request.options.algorithm)
            for index, gamma in enumerate(gammas)
        ]
        result, sign = self._result(points), 1 if self._points.model.unit > 0 else -1
        summary = _recommend(result, sign)
        if self._request.options.explain and isinstance(self._points, Points):
            self._explain(self._points, result)
        if (simulator := self._points.simulator) is not None:
            result.warnings += simulator.sample.warnings
            if isinstance(simulator, Simulator) and (average := self._best_average(simulator, result)):
                result.saa = _compare(average, summary, sign)
                result.status = "cancelled" if average.status == "cancelled" else result.status
        result.seconds = self._clock.seconds()
        return result

    def _turns(self) -> Iterator[int]:
        """The points to compute here. Those that helpers hold come last, so a dead helper loses none."""
        for turn, index in enumerate(self._order):
            if self._coordinator is not None and turn > 0 and self._is_long(turn):
                self._helpers, plan = self._coordinator, self._done[0].first_stage
                self._helpers.invite(self._order[turn:], plan, self._clock.remaining())
                yield from iter(self._helpers.claim, None)
                yield from self._order[turn:]
                return
            yield index

    def _is_long(self, turn: int) -> bool:
        """Whether helpers would repay their start. Gamma 0 is quick, so the first point says little."""
        left, seconds = len(self._order) - turn, self._clock.seconds()
        solving = [point for point in self._done.values() if point.algorithm != "compact"]
        return left > 1 and (bool(solving) or seconds / turn * left > SamplingEffort.LONG_SWEEP_SECONDS)

    def _compute(self, index: int) -> None:
        self._collect()
        if index in self._done:
            return
        helpers, cancelled = self._helpers, self._clock.hooks.cancelled
        clock = self._own_clock(lambda: cancelled() or (helpers is not None and helpers.has_delivered(index)))
        point = self._points.compute(index, clock)
        self._collect()
        self._keep(index, point)

    def _own_clock(self, cancelled: Callable[[], bool]) -> Clock:
        """A clock for one inner solve, whose iterations the caller does not hear."""
        hooks = replace(self._clock.hooks, on_iteration=lambda _: self._heartbeat(), cancelled=cancelled)
        return Clock(self._clock.remaining(), hooks)

    def _collect(self) -> None:
        for index, point in (self._helpers.collect() if self._helpers else {}).items():
            self._keep(index, point)

    def _keep(self, index: int, point: SweepPoint) -> None:
        if index not in self._done:
            self._done[index] = point
            self._clock.hooks.on_point(index, point)
            self._progress.record()

    def _heartbeat(self) -> None:
        if self._progress.heartbeat():
            self._collect()

    def _explain(self, points: Points, result: SweepResult) -> None:
        """Explanations wait for the last gamma, so that they cost no point. The recommended goes first."""
        seconds = step_seconds(self._clock, StepEffort.SHARE)
        announce(
            self._progress, "explanation", step_limit=seconds, recommended_gamma=result.recommended_gamma
        )
        # It counts from the job's start, so that each part gets time in proportion to the work so far.
        clock = replace(step_clock(self._clock, self._clock.seconds() + seconds), started=self._clock.started)
        for point in sorted(self._done.values(), key=lambda point: point.gamma != result.recommended_gamma):
            if status := clock.expired():
                why = "The job was cancelled" if status == "cancelled" else "The time ran out"
                point.warnings.append(f"{why} before this point was explained.")
            else:
                points.explain(point, clock)

    def _best_average(self, simulator: Simulator, result: SweepResult) -> SaaResult | None:
        """It is only a comparison, so running out of time is a warning of the sweep, and not its status."""
        options = self._request.options.model_copy(update={"algorithm": "auto", "iteration_limit": None})
        if status := self._clock.expired():
            average = SaaResult(status=status, algorithm="auto")
        else:
            seconds = step_seconds(self._clock)
            announce(self._progress, "saa", step_limit=seconds, recommended_gamma=result.recommended_gamma)
            simulator.clock = clock = step_clock(self._clock, seconds)
            try:
                average = best_average(simulator, options, clock)
            except (NotApplicable, MemoryError) as refusal:
                why = "It does not fit in memory." if isinstance(refusal, MemoryError) else refusal
                result.warnings.append(f"There is no comparison with the best sample average. {why}")
                return None
        if average.status in _UNFINISHED_AVERAGES:
            result.warnings.append(_UNFINISHED_AVERAGES[average.status])
        return average

    def _result(self, points: list[SweepPoint]) -> SweepResult:
        statuses = {point.status for point in points}
        if any(point.objective is not None and self._lacks_simulation(point) for point in points):
            statuses.add(self._clock.expired() or "optimal")
        status = next(status for status in _GRAVEST_FIRST if status in statuses)
        result = SweepResult(status=status, points=points, warnings=range_warnings(self._points.problem))
        for verdict in ("infeasible", "unbounded"):
            if gammas := [point.gamma for point in points if point.status == verdict]:
                result.warnings.append(
                    f"The problem is {verdict} at {len(gammas)} of the gammas; the least is {min(gammas):g}."
                )
        return result

    def _lacks_simulation(self, point: SweepPoint) -> bool:
        return self._points.simulator is not None and point.simulation is None


def _recommend(result: SweepResult, sign: int) -> Summary | None:
    """Set the recommended gamma: fewest failed samples, then the best mean, then the least gamma.

    A mean leaves out the samples at which its plan fails, so on its own it would favour failing.
    """
    ranked = [
        ((summary.infeasible_share, sign * summary.mean, point.gamma), summary)
        for point in result.points
        if (summary := point.simulation) is not None and summary.mean is not None
    ]
    if not ranked:
        return None
    (share, mean, _), summary = min(ranked, key=lambda pair: pair[0])
    tied = mean + TIED_MEANS * abs(mean)
    result.recommended_gamma = min(key[2] for key, _ in ranked if key[0] == share and key[1] <= tied)
    if any(key[0] > 0 for key, _ in ranked):
        result.warnings.append(
            "Some plans fail at some samples. The recommended gamma has the best mean among those that fail "
            f"least, which is at {share:.2%} of the samples."
        )
    if len(ranked) < len(result.points):
        result.warnings.append(
            f"The recommendation rests on {len(ranked)} of the {len(result.points)} gammas."
        )
    return summary


def _compare(average: SaaResult, summary: Summary | None, sign: int) -> SaaComparison:
    """The regret needs a proved best average, and a recommended plan that serves every sample."""
    comparison, best = SaaComparison.model_validate(average, from_attributes=True), average.objective
    if (
        average.status == "optimal"
        and best
        and summary
        and summary.mean is not None
        and not summary.infeasible_share
    ):
        comparison.regret = max(0.0, sign * (summary.mean - best) / abs(best))
    return comparison
