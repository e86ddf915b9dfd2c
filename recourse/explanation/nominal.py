"""A plan at the nominal point, which is the forecast. That point need not lie in the set."""

from dataclasses import replace

import numpy as np

from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import GIVEN_PLAN_ROW
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.finite import ScenarioList


def nominal_set(model: TwoStageModel) -> ScenarioList:
    """The set that holds the nominal point alone."""
    return ScenarioList(np.zeros((1, len(model.parameters))))


def at_nominal(model: TwoStageModel, x: Floats, clock: Clock) -> tuple[float, Floats | None]:
    """The plan's minimised objective there, +inf if it is infeasible, and the best response if there is one.

    The model must be the stated one, since presolve keeps a model right only on its set.
    """
    certain = nominal_set(model)
    if len(violated_first_stage_rows(replace(model, uncertainty=certain), x, GIVEN_PLAN_ROW)[0]):
        return INF, None
    subproblem = Subproblem(model, clock)
    subproblem.fix(x)
    value = subproblem.solve_at(certain.reference_point).value
    return model.certain_cost(x) + value, subproblem.decisions() if abs(value) < INF else None
