"""Checks a plan against the constraints that have no stage-2 variable."""

import numpy as np

from solver.arrays import Floats, Ints, entries
from solver.counterpart import one_sided
from solver.model import Model


def broken_static_rows(model: Model, x: Floats, tolerance: float) -> tuple[Ints, list[Floats]]:
    """The static rows that x misses by more than a relative tolerance, and a point at which each fails."""
    forms, origin = one_sided(model.static)
    worst, shift = forms.at_plan(x)
    size = np.maximum(1.0, np.maximum(np.abs(forms.constant), abs(forms.linear) @ np.abs(x)))
    points = [model.uncertainty.anchor] * len(forms)
    for i in np.unique(entries(shift)[0]):
        gains = np.ravel(shift[[i]].toarray())
        points[i] = model.uncertainty.maximise(gains)
        worst[i] += gains @ points[i]
    broken = np.flatnonzero(worst > tolerance * size)
    broken = broken[np.argsort(-worst[broken])]
    return origin[broken], [points[i] for i in broken]
