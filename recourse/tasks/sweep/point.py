"""One point of a sweep: the solve at a gamma, and its plan on the common sample."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat

import numpy as np
from scipy import special

from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.registry import optimise
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.effort import SamplingEffort, StepEffort
from recourse.core.errors import NotApplicable, NumericalTrouble, Stop, Termination
from recourse.core.sparse import Floats
from recourse.model.compile import compile_problem
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.stochastic.sampling import Sample
from recourse.stochastic.simulation import Simulator, Tally
from recourse.stochastic.statistics import Moments
from recourse.tasks.explain import Explainer
from recourse.tasks.result import plan_vector, report, scenarios_of, show_whole_packs
from recourse.tasks.solve import apply_tie_break
from recourse.tasks.sweep.stage_shares import Shares
from recourse.uncertainty.build import build_set
from recourse_schemas.problems.uncertainty import Budget, Polyhedron
from recourse_schemas.requests import SweepRequest
from recourse_schemas.results.studies import Saving, SweepPoint


class Points:
    """Computes the points of one sweep, in any order. The model is compiled once; only its set changes."""

    def __init__(self, request: SweepRequest, clock: Clock) -> None:
        self._request, self._clock, self.problem = request, clock, request.problem.expand()
        # The widest set gives the scaling that suits every gamma.
        widest = self.problem.model_copy(update={"uncertainty": self._set(max(request.gammas))})
        self.model = compile_problem(widest)
        self.simulator: Simulator | None = None
        if request.simulation is not None:
            sample = Sample(request.simulation, self.problem.parameters, clock)
            self.simulator = Simulator(self.model, sample, clock)
        self._explainer = Explainer(request.problem, self.problem)
        self._scenarios: dict[float, list[Floats]] = {}
        self._baseline: Floats | None = None
        self._baseline_values: list[Floats] | None = None

    def _set(self, gamma: float) -> Budget | Polyhedron:
        assert isinstance(self.problem.uncertainty, Budget | Polyhedron)
        return self.problem.uncertainty.model_copy(update={"gamma": gamma})

    def _model_at(self, gamma: float) -> TwoStageModel:
        return replace(self.model, uncertainty=build_set(self._set(gamma), self.problem.parameters))

    def explain(self, point: SweepPoint, clock: Clock) -> None:
        """Add the explanation to a finished point, wherever it was computed."""
        model, options = self._model_at(point.gamma), self._request.options
        bounds = Bounds(model.unit, options, clock, silent=True)
        self._explainer.explain(Run(model, options, clock, bounds, seeds=self.seeds(point.gamma)), point)

    def compare_with(self, plan: dict[str, float] | None) -> None:
        """Measure savings against this plan, which is the first gamma's."""
        self._baseline = None if plan is None else plan_vector(self.model, plan)

    def compute(self, index: int, clock: Clock) -> SweepPoint:
        """The point at `gammas[index]`, solved under a clock of its own. Point 0 becomes the baseline."""
        gamma, options = self._request.gammas[index], self._request.options
        model = self._model_at(gamma)
        run = Run(model, options, clock, Bounds(model.unit, options, clock), seeds=self.seeds(gamma))
        try:
            run, end = solve_presolved(run, optimise)
        except NotApplicable as refusal:
            if index == 0:
                raise
            # A named method can fit one gamma and not another, which must not cost the finished points.
            return SweepPoint(
                gamma=gamma, **dict(report(run, Termination("gap_remains", str(refusal)), advise=False))
            )
        point = SweepPoint(gamma=gamma, **dict(report(run, end)))
        apply_tie_break(model, run, point, StepEffort.SHARE / len(self._request.gammas))
        show_whole_packs(self._request.problem, point)
        if found := scenarios_of(run):
            self._scenarios[gamma] = found[: SamplingEffort.MOST_SEEDS]
        if index == 0:
            self._baseline = run.bounds.incumbent
        if run.bounds.incumbent is not None:
            self._describe(point, run.bounds.incumbent)
        return point

    def seeds(self, gamma: float) -> list[Floats]:
        """Scenarios of the nearest gamma that is not greater. The sets are nested, so these lie inside."""
        nearest = max((known for known in self._scenarios if known <= gamma), default=None)
        return [] if nearest is None else list(self._scenarios[nearest])

    def _describe(self, point: SweepPoint, x: Floats) -> None:
        shares = Shares(self.model, x)
        point.first_stage_cost = self.model.certain_cost(x) * self.model.unit + 0.0
        if self.simulator is not None:
            try:
                self._simulate(self.simulator, point, x, shares)
            except Stop as stop:
                # Part of the sample could not be compared with the other points, so none of it is kept.
                shares = Shares(self.model, x)
                point.warnings.append(f"The plan was not simulated. {stop.reason}".strip())
                if isinstance(stop, NumericalTrouble):
                    self.simulator = Simulator(self.model, self.simulator.sample, self._clock)
        point.shares = shares.report(point.worst_case)

    def _simulate(self, simulator: Simulator, point: SweepPoint, x: Floats, shares: Shares) -> None:
        model, tally, pairs = self.model, Tally(self.model.unit), _Pairs()
        total, is_baseline = np.zeros(len(model.second)), x is self._baseline
        bases = (
            repeat(None) if is_baseline or self._baseline is None else self._replay(simulator, self._baseline)
        )
        for base, outcomes in zip(bases, simulator.play(x), strict=False):
            tally.add(outcomes.values)
            finite, decisions = outcomes.finite, outcomes.solutions.decisions
            decisions = decisions if finite.all() else decisions[:, finite]
            total += decisions.sum(axis=1)
            shares.add(decisions)
            if self._baseline is not None:
                pairs.add(outcomes.values if base is None else base, outcomes.values)
        point.simulation = tally.summary(point.objective)
        point.saving = pairs.saving(model.unit, self._request.confidence)
        if served := tally.count - tally.infeasible - tally.unbounded:
            point.mean_second_stage = model.second.by_name(total / served)
        point.warnings += tally.warnings()

    def _replay(self, simulator: Simulator, baseline: Floats) -> Iterator[Floats]:
        """The baseline's values, chunk by chunk. Those of a large sample are computed again each time."""
        values = (outcomes.values for outcomes in simulator.play(baseline))
        if simulator.sample.size > SamplingEffort.KEPT_VALUES:
            return values
        if self._baseline_values is None:
            self._baseline_values = list(values)
        return iter(self._baseline_values)


class _Pairs:
    """Differences between two plans on the samples at which both have a best response."""

    def __init__(self) -> None:
        self._savings, self._base = Moments(), Moments()

    def add(self, base: Floats, values: Floats) -> None:
        both = np.isfinite(base) & np.isfinite(values)
        self._savings.add(base[both] - values[both])
        self._base.add(base[both])

    def saving(self, unit: float, confidence: float) -> Saving | None:
        """The saving, positive when the plan is the better, with Student's interval for its mean."""
        count, base = self._savings.count, abs(self._base.mean * unit)
        if not count:
            return None
        mean, std = self._savings.mean * abs(unit), self._savings.std * abs(unit)
        saving = Saving(samples=count, mean=mean, std=std, relative=mean / base if base else None)
        if count > 1:
            half = -float(special.stdtrit(count - 1, (1 - confidence) / 2)) * std / count**0.5
            saving.interval = [mean - half, mean + half]
        return saving
