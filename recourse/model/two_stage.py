"""A problem as scaled sparse matrices, always as a minimisation.

    min over x   offset + cost'x + max over u in the set  F(x, u)
    subject to   first_stage_rows.rhs(x, u) <= 0 for every u

    F(x, u) = uncertain_first_stage_cost(x, u) + Q(x, u)
    Q(x, u) = min over y   second_stage_cost(y, u)   subject to   recourse_lhs(y, u) >= linking.rhs(x, u)

In the usual notation, the linking rows are W(u) y >= h(u) - T(u) x. F is all that the parameters can change.
Rows marked `equal` hold with equality. u is the parameters' deviation from nominal.
"""

from dataclasses import dataclass, replace
from enum import Flag, auto

import numpy as np

from recourse.core.biaffine import BiaffineMap, linear_forms
from recourse.core.lazy import lazy
from recourse.core.sparse import (
    INF,
    Floats,
    Ints,
    Mask,
    Sparse,
    dense_row,
    selection_matrix,
    times,
    transpose,
)
from recourse.model.statement import Statement
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.discrete import DiscreteSet
from recourse.uncertainty.region import Region


@dataclass(frozen=True)
class Columns:
    """One stage's variables. The user's value is `scale` times ours."""

    names: list[str]
    lower: Floats
    upper: Floats
    integer: Mask
    scale: Floats

    def __len__(self) -> int:
        return len(self.names)

    def extended(self, count: int) -> "Columns":
        """These variables, followed by some nonnegative continuous ones without names."""
        return Columns(
            names=self.names + [""] * count,
            lower=np.append(self.lower, np.zeros(count)),
            upper=np.append(self.upper, np.full(count, INF)),
            integer=np.append(self.integer, np.zeros(count, dtype=np.bool_)),
            scale=np.append(self.scale, np.ones(count)),
        )

    def bound_forms(self, chosen: Mask, parameters: int) -> BiaffineMap:
        """The finite bounds of the chosen variables, the lower ones first, as forms that must be <= 0."""
        sides, width = np.append(self.lower, -self.upper), len(self)
        kept = np.flatnonzero((sides > -INF) & np.tile(chosen, 2))
        signs = selection_matrix(kept % max(1, width), width, np.where(kept < width, -1.0, 1.0))
        return linear_forms(sides[kept], signs, parameters)

    def tidy(self, values: Floats) -> Floats:
        """The values without the solver's noise: whole where they must be, and inside their bounds."""
        return np.clip(np.where(self.integer, np.round(values), values), self.lower, self.upper)

    def by_name(self, values: Floats) -> dict[str, float]:
        """The values in the user's names and units."""
        return dict(zip(self.names, (values * self.scale + 0.0).tolist(), strict=True))


@dataclass(frozen=True)
class Rows:
    """Named constraints. `rhs` is h(u) - T(u) x, which the second stage, or else zero, must reach."""

    names: list[str]
    rhs: BiaffineMap
    equal: Mask

    def __len__(self) -> int:
        return len(self.names)

    def some(self, rows: Ints) -> "Rows":
        """These of the rows."""
        return Rows([self.names[i] for i in rows], self.rhs.some(rows), self.equal[rows])

    def bounds(self, rhs: Floats) -> tuple[Floats, Floats]:
        """The rows' lower and upper bounds for this right-hand side, or for several in a row."""
        equal = self.equal if len(rhs) == len(self) else np.resize(self.equal, len(rhs))
        return rhs, np.where(equal, rhs, INF)


def one_sided(rows: Rows) -> tuple[BiaffineMap, Ints]:
    """The rows as forms that must be <= 0, an equality twice, and the row that each form comes from."""
    equal = np.flatnonzero(rows.equal)
    origin = np.concatenate([np.arange(len(rows)), equal])
    if not len(equal):
        return rows.rhs, origin
    return rows.rhs.combine(
        selection_matrix(origin, len(rows), [1.0] * len(rows) + [-1.0] * len(equal))
    ), origin


