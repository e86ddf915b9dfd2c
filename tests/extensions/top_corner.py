"""An adversary from outside the package, for models in which more of a parameter is never better."""

import numpy as np

from recourse.adversaries.base import Adversary, SeparationResult
from recourse.core.errors import NotApplicable
from recourse.model.two_stage import RecourseClass
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.base import UncertaintySet


class TopCorner(Adversary):
    """If each parameter only tightens inequalities, no point is worse than one that has them all highest."""

    name = "top_corner"
    sets, covers, exact = (UncertaintySet,), RecourseClass.FIXED, True
    costly = False

    def __init__(self, subproblem, corner):
        self._subproblem, self._corner = subproblem, corner

    @classmethod
    def build(cls, model, search, clock):
        corner = model.uncertainty.maximise(np.ones(len(model.parameters)))
        if not np.allclose(corner, model.uncertainty.extent[1]):
            raise NotApplicable("No point of the set has every parameter at its highest.")
        slopes = model.linking.rhs.parametric.toarray()
        is_monotone = (slopes >= 0).all() and not slopes[model.linking.equal].any()
        if (
            not is_monotone
            or model.has_uncertain_coefficients
            or model.uncertain_first_stage_cost.parametric.nnz
        ):
            raise NotApplicable("A higher parameter may lower the cost.")
        return cls(Subproblem(model, clock), corner)

    def separate(self, x, limits):
        self._subproblem.fix(x)
        worst = self._subproblem.solve_at(self._corner)
        return SeparationResult([worst], bound=worst.value)
