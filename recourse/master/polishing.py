"""Rounds with the integers of one plan held, which cost an LP each where the master's own cost a MIP."""

from recourse.core.bounds import Bounds, exceeds
from recourse.core.sparse import Floats
from recourse.master.robust import Master, MasterSolution


class Polishing:
    """Cutting planes on the continuous part of a plan, for at most so many `seconds`.

    They end at a plan that the search cannot fault, which is worth a proof, or once these integers are no
    better than the best plan. Of the scenarios that they add, the master keeps those that bind in the end.
    If they have not raised the plan's `value` it keeps all, or else its next solution could be the same.
    """

    def __init__(self, master: Master, bounds: Bounds, plan: Floats, value: float, seconds: float) -> None:
        self._master, self._bounds, self._whole = master, bounds, plan[master.program.integers]
        self._first, self._deadline = len(master.copies.points), bounds.clock.busy() + seconds
        self._start = self._value = value

    def propose(self) -> MasterSolution | None:
        """The next plan to separate; None at the end."""
        bounds = self._bounds
        if (candidate := self._master.complete(self._whole)) is None:
            return None
        self._value = value = self._master.value_of(candidate)
        if value < bounds.best_guess - bounds.tolerance(value) and bounds.clock.busy() < self._deadline:
            return candidate
        self.end()
        return None

    def end(self) -> None:
        """End after an LP to which nothing has been added."""
        if exceeds(self._value, self._start):
            self._master.copies.drop_unused(lambda place, _: place >= self._first)
