"""Room for the digits that a plan loses when it is printed and typed in again."""

from dataclasses import replace

import numpy as np

from recourse.algorithms.registry import optimise
from recourse.core.errors import Stop
from recourse.core.sparse import Floats
from recourse.core.tolerances import INPUT_NOISE, WHOLE
from recourse.diagnostics.infeasibility import without_objective
from recourse.model.two_stage import Columns
from recourse.run import Run
from recourse_schemas.requests import Options

_DIGITS = 6
_DECIMALS = 2


def allowance(columns: Columns, x: Floats) -> Floats:
    """How far each entry may lie from the value that was meant.

    The command line prints six significant digits, and two decimals from 100 on. A value that has no more
    digits than that may be off by half of the last one. Any other carries only a solver's noise.
    """
    sizes = np.abs(x * columns.scale)
    printed = np.array(
        [
            size == (round(size, _DECIMALS) if size >= 100 else float(f"{size:.{_DIGITS}g}"))
            for size in sizes.tolist()
        ],
        dtype=np.bool_,
    )
    last_digit = 10.0 ** (np.floor(np.log10(np.maximum(sizes, np.finfo(float).tiny))) + 1 - _DIGITS)
    half = printed * np.where(sizes >= 100, 10.0**-_DECIMALS, last_digit) / 2
    return np.where(columns.integer, WHOLE, half / columns.scale + INPUT_NOISE * np.maximum(1.0, np.abs(x)))


def feasible_neighbour(run: Run, x: Floats, room: Floats) -> Floats | None:
    """A plan within `room` of x that is feasible at every point of the set, if one is proved to exist."""
    first, room = run.model.first, np.where(run.model.first.integer, 0.0, room)
    near = replace(first, lower=np.maximum(first.lower, x - room), upper=np.minimum(first.upper, x + room))
    inner = run.inner(replace(without_objective(run.model), first=near), Options())
    end = optimise(inner)
    if end.status in ("time_limit", "cancelled"):
        raise Stop(end.status)
    return inner.bounds.incumbent
