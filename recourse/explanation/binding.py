"""Which limits leave a plan no room, and what a unit of each is worth to the optimum."""

from collections.abc import Sequence

import numpy as np

from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.registry import optimise
from recourse.core.clock import Clock
from recourse.core.errors import Stop, Termination
from recourse.core.sparse import INF, Floats, Mask, assemble, dense_row, scatter_sum, times
from recourse.core.tolerances import LP, NO_SLACK
from recourse.explanation.limits import Limit, with_shifts
from recourse.model.compile import compile_problem
from recourse.model.statement import NONE
from recourse.model.two_stage import TwoStageModel
from recourse.presolve.restriction import restricted, separate_prices
from recourse.run import Run
from recourse.uncertainty.ellipsoid import Ellipsoid
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.requests import Options


def without_slack(
    model: TwoStageModel, limits: Sequence[Limit], values: Floats, point: Floats, clock: Clock
) -> Mask:
    """The limits that the variables' `values`, in the user's order and units, meet exactly.

    A constraint with stage-2 variables is looked at in the plan's worst `point`, to which the values respond.
    Any other must hold everywhere, and is looked at in the point that is worst for it.
    """
    statement, height = model.statement, len(model.statement.names)
    terms = statement.terms.where(statement.terms.row < height)
    amounts, moving = terms.value * np.append(values, 1.0)[terms.variable], terms.parameter != NONE
    slopes = assemble(terms.row[moving], terms.parameter[moving], amounts[moving], (height, len(point)))
    level, size = scatter_sum(terms.row[~moving], amounts[~moving], height), np.zeros(height)
    np.maximum.at(size, terms.row, np.abs(amounts * np.append(point, 1.0)[terms.parameter]))
    moves = times(slopes, point)
    for i in np.flatnonzero(~statement.linked & (statement.sense != 0) & (np.diff(slopes.indptr) > 0)):
        clock.check()
        slope = dense_row(slopes, i)
        moves[i] = slope @ model.uncertainty.maximise(-statement.sense[i] * slope)
    is_tight = statement.sense * (level + moves) <= NO_SLACK * size + LP
    return np.array(
        [
            is_tight[limit.index]
            if limit.kind == "constraint"
            else abs(values[limit.index] - float(limit.rhs)) <= NO_SLACK * abs(float(limit.rhs)) + LP
            for limit in limits
        ],
        dtype=np.bool_,
    )


def shadow_prices(
    run: Run, problem: LinearProblem, limits: Sequence[Limit], plan: dict[str, float], objective: float
) -> Floats:
    """For a continuous problem, a subgradient of its optimal worst case in the limits' right-hand sides.

    Each right-hand side gets a stage-1 variable that is fixed at zero. The last master relaxes the problem
    for every value of those variables, and has its optimum at zero. So the master's reduced costs support
    the problem's optimal value too, which is convex in them (concave for `max`). Where it has a derivative,
    they are that derivative. The plan, with its proved `objective`, spares the solve a second proof.
    `run` gives the set, the clock and the scenarios to start from. Raises `Stop` without a proof.
    """
    run.clock.check()
    shifted, names = with_shifts(problem, limits, [(0.0, 0.0)] * len(limits))
    model = compile_problem(shifted, run.model.uncertainty)
    shifts = slice(len(model.first) - len(names), len(model.first))
    if separate_prices(model) is not None:  # It is this equivalent model that has a master.
        model = restricted(model, run.clock).model
    # The conic method has no master.
    inner = run.inner(model, Options(algorithm="ccg" if isinstance(model.uncertainty, Ellipsoid) else "auto"))
    inner.seeds = run.seeds
    x = np.array([plan.get(name, 0.0) for name in model.first.names]) / model.first.scale
    inner.bounds.update_incumbent(x, objective / model.unit, model.uncertainty.reference_point)

    def solve_anew(attempt: Run) -> Termination:
        attempt.bounds.lower = -INF  # The duals must come from the master that proves L.
        return optimise(attempt)

    inner, end = solve_presolved(inner, solve_anew)
    if end.status != "optimal" or inner.master is None:
        raise Stop(end.status, end.reason)
    reduced = inner.master.program.reduced_costs()[shifts]
    prices: Floats = np.where(np.abs(reduced) > LP, reduced * model.unit / model.first.scale[shifts], 0.0)
    return prices
