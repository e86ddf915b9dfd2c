"""Rounds with the integers of one plan held, which cost an LP each where the master's own cost a MIP."""

from recourse.core.bounds import Bounds
from recourse.core.sparse import Floats
from recourse.master.robust import Master, MasterSolution


class Polishing:
    """Cutting planes on the continuous part of a plan, for at most so many `seconds`.

    They end at a plan that the search cannot fault, which is worth a proof, or once these integers are no
    better than the best plan. Of the scenarios that they add, the master keeps those that bind in the end.
    """

    def __init__(self, master: Master, bounds: Bounds, whole: Floats, seconds: float) -> None:
        self._master, self._bounds, self._whole = master, bounds, whole
        self._first, self._deadline = len(master.copies.points), master.program.clock.busy() + seconds

    def propose(self) -> MasterSolution | None:
        """The next plan to separate; None at the end."""
        master, bounds = self._master, self._bounds
        if (candidate := master.complete(self._whole)) is None:
            return None
        value = master.model.certain_cost(candidate.x) + candidate.alpha
        if (
            value < bounds.best_guess - bounds.tolerance(value)
            and master.program.clock.busy() < self._deadline
        ):
            return candidate
        self.end()
        return None

    def end(self) -> None:
        """End after an LP to which nothing has been added."""
        self._master.copies.drop_unused(lambda place, _: place >= self._first)
