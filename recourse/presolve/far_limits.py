"""Finds the bounds and rows' sides that lie far beyond a model's other sizes, as 1e9 for "no bound" does.

Times a dual's tolerance, such a number swamps the objective. Leaving it out gives a relaxation.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from recourse.core.sparse import INF, Floats, Mask, interval_product, times
from recourse.model.two_stage import Columns, Rows, TwoStageModel

_FAR = 2.0**13
_GAP = 2.0**7


@dataclass(frozen=True)
class Relaxation:
    """`model` is `stated` without its far bounds, and without the rows that the two masks mark."""

    stated: TwoStageModel
    model: TwoStageModel
    first_stage_rows: Mask
    linking: Mask


def relaxations(model: TwoStageModel) -> Iterator[Relaxation]:
    """The model without all that lies above a wide gap in its sizes, for each such gap from the lowest up."""
    x, y = model.first, model.second
    # Each limit's room is how far it lies from zero. It is negative if the limit rules zero out.
    bounds = np.concatenate([-x.lower, x.upper, -y.lower, y.upper])
    whole = times(abs(model.recourse_lhs.linear), y.integer.astype(np.float64))
    first_stage_rows, linking = _room(model, model.first_stage_rows, 0.0), _room(model, model.linking, whole)
    room = np.concatenate([bounds, first_stage_rows, linking])
    room = room[np.isfinite(room)]
    if room.max(initial=0.0) < _FAR:
        return
    sizes = np.unique(np.maximum(room, max(1.0, -room.min())))
    sizes = np.append(max(1.0, -room.min()), sizes)
    for far in sizes[1:][(sizes[1:] >= _GAP * sizes[:-1]) & (sizes[1:] >= _FAR)]:
        near = replace(
            model,
            first=_opened(x, far),
            second=_opened(y, far),
            first_stage_rows=model.first_stage_rows.some(np.flatnonzero(~(first_stage_rows >= far))),
            linking=model.linking.some(np.flatnonzero(~(linking >= far))),
            recourse_lhs=model.recourse_lhs.some(np.flatnonzero(~(linking >= far))),
        )
        yield Relaxation(model, near, first_stage_rows >= far, linking >= far)


def _room(model: TwoStageModel, rows: Rows, late_integers: Floats | float) -> Floats:
    """Each row's least slack when all variables are zero; NaN where a big M may take that slack away."""
    least, most = (
        rows.rhs.constant + end for end in interval_product(rows.rhs.parametric, *model.uncertainty.extent)
    )
    room = np.where(rows.equal, np.minimum(least, -most), -most)
    switched = times(abs(rows.rhs.linear), model.first.integer.astype(np.float64)) + late_integers
    return np.where(np.abs(room) < _GAP * switched, np.nan, room)


def _opened(columns: Columns, far: float) -> Columns:
    return replace(
        columns,
        lower=np.where(columns.lower <= -far, -INF, columns.lower),
        upper=np.where(columns.upper >= far, INF, columns.upper),
    )
