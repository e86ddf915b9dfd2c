"""The last check of a result, on the user's own rows and in the user's units.

It shares no matrix, scale factor or tolerance with the methods that found the plan, so a fault in one of
those cannot hide itself here.
"""

import numpy as np

from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, Mask, assemble, dense_row, interval_product, scatter_sum
from recourse.core.tolerances import AUDIT_FLOOR, AUDIT_PLAN, AUDIT_RESPONSE, ROUNDING
from recourse.model.statement import NONE
from recourse.model.two_stage import TwoStageModel


def plan_fault(model: TwoStageModel, x: Floats, clock: Clock) -> tuple[str, Floats] | None:
    """A constraint without stage-2 variables that the plan breaks, and a point at which it does."""
    statement, uncertainty = model.statement, model.uncertainty
    values = _values(model, x, np.zeros(len(model.second)))
    terms = statement.terms.where(np.append(~statement.linked, False)[statement.terms.row])
    amounts, moving = terms.value * np.append(values, 1.0)[terms.variable], terms.parameter != NONE
    height, (low, high) = len(statement.names), uncertainty.extent
    level = scatter_sum(terms.row[~moving], amounts[~moving], height)
    direction = assemble(terms.row[moving], terms.parameter[moving], amounts[moving], (height, len(low)))
    allowed = _allowed(model, values, np.maximum(-low, high), AUDIT_PLAN)
    for side, extreme in zip((-1, 1), interval_product(direction, low, high), strict=True):
        for i in np.flatnonzero((statement.sense != side) & (side * (level + extreme) > allowed)):
            clock.check()
            slope = side * dense_row(direction, i)
            point = uncertainty.maximise(slope)
            if side * level[i] + slope @ point > allowed[i]:
                return statement.names[i], point
    return None


def response_fault(model: TwoStageModel, x: Floats, point: Floats, y: Floats) -> str | None:
    """A constraint or bound that the plan and its response break at this point."""
    statement, values = model.statement, _values(model, x, y)
    terms = statement.terms
    amounts = terms.value * np.append(values, 1.0)[terms.variable] * np.append(point, 1.0)[terms.parameter]
    level = scatter_sum(terms.row, amounts, len(statement.names) + 1)[:-1]
    miss = np.where(statement.sense == 0, np.abs(level), -statement.sense * level)
    broken = statement.linked & (miss > _allowed(model, values, np.abs(point), AUDIT_RESPONSE))
    if broken.any():
        return f"the constraint '{statement.names[int(broken.argmax())]}'"
    outside: Mask = (values < statement.bounds[0]) | (values > statement.bounds[1])
    outside = np.append(outside[~statement.in_stage_two], outside[statement.in_stage_two])
    if outside.any():
        return f"the bounds of '{[*model.first.names, *model.second.names][int(outside.argmax())]}'"
    return None


def _values(model: TwoStageModel, x: Floats, y: Floats) -> Floats:
    """The variables as the result shows them."""
    in_stage_two = model.statement.in_stage_two
    values = np.empty(len(in_stage_two))
    values[~in_stage_two], values[in_stage_two] = x * model.first.scale, y * model.second.scale
    return values


def _allowed(model: TwoStageModel, values: Floats, reach: Floats, tolerance: float) -> Floats:
    """Each constraint's tolerance: relative to its largest computed term, since the others are exact.

    A term that should be zero may hold noise from the solution's largest value. The row's least coefficient
    measures that, so that no big M does.
    """
    statement = model.statement
    terms, height = statement.terms, len(statement.names) + 1
    weights = np.abs(terms.value) * np.append(reach, 1.0)[terms.parameter]
    sizes = weights * np.abs(np.append(values, 1.0))[terms.variable]
    computed = ~statement.integer & (values != statement.bounds).all(axis=0)
    largest, least = np.ones(height), np.full(height, INF)
    chosen = np.append(computed, False)[terms.variable]
    np.maximum.at(largest, terms.row[chosen], sizes[chosen])
    chosen = np.append(~statement.integer, False)[terms.variable] & (terms.parameter == NONE)
    np.minimum.at(least, terms.row[chosen], weights[chosen])
    noise = AUDIT_FLOOR * np.where(least < INF, least, 0.0) * np.abs(values[computed]).max(initial=0.0)
    allowed: Floats = tolerance * np.maximum(largest, noise) + ROUNDING * scatter_sum(
        terms.row, sizes, height
    )
    return allowed[:-1]