class RecourseClass(Flag):
    """What sets a second stage apart from one LP of which only the right-hand side varies.

    `FIXED` recourse has none of the flags. Only then is Q convex in the point, and so greatest at a vertex.
    """

    FIXED = 0
    INTEGER = auto()
    UNCERTAIN_MATRIX = auto()
    UNCERTAIN_COST = auto()
    ANY = INTEGER | UNCERTAIN_MATRIX | UNCERTAIN_COST


@dataclass(frozen=True)
class TwoStageModel:
    """The compiled problem. The user's objective is `unit` times ours; `unit` is negative for `max`.

    The `statement` serves only the last check of a result, and does not follow changes to the other fields.
    """

    first: Columns
    second: Columns
    parameters: list[str]
    nominal: Floats
    uncertainty: UncertaintySet
    unit: float
    offset: float
    cost: Floats
    uncertain_first_stage_cost: BiaffineMap
    second_stage_cost: BiaffineMap
    first_stage_rows: Rows
    linking: Rows
    recourse_lhs: BiaffineMap
    statement: Statement

    @lazy
    def recourse_class(self) -> RecourseClass:
        """The flags that this second stage has."""
        found = RecourseClass.INTEGER if self.second.integer.any() else RecourseClass.FIXED
        if self.recourse_lhs.bilinear.nnz:
            found |= RecourseClass.UNCERTAIN_MATRIX
        return found | RecourseClass.UNCERTAIN_COST if self.second_stage_cost.bilinear.nnz else found

    @property
    def fixed_recourse(self) -> bool:
        """Whether the second stage is one LP of which only the right-hand side varies."""
        return not self.recourse_class

    @property
    def has_uncertain_recourse(self) -> bool:
        """Whether any linking row depends on a parameter that can move."""
        return len(self.linking.rhs.dependence(self.uncertainty.width)[0]) > 0

    @property
    def has_uncertain_coefficients(self) -> bool:
        """Whether a parameter multiplies a variable anywhere."""
        forms = (
            self.uncertain_first_stage_cost,
            self.second_stage_cost,
            self.first_stage_rows.rhs,
            self.linking.rhs,
            self.recourse_lhs,
        )
        return any(part.bilinear.nnz for part in forms)

    @lazy
    def recourse_matrix(self) -> Sparse:
        """B of the thesis: the second stage's coefficients at the nominal point."""
        return self.recourse_lhs.linear

    @lazy
    def recourse_cost(self) -> Floats:
        """d of the thesis: the second stage's costs at the nominal point."""
        return dense_row(self.second_stage_cost.linear)

    def certain_cost(self, x: Floats) -> float:
        """The part of the objective that no parameter or response changes."""
        return self.offset + float(self.cost @ x)

    def cost_slope(self, x: Floats) -> Floats:
        """The derivative of the plan's first-stage cost in each parameter."""
        return dense_row(self.uncertain_first_stage_cost.at_plan(x)[1])

    def point_by_name(self, u: Floats) -> dict[str, float]:
        """The parameters' values at a point of the set."""
        return dict(zip(self.parameters, (self.nominal + u + 0.0).tolist(), strict=True))


def multiplying(model: TwoStageModel, region: Region) -> Mask:
    """The region's coordinates that move a parameter by which a stage-2 variable is multiplied."""
    marks = np.zeros(len(model.parameters))
    for forms in (model.second_stage_cost, model.recourse_lhs):
        marks[forms.pair_parameter[forms.bilinear.indices]] = 1.0
    return times(transpose(abs(region.axes)), marks) > 0


def is_convex_maximum(model: TwoStageModel) -> bool:
    """Whether F is convex and the set's convex hull is at hand, so that a vertex of it is the worst case."""
    return model.fixed_recourse and not isinstance(model.uncertainty, DiscreteSet)


def uncertain_rows(model: TwoStageModel, moving: Floats) -> tuple[Ints, Ints]:
    """The pairs (linking row, moving parameter) in which either side of the row holds the parameter."""
    (rows, parameters), more = model.linking.rhs.dependence(moving), model.recourse_lhs.dependence(moving)
    return np.append(rows, more[0]), np.append(parameters, more[1])


def with_continuous_recourse(model: TwoStageModel) -> TwoStageModel:
    """The relaxation in which no stage-2 variable is integer."""
    y = model.second
    return replace(model, second=replace(y, integer=np.zeros(len(y), np.bool_))) if y.integer.any() else model
