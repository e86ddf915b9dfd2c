"""A deterministic model as a file states it, and its form as a `linear` problem."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from recourse_schemas.errors import refusal
from recourse_schemas.messages import show

# Model files write this, or more, for "no bound".
_INFINITE = 1e20
NOT_LINEAR = (
    "Only linear terms such as `3 x` can be read, with no quadratic terms, indicators or special ordered "
    "sets. If one factor of a product is uncertain data, write its value as the coefficient, and name it "
    "under `coefficients` or `factors` in the annotations. Otherwise restate the term with linear pieces, "
    "and with binaries unless it is a convex cost."
)
_BOUND_SENSES = {"lower": ">=", "upper": "<=", "fixed": "=="}


def widen(value: float) -> float:
    """A bound, with the conventional stand-ins for infinity made infinite."""
    return math.copysign(math.inf, value) if abs(value) >= _INFINITE else value


@dataclass
class Column:
    """A variable. A `semi` one is either 0 or within its bounds."""

    lower: float = 0.0
    upper: float = math.inf
    type: str = "continuous"
    stage: int = 1
    semi: bool = False


@dataclass
class Row:
    """A constraint or the objective. A ranged row lies within `span` of its right-hand side."""

    sense: str = ""
    terms: dict[str, float] = field(default_factory=dict)
    rhs: float | str = 0.0
    span: tuple[float, float] | None = None
    products: list[dict[str, Any]] = field(default_factory=list)


@dataclass
class Model:
    """Columns and rows in the file's order, and the parameters that annotations add."""

    columns: dict[str, Column] = field(default_factory=dict)
    rows: dict[str, Row] = field(default_factory=dict)
    objective: Row = field(default_factory=lambda: Row("min"))
    objective_name: str = ""
    constant: float = 0.0
    rhs_name: str = ""
    parameters: list[dict[str, Any]] = field(default_factory=list)

    def fold_placeholders(self) -> None:
        """Replace the fixed variables by which Pyomo and PuLP write constants and empty rows."""
        for name, value, pin in (
            ("ONE_VAR_CONSTANT", 1.0, "c_e_ONE_VAR_CONSTANT"),
            ("__dummy", 0.0, "_dummy"),
        ):
            column = self.columns.get(name)
            if column is None:
                continue
            if self.rows.get(pin) == Row("==", {name: 1.0}, value):
                del self.rows[pin]
            elif not column.lower == column.upper == value:
                continue
            del self.columns[name]
            self.constant += value * self.objective.terms.pop(name, 0.0)
            for row in self.rows.values():
                row.rhs = float(row.rhs) - value * row.terms.pop(name, 0.0)

    def bound_as_row(self, name: str, side: str) -> Row:
        """Move a column's `lower`, `upper` or `fixed` bound to a row, where it can be uncertain."""
        column = self.columns[name]
        row = Row(_BOUND_SENSES[side], {name: 1.0}, column.upper if side == "upper" else column.lower)
        column.lower = column.lower if side == "upper" else -math.inf
        column.upper = column.upper if side == "lower" else math.inf
        self.rows[f"{name}.{side}"] = row
        return row

    def problem(self) -> dict[str, Any]:
        """The `linear` problem, without its uncertainty set."""
        objective = {"sense": self.objective.sense, **_left_side(self.objective)}
        columns, rows = self._with_switches()
        return {
            "kind": "linear",
            "variables": [_variable(name, column) for name, column in columns],
            "parameters": self.parameters,
            "objective": objective | ({"constant": self.constant} if self.constant else {}),
            "constraints": [side for name, row in rows for side in _constraints(name, row)],
        }

    def _with_switches(self) -> tuple[list[tuple[str, Column]], list[tuple[str, Row]]]:
        """Each semi-continuous x gets a binary z, with lower * z <= x <= upper * z."""
        columns, rows = list(self.columns.items()), list(self.rows.items())
        for position, (name, column) in enumerate(self.columns.items()):
            if not column.semi or column.lower <= 0 <= column.upper:
                continue
            if not math.isfinite(column.upper - column.lower):
                raise refusal("/files", f"The semi-continuous {show(name)} needs finite bounds. Give them.")
            switch = f"on[{name}]"
            columns[position] = name, replace(column, lower=min(column.lower, 0), upper=max(column.upper, 0))
            columns.append((switch, Column(type="binary", stage=column.stage)))
            rows.append((f"{switch}.lower", Row(">=", {name: 1.0, switch: -column.lower})))
            rows.append((f"{switch}.upper", Row("<=", {name: 1.0, switch: -column.upper})))
        return columns, rows


def _variable(name: str, column: Column) -> dict[str, Any]:
    variable: dict[str, Any] = {"name": name, "stage": column.stage}
    if column.lower != 0:
        variable["lower"] = None if column.lower == -math.inf else column.lower
    if column.upper != math.inf:
        variable["upper"] = column.upper
    if column.type != "continuous":
        variable["type"] = column.type
    return variable


def _left_side(row: Row) -> dict[str, Any]:
    return {"terms": row.terms} | ({"products": row.products} if row.products else {})


def _constraints(name: str, row: Row) -> list[dict[str, Any]]:
    """No constraint for a row that cannot bind, and two for a ranged one."""
    if row.span is None:
        if (row.sense, row.rhs) in (("<=", math.inf), (">=", -math.inf)):
            return []
        return [{"name": name, **_left_side(row), "sense": row.sense, "rhs": row.rhs}]
    left, base = _left_side(row), row.rhs
    if isinstance(base, str):
        left["terms"], base = row.terms | {base: -1.0}, 0.0
    return [
        {"name": f"{name}.{side}", **left, "sense": sense, "rhs": base + offset}
        for side, sense, offset in (("lower", ">=", row.span[0]), ("upper", "<=", row.span[1]))
        if math.isfinite(offset)
    ]
