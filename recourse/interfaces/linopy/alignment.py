"""A user's numbers, placed on a grid by their labels."""

from collections.abc import Hashable
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from recourse.core.sparse import Floats, Ints, Mask
from recourse.interfaces.linopy.grid import Grid
from recourse.interfaces.translation import refuse
from recourse_schemas.messages import listing, show, suggestion


class Aligned(NamedTuple):
    """A value for each position of a grid. It is 0 where the array had no such label, and is not `stated`."""

    values: Floats
    stated: Mask


def align(given: Any, grid: Grid, subject: str) -> Aligned:
    """Spread a number or a labelled array over the grid. `subject` names it in a refusal.

    It is repeated along the dimensions that it lacks. A label that the grid lacks is refused.
    """
    data, axes = _parts(given, grid, subject)
    if not axes:
        return Aligned(np.full(grid.size, data), np.ones(grid.size, dtype=np.bool_))
    taken: list[Hashable] = []
    places = []
    for index in sorted(range(len(axes)), key=lambda k: None in axes[k].names):
        levels = _levels(axes[index], grid, taken, subject)
        places.append((index, _places(axes[index], levels, grid, subject)))
    found = [np.broadcast_to(place, grid.shape).ravel() for _, place in sorted(places, key=lambda p: p[0])]
    stated = np.logical_and.reduce([place >= 0 for place in found])
    values = np.zeros(grid.size)
    values[stated] = data[tuple(place[stated] for place in found)]
    return Aligned(values, stated)


def by_name(given: Any, grid: Grid, names: list[str], positions: Ints, subject: str) -> dict[str, float]:
    """The numbers that the array states at these positions of the grid, by the `names` of its entries."""
    values, stated = align(given, grid, subject)
    return {names[k]: float(values[k]) for k in positions[stated[positions]].tolist()}


def _parts(given: Any, grid: Grid, subject: str) -> tuple[Floats, list[Any]]:
    """The numbers, and a pandas index for each of their axes."""
    if isinstance(given, xr.DataArray):
        axes = [_axis(given, dim, grid, subject) for dim in given.dims]
    elif isinstance(given, pd.Series | pd.DataFrame):
        axes = given.axes
    elif isinstance(given, Real | Decimal) or (isinstance(given, np.ndarray) and not given.ndim):
        axes = []
    elif (
        isinstance(given, list | tuple | range | np.ndarray)
        and (len(given),) == grid.shape
        and np.ndim(given) == 1
    ):
        axes = grid.indexes
    else:
        raise refuse(
            f"{subject} must be a number, a DataArray, a Series or a DataFrame. "
            f"A {type(given).__name__} has no labels to align by."
        )
    array = np.asarray(given)
    try:
        if array.dtype.kind in "iufO":
            return np.where(pd.isna(array), np.nan, array).astype(np.float64), axes
    except (TypeError, ValueError):
        pass
    raise refuse(f"{subject} must hold numbers, but has the type {array.dtype}.")


def _axis(given: Any, dim: Hashable, grid: Grid, subject: str) -> Any:
    """The labels of one dimension. Where it has none, xarray goes by position, and so do we."""
    if dim in given.indexes or dim not in grid.dims:
        return given.get_index(dim)
    index = grid.indexes[grid.dims.index(dim)]
    if len(index) != given.sizes[dim]:
        raise refuse(f"{subject} has no labels along {show(str(dim))}, and not its length of {len(index)}.")
    return index


def _levels(axis: Any, grid: Grid, taken: list[Hashable], subject: str) -> list[Hashable]:
    """The grid's level for each of the axis's, which joins `taken`. One without a name goes by labels."""
    known = [str(level) for level in grid.levels]
    levels = []
    for k, name in enumerate(axis.names):
        if name is None:
            labels = axis.get_level_values(k)
            free = (level for level in grid.levels if level not in taken and level not in axis.names)
            fits = [level for level in free if labels.isin(grid.levels[level][1]).all()]
            if len(fits) != 1 and not (len(known) == 1 and not taken):
                raise refuse(
                    f"{subject} has an axis without a name, whose labels fit {'several' if fits else 'none'} "
                    f"of the dimensions {listing(known)}. Name it with rename_axis."
                )
            name = (fits or list(grid.levels))[0]
        if name not in grid.coordinates or name in taken:
            has = f"The dimensions are {listing(known)}." if known else "The model's entry has none."
            how = "twice" if name in taken else "in excess"
            raise refuse(
                f"{subject} has the dimension {show(str(name))} {how}.{suggestion(str(name), known)} {has}"
            )
        levels.append(name)
        taken.append(name)
    return levels


def _places(axis: Any, levels: list[Hashable], grid: Grid, subject: str) -> Ints:
    """Each entry's place on the axis, or -1, in a shape that broadcasts to the grid's."""
    used = {grid.coordinates[level][0] for level in levels}
    shape = [size if k in used else 1 for k, size in enumerate(grid.shape)]
    positions = np.arange(grid.size).reshape(grid.shape)[tuple(map(slice, shape))].ravel()
    labels = grid.labels(levels, positions)
    wanted = pd.MultiIndex.from_arrays(labels) if isinstance(axis, pd.MultiIndex) else labels[0]
    if axis.equals(wanted):
        return np.arange(len(axis)).reshape(shape)
    if not axis.is_unique:
        raise refuse(f"{subject} has the label {_label(axis[axis.duplicated()])} twice.")
    places: Ints = axis.get_indexer(wanted)
    if (unused := np.setdiff1d(np.arange(len(axis)), places)).size:
        raise refuse(
            f"{subject} has the label {_label(axis[unused])}, which the model does not have along "
            f"{listing(map(str, levels))}. Its labels there start with {_label(wanted)}."
        )
    return places.reshape(shape)


def _label(index: Any) -> str:
    """The first label, in a way that tells 1 from '1'."""
    return f"{index[:1].tolist()[0]!r:.80}" if len(index) else "none"
