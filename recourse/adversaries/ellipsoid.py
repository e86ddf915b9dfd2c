"""The exact adversary over an ellipsoid."""

from recourse.adversaries.base import Attack, Goal
from recourse.core.sparse import Floats
from recourse.subproblem.solver import Recourse


class LinearWorstCase:
    """Exact where no linking row is uncertain: the objective is then linear in the parameters."""

    name = "closed_form"
    costly = False

    def __init__(self, recourse: Recourse) -> None:
        self._recourse = recourse

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """The point furthest along the objective's gradient."""
        self._recourse.fix(x)
        worst = self._recourse.respond(self._recourse.model.uncertainty.maximise(self._recourse.risk))
        return Attack([worst], worst.value)
