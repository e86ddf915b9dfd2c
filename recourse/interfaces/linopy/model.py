"""A linopy model's variables, constraints and objective in the problem format, read in bulk."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice, repeat
from typing import Any

import numpy as np

from recourse.core.sparse import INF, Floats, Ints, scatter_sum
from recourse.interfaces.linopy.alignment import align
from recourse.interfaces.linopy.grid import Grid
from recourse.interfaces.translation import NO_LIMIT, Json, refuse, variable_json
from recourse_schemas.messages import show

_SENSES = {"<": "<=", ">": ">=", "=": "=="}


@dataclass(frozen=True)
class Block:
    """One variable or constraint. `entries` is the JSON of those at `positions`, which are not masked.

    `termless` counts the rows that are not masked either, but that linopy leaves out for lack of a variable.
    """

    grid: Grid
    positions: Ints
    entries: list[Json]
    termless: int = 0


class ModelReader:
    """One reading of a model, in which everything is still certain. `stages` go by the variable's name."""

    def __init__(self, model: Any, stages: Mapping[str, Any]) -> None:
        _check_linear(model)
        self.variables = {
            name: _variable(name, v, stages.get(name, 1)) for name, v in model.variables.items()
        }
        columns = model.variables.label_index
        names = np.array(
            [v["name"] for block in self.variables.values() for v in block.entries], dtype=object
        )
        self.constraints = {
            name: _constraint(name, c, columns, names) for name, c in model.constraints.items()
        }
        labels, values = model.objective.linear_terms()
        places = columns.label_to_pos[labels].astype(np.intp)
        if (places < 0).any():
            raise refuse("The objective uses a variable that was removed from the model.")
        costs = scatter_sum(places, values.astype(np.float64), len(names))
        terms = dict(zip(names[costs != 0].tolist(), costs[costs != 0].tolist(), strict=True))
        self.objective: Json = {"sense": model.objective.sense, "terms": terms}
        if constant := float(np.nansum(model.objective.expression.const)):
            self.objective["constant"] = constant


def _check_linear(model: Any) -> None:
    for noun, names in (
        ("semi-continuous variable", model.variables.semi_continuous),
        ("SOS constraint on", model.variables.sos),
        ("indicator constraint", [name for name, c in model.constraints.items() if c.is_indicator]),
    ):
        for name in names:
            raise refuse(f"The {noun} {show(name)} is not supported. State it with binary variables.")
    if model.objective.is_quadratic:
        factors = model.objective.expression.vars.transpose("_factor", ...).values.reshape(2, -1)
        squared = factors[0, (factors >= 0).all(axis=0)]
        names = [
            name for name, variable in model.variables.items() if np.isin(variable.labels, squared).any()
        ]
        raise refuse(
            f"The objective is quadratic{f' in {show(names[0])}' if names else ''}. It must be linear."
        )


def _names(grid: Grid, family: str, positions: Ints) -> list[str]:
    names = grid.names(family)
    return names if len(positions) == grid.size else [names[k] for k in positions.tolist()]


def _variable(name: str, variable: Any, stage: Any) -> Block:
    grid, positions = Grid(variable.labels), np.flatnonzero(variable.labels.values != -1)
    names = _names(grid, name, positions)
    lower, upper = (
        bound.values.ravel()[positions].astype(np.float64) for bound in (variable.lower, variable.upper)
    )
    if (faulty := np.flatnonzero(~((lower < INF) & (upper > -INF)))).size:
        raise refuse(
            f"A bound of the variable {show(names[faulty[0]])} is NaN, or infinite on the wrong side."
        )
    kind = "binary" if variable.attrs["binary"] else "integer" if variable.attrs["integer"] else "continuous"
    stages = whole_stages(stage, grid, positions, 1, f"The stage of {show(name)}")
    entries = list(map(variable_json, names, stages, lower.tolist(), upper.tolist(), repeat(kind)))
    return Block(grid, positions, entries)


def whole_stages(given: Any, grid: Grid, positions: Ints, least: int, subject: str) -> list[int]:
    """The stage of the entry at each position."""
    stages = align(given, grid, subject).values[positions]
    if not (np.isfinite(stages) & (stages >= least) & (stages == np.floor(stages))).all():
        raise refuse(f"{subject} must be a whole number from {least}, at every label.")
    return list(map(int, stages.tolist()))


def _constraint(name: str, constraint: Any, columns: Any, variables: Any) -> Block:
    """The rows that linopy would give a solver: those that have a term, and can bind."""
    matrix, labels, rhs, signs = constraint.to_matrix_with_rhs(columns)
    array = constraint.labels
    grid, everywhere = Grid(array), array.values.ravel()
    order = np.argsort(everywhere, kind="stable")
    positions = order[np.searchsorted(everywhere, labels, sorter=order)]
    limits: Floats = np.asarray(rhs, dtype=np.float64)
    if (idle := ((signs == "<") & (limits >= NO_LIMIT)) | ((signs == ">") & (limits <= -NO_LIMIT))).any():
        matrix, positions, limits, signs = (
            part[np.flatnonzero(~idle)] for part in (matrix, positions, limits, signs)
        )
    names = _names(grid, name, positions)
    if not matrix.has_canonical_format:
        matrix = matrix.copy()
        matrix.sum_duplicates()
    faulty = np.append(
        np.flatnonzero(~np.isfinite(limits)),
        np.searchsorted(matrix.indptr, np.flatnonzero(~np.isfinite(matrix.data)), side="right") - 1,
    )
    if faulty.size:
        raise refuse(f"The constraint {show(names[faulty[0]])} has a number that is NaN or infinite.")
    terms = zip(variables[matrix.indices].tolist(), matrix.data.astype(np.float64).tolist(), strict=True)
    rows = zip(names, np.diff(matrix.indptr).tolist(), signs.tolist(), limits.tolist(), strict=True)
    entries = [
        {"name": label, "terms": dict(islice(terms, length)), "sense": _SENSES[sign], "rhs": limit}
        for label, length, sign, limit in rows
    ]
    return Block(grid, positions, entries, int((everywhere != -1).sum()) - len(labels))
