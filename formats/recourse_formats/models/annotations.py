"""The JSON file that says which of a model's variables wait, and which of its data is uncertain."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pydantic import Field, ValidationError

from recourse_formats.models.model import Model, Row
from recourse_formats.models.patterns import Names, unwrapped
from recourse_formats.source import Source
from recourse_schemas.base import Name, NonNegative, Number, Strict
from recourse_schemas.errors import MAX_ERRORS, FieldError, Refusal
from recourse_schemas.limits import Limits
from recourse_schemas.messages import listing, show, suggestion
from recourse_schemas.problems.uncertainty import Uncertainty
from recourse_schemas.validation.json_text import read_json
from recourse_schemas.validation.pydantic_errors import explain


class Spread(Strict):
    """How far a number moves: by `deviation`, by `down` and `up`, or by a `relative` share of nominal."""

    nominal: Number | None = Field(default=None, description="The file's value by default.")
    deviation: NonNegative | None = None
    down: NonNegative | None = None
    up: NonNegative | None = None
    relative: NonNegative | None = None


class Coefficient(Spread):
    """The coefficients of the matching variables in the matching rows."""

    row: Name
    variable: Name


class Annotations(Strict):
    """Each name may be a pattern in which `*` stands for any text."""

    second_stage: list[Name] = Field(default_factory=list)
    rhs: dict[str, Spread] = Field(default_factory=dict)
    coefficients: list[Coefficient] = Field(default_factory=list)
    parameters: dict[str, Spread] = Field(default_factory=dict)
    uncertainty: Uncertainty | None = None


def annotate(model: Model, source: Source, limits: Limits) -> dict[str, Any] | None:
    """Apply the annotation file to the model. Returns the uncertainty set that it gives, if any."""
    notes = _read(source, limits)
    annotator = _Annotator(model, source)
    for pattern in notes.second_stage:
        for name in annotator.variables(pattern, "second_stage"):
            model.columns[name].stage = 2
    for pattern, spread in notes.rhs.items():
        annotator.right_hand_sides(pattern, spread)
    for entry in notes.coefficients:
        annotator.coefficients(entry)
    # Only now, so that a second entry for the same coefficient still finds it, and is refused.
    for row, variable in annotator.replaced:
        del row.terms[variable]
    for pattern, spread in notes.parameters.items():
        annotator.parameters(pattern, spread)
    return notes.uncertainty.model_dump(exclude_unset=True) if notes.uncertainty else None


def _read(source: Source, limits: Limits) -> Annotations:
    faults: Iterator[FieldError]
    try:
        data = read_json(source.data, limits)
        if not isinstance(data, dict):
            faults = iter(
                [FieldError(pointer="", message=f"Annotations are a JSON object, not {show(data)}.")]
            )
        else:
            return Annotations.model_validate(data)
    except Refusal as refused:
        faults = iter(refused.errors)
    except ValidationError as error:
        faults = explain(error, Annotations, data, "the file")
    raise Refusal(
        [
            source.refuse(e.message, e.pointer and f"at {e.pointer}").errors[0]
            for e in islice(faults, MAX_ERRORS)
        ]
    )


class _Annotator:
    def __init__(self, model: Model, source: Source) -> None:
        self.model, self.source = model, source
        self.columns, self.rows = Names(model.columns), Names(model.rows)
        self.declared: set[str] = set()
        self.replaced: list[tuple[Row, str]] = []

    def variables(self, pattern: str, key: str) -> list[str]:
        return self._find(self.columns, pattern, key, "variable")

    def _find(self, names: Names, pattern: str, key: str, noun: str) -> list[str]:
        found = names.matching(pattern)
        if not found:
            hint = suggestion(pattern, map(unwrapped, names.all)) or (
                f" The model has {listing(names.all, 5)}. Pyomo keeps names only with symbolic_solver_labels."
            )
            raise self.source.refuse(f"{show(pattern)} in `{key}` matches no {noun}.{hint}")
        if len(found) > 1 and "*" not in pattern and len(set(map(unwrapped, found))) > 1:
            raise self.source.refuse(
                f"{show(pattern)} in `{key}` could be {listing(found)}. Name one exactly."
            )
        return found

    def right_hand_sides(self, pattern: str, spread: Spread) -> None:
        found = self._find(self.rows, pattern, "rhs", "constraint")
        labels = [unwrapped(name) for name in found]
        if len(set(labels)) < len(labels):
            raise self.source.refuse(
                f"{show(pattern)} in `rhs` matches both sides of a range, among {listing(found)}. "
                "Name one side."
            )
        for name, label in zip(found, labels, strict=True):
            row = self.model.rows[name]
            value = row.rhs if isinstance(row.rhs, float) else math.nan
            row.rhs = self._declare(f"rhs[{name if name.startswith('r_') else label}]", value, spread)

    def coefficients(self, entry: Coefficient) -> None:
        model = self.model
        if entry.row == model.objective_name or (
            entry.row == "objective" and not self.rows.matching(entry.row)
        ):
            rows = {"objective": model.objective}
        else:
            rows = {
                name: model.rows[name] for name in self._find(self.rows, entry.row, "coefficients", "row")
            }
        wanted = set(self.variables(entry.variable, "coefficients"))
        # Pyomo's two rows for one range share each uncertain coefficient.
        made: set[str] = set()
        for label, row in rows.items():
            for variable in sorted(row.terms.keys() & wanted):
                name, value = f"coefficient[{unwrapped(label)},{variable}]", row.terms[variable]
                self.replaced.append((row, variable))
                if name not in made:
                    made.add(self._declare(name, value, entry))
                row.products.append({"parameter": name, "variable": variable})
        if not made:
            raise self.source.refuse(
                f"{show(entry.variable)} has no coefficient in {show(entry.row)}. "
                "Check both names in `coefficients`."
            )

    def parameters(self, pattern: str, spread: Spread) -> None:
        for name in self.variables(pattern, "parameters"):
            column = self.model.columns.pop(name, None)
            self._declare(name, column.lower if column and column.lower == column.upper else math.nan, spread)

    def _declare(self, name: str, value: float, spread: Spread) -> str:
        if name in self.declared:
            raise self.source.refuse(f"{show(name)} is annotated twice. Narrow the patterns.")
        self.declared.add(name)
        nominal = value if spread.nominal is None else spread.nominal
        if not math.isfinite(nominal):
            raise self.source.refuse(f"The model fixes no value for {show(name)}. Give it a `nominal`.")
        reach = {
            key: size for key in ("deviation", "down", "up") if (size := getattr(spread, key)) is not None
        }
        if spread.relative is not None:
            if reach:
                raise self.source.refuse(f"{show(name)} has `relative` and `{next(iter(reach))}`. Keep one.")
            if nominal == 0 and spread.relative:
                raise self.source.refuse(
                    f"{show(name)} is 0 in the model, so `relative` would not move it. "
                    "Give a `deviation` or a `nominal`, or leave it out."
                )
            reach = {"deviation": spread.relative * abs(nominal)}
        self.model.parameters.append({"name": name, "nominal": nominal, **reach})
        return name
