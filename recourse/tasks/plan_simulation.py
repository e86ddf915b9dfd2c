"""The simulation of one plan, for the result of a `solve` or an `evaluate`."""

from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble, Stop
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import TwoStageModel
from recourse.stochastic.sampling import Sample
from recourse.stochastic.simulation import Simulator, Tally
from recourse_schemas.results.solve import SolveResult, Status


class PlanSimulation:
    """It can pause between chunks. The model must be the stated one, since samples may leave the set."""

    def __init__(self, model: TwoStageModel, x: Floats, sample: Sample, clock: Clock) -> None:
        self._clock, self._size = clock, sample.size
        self._outcomes, self._tally = Simulator(model, sample, clock).play(x), Tally(model.unit)

    def advance(self, until: float) -> None:
        """Simulate until the clock passes this time."""
        for outcomes in self._outcomes:
            self._tally.add(outcomes.values)
            if self._clock.seconds() > until:
                return

    def finish(self, result: SolveResult) -> Status | None:
        """Go on while there is time, and put the summary into the result. Returns why it ended early."""
        tally, status = self._tally, None
        try:
            self.advance(until=INF)
        except Stop as stop:
            status = stop.status
            if isinstance(stop, NumericalTrouble):
                result.warnings.append(stop.reason)
        if tally.count < self._size:
            result.warnings.append(f"Only {tally.count} of the {self._size} samples were simulated.")
        result.simulation = tally.summary(result.objective) if tally.count else None
        result.warnings += tally.warnings()
        return status
