"""One point of a sweep: the policy at a gamma, and how it does on the common sample."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.effort import SamplingEffort, StepEffort
from recourse.core.errors import Stop
from recourse.core.sparse import Floats
from recourse.multistage.model import StagedModel, compile_stages
from recourse.multistage.simulation import PolicySimulator
from recourse.stochastic.sampling import Sample
from recourse.stochastic.simulation import Tally
from recourse.tasks.staged.result import report, search
from recourse.tasks.sweep.point import _Pairs as Pairs
from recourse_schemas.requests import SweepRequest
from recourse_schemas.results.policy import Policy
from recourse_schemas.results.studies import SweepPoint


class StagedPoints:
    """Computes the points of one sweep, the first gamma's first."""

    def __init__(self, request: SweepRequest, clock: Clock) -> None:
        self._request, self.problem, self._left = request, request.problem.expand(), len(request.gammas)
        widest = self._model_at(max(request.gammas))
        self.model = widest.flat
        self.simulator: PolicySimulator | None = None
        if request.simulation is not None:
            sample = Sample(request.simulation, self.problem.parameters, clock)
            self.simulator = PolicySimulator(widest, self.problem.parameters, sample, clock)
        self._baseline: Policy | None = None
        self._baseline_values: list[Floats] | None = None

    def _model_at(self, gamma: float) -> StagedModel:
        assert self.problem.uncertainty is not None
        uncertainty = self.problem.uncertainty.model_copy(update={"gamma": gamma})
        return compile_stages(self.problem.model_copy(update={"uncertainty": uncertainty}))

    def compute(self, index: int, clock: Clock) -> SweepPoint:
        """The point at `gammas[index]`. An open gap would take all the time, so each gets a share."""
        gamma, options = self._request.gammas[index], self._request.options
        clock.time_limit *= (StepEffort.SHARE if self.simulator else 1.0) / self._left
        self._left -= 1
        model = self._model_at(gamma)
        point = SweepPoint(
            gamma=gamma,
            **dict(report(*search(model, options, Bounds(model.flat.unit, options, clock)), options, [])),
        )
        if index == 0:
            self._baseline = point.policy
        if point.policy is not None and point.first_stage is not None:
            x = np.array(list(point.first_stage.values())) / model.flat.first.scale
            point.first_stage_cost = model.flat.certain_cost(x) * model.flat.unit + 0.0
            try:
                if self.simulator is not None:
                    self._simulate(self.simulator, point, point.policy)
            except Stop as stop:
                point.warnings.append(f"The policy was not simulated. {stop.reason}".strip())
        return point

    def _simulate(self, simulator: PolicySimulator, point: SweepPoint, policy: Policy) -> None:
        tally, pairs, total = Tally(self.model.unit), Pairs(), np.zeros(len(policy.variables))
        bases: Iterable[Floats | None] = self._baseline_values or repeat(None)
        if self._baseline is not None and self._baseline is not policy and not self._baseline_values:
            bases = (played.objectives for played in simulator.play(self._baseline))
        is_kept = policy is self._baseline and simulator.sample.size <= SamplingEffort.KEPT_VALUES
        kept: list[Floats] = []
        for base, played in zip(bases, simulator.play(policy), strict=False):
            tally.add(played.objectives)
            total += played.decisions[:, np.isfinite(played.objectives)].sum(axis=1)
            if self._baseline is not None:
                pairs.add(played.objectives if base is None else base, played.objectives)
            if is_kept:
                kept.append(played.objectives)
        self._baseline_values = kept or self._baseline_values
        point.simulation = tally.summary(point.objective)
        point.saving = pairs.saving(self.model.unit, self._request.confidence)
        if served := tally.count - tally.infeasible:
            means = zip(policy.variables.items(), (total / served + 0.0).tolist(), strict=True)
            point.mean_second_stage = {name: mean for (name, variable), mean in means if variable.stage > 1}
        point.warnings += tally.warnings()
