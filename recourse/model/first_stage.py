"""Checks a plan against the constraints that have no stage-2 variable."""

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.clock import Clock
from recourse.core.sparse import Floats, Ints, dense_row, entries, interval_product, times
from recourse.core.tolerances import LEAST_ROW_SIZE, ROUNDING, ROW_NOISE
from recourse.model.two_stage import TwoStageModel, one_sided


def allowed_misses(model: TwoStageModel, forms: BiaffineMap, x: Floats, tolerance: float) -> Floats:
    """By how much x may miss each of these one-sided rows: a share of the terms that carry a solver's error.

    An integer, or a variable at its bound, is exact. Its term belongs with the constant, against which a
    big M cancels, and earns only the rounding of that sum.
    """
    first, (low, high) = model.first, model.uncertainty.extent
    reach = np.maximum(-low, high)[forms.pair_parameter]

    def size(values: Floats) -> Floats:
        return times(abs(forms.linear), values) + times(
            abs(forms.bilinear), reach * values[forms.pair_variable]
        )

    exact = first.integer | (x == first.lower) | (x == first.upper)
    rounding = ROUNDING * (np.abs(forms.constant) + size(np.abs(x)))
    allowed: Floats = tolerance * np.maximum(LEAST_ROW_SIZE, size(np.where(exact, 0.0, np.abs(x))))
    return np.maximum(allowed, min(tolerance, ROW_NOISE)) + rounding


def violated_first_stage_rows(
    model: TwoStageModel, x: Floats, tolerance: float, clock: Clock | None = None
) -> tuple[Ints, list[Floats]]:
    """The first-stage rows that x misses by more than a relative tolerance, and a point where each fails."""
    if not len(model.first_stage_rows):
        return np.zeros(0, dtype=np.intp), []
    forms, origin = one_sided(model.first_stage_rows)
    worst, jacobian = forms.at_plan(x)
    allowed = allowed_misses(model, forms, x, tolerance)
    # A row that holds on a box around the set needs no search, which may take an LP.
    in_doubt = worst + interval_product(jacobian, *model.uncertainty.extent)[1] > allowed
    points = [model.uncertainty.reference_point] * len(forms)
    for i in np.intersect1d(entries(jacobian)[0], np.flatnonzero(in_doubt)):
        if clock is not None:
            clock.check()
        direction = dense_row(jacobian, i)
        points[i] = model.uncertainty.maximise(direction)
        worst[i] += direction @ points[i]
    broken = np.flatnonzero(worst > allowed)
    broken = broken[np.argsort(-worst[broken])]
    return origin[broken], [points[i] for i in broken]
