"""The worst case where only the first stage is uncertain."""

from typing import Self

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult
from recourse.adversaries.local_search import LocalSearch
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable
from recourse.core.sparse import Floats
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.base import UncertaintySet


class LinearWorstCase(Adversary):
    """Q is then the same at every point, so F is linear in the point, and the set itself can maximise it."""

    name = "closed_form"
    sets, covers, exact = (UncertaintySet,), RecourseClass.INTEGER, True
    costly = False

    def __init__(self, subproblem: Subproblem) -> None:
        self._subproblem = subproblem

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary, if no linking row is uncertain."""
        if model.has_uncertain_recourse:
            raise NotApplicable(
                f"The closed_form adversary cannot search {model.uncertainty.noun} while a second-stage "
                "constraint is uncertain. Leave `adversary` at auto."
            )
        return cls(Subproblem(model, clock))

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The point furthest along the objective's gradient."""
        self._subproblem.fix(x)
        worst = self._subproblem.solve_at(
            self._subproblem.model.uncertainty.maximise(self._subproblem.cost_slope)
        )
        return SeparationResult([worst], worst.value)
