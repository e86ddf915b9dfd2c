"""The exact adversary over an ellipsoid."""

from recourse.adversaries.base import SeparationLimits, SeparationResult
from recourse.core.sparse import Floats
from recourse.subproblem.solver import Subproblem


class LinearWorstCase:
    """Exact where no linking row is uncertain: the objective is then linear in the parameters."""

    name = "closed_form"
    costly = False

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The point furthest along the objective's gradient."""
        self._subproblem.fix(x)
        worst = self._subproblem.solve_at(
            self._subproblem.model.uncertainty.maximise(self._subproblem.cost_slope)
        )
        return SeparationResult([worst], worst.value)
