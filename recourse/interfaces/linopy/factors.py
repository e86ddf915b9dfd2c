"""Uncertain factors: parameters with the nominal value 1, each of which multiplies numbers of the model.

They state uncertain coefficients in rows, and one cause that moves several numbers at once.
"""

from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from recourse.core.sparse import Ints
from recourse.interfaces.linopy.grid import Grid
from recourse.interfaces.linopy.model import Block, ModelReader
from recourse.interfaces.linopy.parameters import Parameters
from recourse.interfaces.translation import Json, refuse
from recourse_schemas.messages import listing, show, suggestion


class Target(NamedTuple):
    """Numbers of the model. Each has a position on each of the `grids`, and a function that scales it."""

    name: str
    grids: list[Grid]
    positions: list[Ints]
    scale: list[Callable[[str], None]]


class Factors:
    """Adds families of factors to the `parameters`, and puts them into the model that was `read`."""

    def __init__(self, read: ModelReader, parameters: Parameters) -> None:
        self._read, self._parameters = read, parameters
        self._taken = set(parameters.families)

    def add(self, family: str, given: Any) -> None:
        """One factor for each label along `by`, which by default has all dimensions of the first target."""
        if family in self._read.variables or family in self._parameters.families:
            raise refuse(f"The factor {show(family)} has the name of a variable or of uncertain data.")
        if not (isinstance(given, Mapping) and isinstance(given.get("scales"), list) and given["scales"]):
            raise refuse(
                f"The factor {show(family)} must be a dict whose `scales` lists what it multiplies, "
                "such as [('limit', 'size'), 'meet.rhs']."
            )
        targets = [self._target(family, key) for key in given["scales"]]
        by = given.get("by", targets[0].grids[0].dims)
        grid = _grid(family, list(by) if isinstance(by, list | tuple) else [by], targets[0])
        places = [_places(family, grid, target) for target in targets]
        used = np.unique(np.concatenate(places))
        spread = {key: value for key, value in given.items() if key not in ("scales", "by")}
        block = Block(grid, used, [{"position": position} for position in used.tolist()])
        declared = self._parameters.declare(family, block, [1.0] * len(used), spread)
        names = {entry["position"]: name for entry, name in declared}
        for target, positions in zip(targets, places, strict=True):
            for scale, position in zip(target.scale, positions.tolist(), strict=True):
                if position in names:
                    scale(names[position])

    def _target(self, family: str, key: Any) -> Target:
        read = self._read
        is_pair = isinstance(key, tuple | list) and len(key) == 2
        name = " in ".join(map(str, reversed(key))) if is_pair else str(key)
        if name in self._taken:
            raise refuse(f"The factor {show(family)} scales {show(name)}, which is uncertain already.")
        self._taken.add(name)
        if is_pair:
            rows, columns = _find(key[0], read.constraints, "constraint"), _find(key[1], read.variables)
            target = _coefficients(name, rows, columns)
        else:
            owner, _, kind = name.rpartition(".")
            if kind not in ("rhs", "cost", "lower", "upper"):
                raise refuse(
                    f"The factor {show(family)} cannot scale {show(name)}. Give a pair (constraint, "
                    "variable), or a name that ends in .rhs, .cost, .lower or .upper."
                )
            block = _find(owner, *((read.constraints, "constraint") if kind == "rhs" else (read.variables,)))
            found = dict(self._numbers(block, kind, owner))
            target = Target(name, [block.grid], [block.positions[list(found)]], list(found.values()))
        if not target.scale:
            raise refuse(f"The factor {show(family)} scales {show(name)}, which is 0 or absent everywhere.")
        return target

    def _numbers(self, block: Block, kind: str, owner: str) -> Iterator[tuple[int, Callable[[str], None]]]:
        """The entries whose number of this kind is finite and not 0, each with a function to scale it."""
        objective = self._read.objective
        labels = block.grid.names(f"{owner}.{kind}")
        for k, entry in enumerate(block.entries):
            if kind == "cost":
                if entry["name"] in objective["terms"]:
                    yield k, partial(_scale_term, objective, entry["name"])
            elif kind == "rhs":
                if entry["rhs"]:
                    yield k, partial(_scale_rhs, entry)
            elif entry.get(kind):
                yield k, partial(self._scale_bound, entry, kind, labels[block.positions[k]])

    def _scale_bound(self, variable: Json, side: str, label: str, factor: str) -> None:
        bound = variable[side]
        _scale_rhs(self._parameters.bound_as_row(variable, side, label, bound), factor)


def _find(name: Any, blocks: Mapping[str, Block], noun: str = "variable") -> Block:
    if not (isinstance(name, str) and name in blocks):
        hint = suggestion(str(name), blocks) or f" It has {listing(blocks) or 'none'}."
        raise refuse(f"{show(str(name))} in `factors` is no {noun} of the model.{hint}")
    return blocks[name]


def _coefficients(name: str, rows: Block, columns: Block) -> Target:
    """The coefficients of one variable in one constraint."""
    column = {v["name"]: k for k, v in enumerate(columns.entries)}
    found = [(i, term) for i, row in enumerate(rows.entries) for term in row["terms"] if term in column]
    positions = [rows.positions[[i for i, _ in found]], columns.positions[[column[t] for _, t in found]]]
    scale: list[Callable[[str], None]] = [partial(_scale_term, rows.entries[i], term) for i, term in found]
    return Target(name, [rows.grid, columns.grid], positions, scale)


def _scale_term(side: Json, variable: str, factor: str) -> None:
    product = {"parameter": factor, "variable": variable, "coefficient": side["terms"].pop(variable)}
    side.setdefault("products", []).append(product)


def _scale_rhs(row: Json, factor: str) -> None:
    row["terms"][factor], row["rhs"] = -row["rhs"], 0.0


def _source(family: str, dim: Hashable, target: Target) -> tuple[Grid, Ints]:
    """Where the target's numbers get their labels along a dimension: from the row before the variable."""
    for grid, positions in zip(target.grids, target.positions, strict=True):
        if dim in grid.dims:
            return grid, positions
    raise refuse(
        f"The factor {show(family)} runs along {show(str(dim))}, but {show(target.name)} has no such "
        "dimension. List in `by` only those that everything it scales has."
    )


def _grid(family: str, dims: list[Hashable], first: Target) -> Grid:
    lines = [_source(family, dim, first)[0].along(dim) for dim in dict.fromkeys(dims)]
    return Grid(xr.broadcast(*lines)[0] if lines else xr.DataArray(0))


def _places(family: str, grid: Grid, target: Target) -> Ints:
    """For each of the target's numbers, the position of its factor."""
    places = np.zeros(len(target.scale), dtype=np.intp)
    for dim, index in zip(grid.dims, grid.indexes, strict=True):
        source, positions = _source(family, dim, target)
        axis = source.dims.index(dim)
        labels, along = source.indexes[axis], np.unravel_index(positions, source.shape)[axis]
        if not labels.equals(index):
            found = index.get_indexer(labels)[along] if index.is_unique else np.full(len(along), -1)
            if (found < 0).any():
                raise refuse(
                    f"{show(target.name)} has the label {show(str(labels[along[found < 0][0]]))}, which the "
                    f"first entry of `scales` of the factor {show(family)} lacks. Put the widest one first."
                )
            along = found
        places = places * len(index) + along
    return places
