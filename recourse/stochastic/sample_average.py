"""What both ways to the best sample average share: pricing a plan, and proving that none is feasible."""

from collections.abc import Callable
from typing import NoReturn

import numpy as np

from recourse.core.errors import NumericalTrouble, Stop
from recourse.core.sparse import INF, Floats
from recourse.diagnostics.infeasibility import without_objective
from recourse.master.robust import Master
from recourse.run import Run
from recourse.stochastic.simulation import Outcomes, Simulator, Tally
from recourse_schemas.requests import Options

_ROW_TOLERANCE = 1e-8
_MOST_REFUTING = 8


class Infeasible(Stop):
    """No plan serves all of these points of the sample."""

    def __init__(self, points: list[Floats]) -> None:
        super().__init__("infeasible")
        self.points = points


class SampleAverageProblem:
    """min over x of the mean objective over the sample, with every constraint met at every sample.

    The uncertainty set plays no part. U is always a plan's simulated mean, never a solver's own figure.
    """

    def __init__(self, run: Run, simulator: Simulator) -> None:
        self.run, self.simulator = run, simulator
        self.tally: Tally | None = None

    def evaluate(
        self, x: Floats, hear: Callable[[Outcomes], None] = lambda _: None, is_plan: bool = True
    ) -> float:
        """The mean objective of x, which lowers U if x is a plan."""
        tally, bounds = Tally(self.run.model.unit), self.run.bounds
        for outcomes in self.simulator.play(x, _ROW_TOLERANCE, priced=True):
            tally.add(outcomes.values)
            hear(outcomes)
        if is_plan and tally.average == -INF:
            raise Stop("unbounded")
        if is_plan and tally.average < bounds.upper:
            bounds.update_incumbent(x, tally.average, np.zeros(len(self.run.model.parameters)))
            self.tally = tally
        return tally.average

    def no_optimum(self, unbounded_if_feasible: bool) -> NoReturn:
        """End a run whose relaxation was infeasible, or had a ray that holds at every sample."""
        if (points := self._refuting_samples()) is not None:
            raise Infeasible(points)
        if unbounded_if_feasible:
            raise Stop("unbounded")
        raise NumericalTrouble("The master was infeasible, yet a second search found a feasible plan.")

    def _refuting_samples(self) -> list[Floats] | None:
        """Samples that no one plan can serve together; None if some plan serves them all."""
        inner = self.run.inner(without_objective(self.run.model), Options())
        master = Master(inner.model, inner.clock, with_first_stage_rows=False)
        points = list(next(self.simulator.sample.chunks(1)))
        while points:
            known = len(master.copies.points)
            for point in points:
                master.add_scenario(point)
                constant, matrix = self.simulator.first_stage_rows.at_point(point)
                master.program.add_rows(matrix, -INF, -constant)
            if len(master.copies.points) == known:
                raise NumericalTrouble("The problem is on the edge of feasibility.")
            try:
                points = self._worst_served(master.solve(inner.bounds).x)
            except Stop as stop:
                if stop.status != "infeasible":
                    raise
                return master.copies.points
        return None

    def _worst_served(self, x: Floats) -> list[Floats]:
        """For a few of the static rows and parts that x fails, the sample at which it fails most."""
        worst: dict[int, tuple[float, Floats]] = {}
        for outcomes in self.simulator.play(x, _ROW_TOLERANCE):
            misses = np.vstack([outcomes.breaches, outcomes.solutions.misses])
            for i in np.flatnonzero(misses.any(axis=1)).tolist():
                s = int(misses[i].argmax())
                if i not in worst or misses[i, s] > worst[i][0]:
                    worst[i] = float(misses[i, s]), outcomes.points[s].copy()
        return [point for _, point in sorted(worst.values(), key=lambda pair: -pair[0])[:_MOST_REFUTING]]
