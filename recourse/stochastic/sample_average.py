"""What all ways to the best sample average share: evaluating a plan, and proving that none is feasible."""

from collections.abc import Callable

import numpy as np

from recourse.core.clock import Clock
from recourse.core.effort import SamplingEffort
from recourse.core.errors import NumericalTrouble, Stop, Termination
from recourse.core.sparse import INF, Floats, dense_row
from recourse.core.tolerances import TRIAL_ROW
from recourse.diagnostics.infeasibility import refute, without_objective
from recourse.master.base import MasterProblem
from recourse.master.extensive_form import add_first_stage_rows
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.stochastic.sampling import Sample
from recourse.stochastic.simulation import Outcomes, Simulator, Tally
from recourse_schemas.requests import Options


class AverageMaster(MasterProblem):
    """The first stage at the sample's mean. Its cost is affine in the point, so that is its mean cost.

    Rows that hold at every sample hold at their mean, so requiring them there cuts off no plan.
    """

    def __init__(
        self, model: TwoStageModel, sample: Sample, clock: Clock, more_costs: Floats | float = 0.0
    ) -> None:
        constant, slope = model.uncertain_first_stage_cost.at_point(sample.mean)
        super().__init__(
            model, clock, model.cost + dense_row(slope) + more_costs, model.offset + float(constant[0])
        )
        add_first_stage_rows(self.program, model.first_stage_rows, sample.mean[None])


class SampleAverageProblem:
    """min over x of the mean objective over the sample, with every constraint met at every sample.

    The uncertainty set plays no part. U is always a plan's simulated mean, never a solver's own figure.
    """

    def __init__(self, run: Run, simulator: Simulator) -> None:
        self.run, self.simulator = run, simulator
        self.tally: Tally | None = None
        self.refuting: list[Floats] | None = None
        """Samples that no one plan can serve together, once those are found."""

    def evaluate(
        self,
        x: Floats,
        hear: Callable[[Outcomes], None] = lambda _: None,
        is_plan: bool = True,
        with_duals: bool = False,
    ) -> float:
        """The mean objective of x, which lowers U if x is a plan."""
        tally, bounds = Tally(self.run.model.unit), self.run.bounds
        with self.run.clock.phase("proof"):
            for outcomes in self.simulator.play(x, TRIAL_ROW, with_duals):
                tally.add(outcomes.values)
                hear(outcomes)
        if is_plan and tally.average == -INF:
            raise Stop("unbounded")
        if is_plan and tally.average < bounds.upper:
            bounds.update_incumbent(x, tally.average, np.zeros(len(self.run.model.parameters)))
            self.tally = tally
        return tally.average

    def no_optimum(self, has_ray: bool) -> Termination:
        """The end of a run whose relaxation was infeasible, or `has_ray` that holds at every sample."""
        inner = self.run.inner(without_objective(self.run.model), Options())
        self.refuting = refute(inner, list(next(self.simulator.sample.chunks(1))), self._worst_served)
        if self.refuting is None and not has_ray:
            raise NumericalTrouble("The master was infeasible, yet a second search found a feasible plan.")
        return Termination("unbounded" if self.refuting is None else "infeasible")

    def _worst_served(self, x: Floats) -> list[Floats]:
        """For a few of the first-stage rows and parts that x fails, the sample at which it fails most."""
        worst: dict[int, tuple[float, Floats]] = {}
        for outcomes in self.simulator.play(x, TRIAL_ROW):
            misses = np.vstack([outcomes.breaches, outcomes.solutions.misses])
            for i in np.flatnonzero(misses.any(axis=1)).tolist():
                s = int(misses[i].argmax())
                if i not in worst or misses[i, s] > worst[i][0]:
                    worst[i] = float(misses[i, s]), outcomes.points[s].copy()
        return [
            point
            for _, point in sorted(worst.values(), key=lambda pair: -pair[0])[: SamplingEffort.MOST_REFUTING]
        ]
