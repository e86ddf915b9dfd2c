"""Results as DataFrames. pandas is imported at the first one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from recourse.display.optional import require
from recourse_schemas.messages import listing, show, suggestion
from recourse_schemas.results.solve import Iteration, SolveResult
from recourse_schemas.results.studies import SweepResult

Frame = Any  # A pandas DataFrame.

_ITERATION = ("lower_bound", "upper_bound", "gap", "seconds")
_POINT = ("status", "objective", "lower_bound", "upper_bound", "gap")
_SIMULATION = ("mean", "std", "cvar95", "infeasible_share", "exceeds_share")


@dataclass(frozen=True)
class Family:
    """One of the user's indexed variables or parameters: its entries' names in a result, and their labels.

    `labels` is a pandas index, or a list of labels or of tuples whose parts are called `levels`.
    `fixed` has the values of entries that were no part of the problem.
    """

    names: Sequence[str]
    labels: Any
    levels: Sequence[str | None] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)

    def index(self) -> Any:
        """The labels as a pandas index."""
        pandas = require("pandas", "notebook")
        if isinstance(self.labels, pandas.Index):
            return self.labels
        widths = {len(label) if isinstance(label, tuple) else 0 for label in self.labels}
        if len(widths) == 1 and (width := widths.pop()) > 1:
            levels = self.levels if len(self.levels) == width else None
            return pandas.MultiIndex.from_tuples(self.labels, names=levels)
        level = self.levels[0] if len(self.levels) == 1 else None
        return pandas.Index(self.labels, name=level, tupleize_cols=False)


def families_of(names: Iterable[str]) -> dict[str, Family]:
    """The families that names such as `ship[a,b]` spell out. Every label is text.

    Commas part the levels only if all of a family's names have equally many.
    """
    members: dict[str, dict[str, str]] = {}
    for name in names:
        head, bracket, rest = name.partition("[")
        family, item = (head, rest[:-1]) if head and bracket and rest.endswith("]") else (name, name)
        members.setdefault(family, {})[name] = item
    families = {}
    for family, items in members.items():
        commas = {item.count(",") for item in items.values()}
        has_levels = len(commas) == 1 and commas != {0} and family not in items
        labels = [tuple(item.split(",")) if has_levels else item for item in items.values()]
        families[family] = Family(list(items), labels)
    return families


def values_by_kind(result: SolveResult) -> dict[str, dict[str, float]]:
    """The plan, the response to the worst case, and that case."""
    worst = result.worst_case
    return {
        "first_stage": result.first_stage or {},
        "second_stage": worst.second_stage if worst else {},
        "parameter": worst.parameters if worst else {},
    }


def values_of(result: SolveResult) -> dict[str, float]:
    """Every value that the result holds, by name."""
    return {name: value for part in values_by_kind(result).values() for name, value in part.items()}


def all_values(result: SolveResult) -> Frame:
    """One row for each name, with its `kind` and `value`."""
    rows = [(name, kind, v) for kind, part in values_by_kind(result).items() for name, v in part.items()]
    return _frame(rows, columns=["name", "kind", "value"]).set_index("name")


def family_values(columns: Iterable[tuple[object, Mapping[str, float]]], family: Family) -> Frame:
    """The family's entries, with a column for each label and its values. What is not known is NaN."""
    defaults = [family.fixed.get(name, math.nan) for name in family.names]
    labels, data = [], {}
    for position, (label, values) in enumerate(columns):
        labels.append(label)
        data[position] = list(map(values.get, family.names, defaults))
    return _frame(data, index=family.index(), dtype=float).set_axis(labels, axis="columns")


def find(wanted: object, families: Mapping[str, Family]) -> Family:
    """The family that has this name, or this component's. Raises `KeyError`, with the names there are."""
    name = str(getattr(wanted, "name", wanted))
    if name not in families:
        known = f"It has {listing(families)}." if families else "It holds no plan."
        raise KeyError(f"The result has no values for {show(name)}.{suggestion(name, families)} {known}")
    return families[name]


def iterations(records: Sequence[Iteration]) -> Frame:
    """The bounds at each iteration."""
    rows = [[record.iteration, *(getattr(record, key) for key in _ITERATION)] for record in records]
    frame = _frame(rows, columns=["iteration", *_ITERATION])
    return frame.set_index("iteration").astype(float)


def point_table(result: SweepResult) -> tuple[list[str], list[list[object]]]:
    """The columns and rows of a sweep's figures. Those of the simulation are left out if there was none."""
    simulated = _SIMULATION if any(point.simulation for point in result.points) else ()
    rows: list[list[object]] = [
        [
            point.gamma,
            *(getattr(point, key) for key in _POINT),
            *(getattr(point.simulation, key, None) for key in simulated),
        ]
        for point in result.points
    ]
    return ["gamma", *_POINT, *simulated], rows


def points(result: SweepResult) -> Frame:
    """One row for each gamma."""
    columns, rows = point_table(result)
    frame = _frame(rows, columns=columns).astype({name: float for name in columns if name != "status"})
    return frame.assign(recommended=frame["gamma"] == result.recommended_gamma).set_index("gamma")


def _frame(data: object, **options: object) -> Frame:
    return require("pandas", "notebook").DataFrame(data, **options)
