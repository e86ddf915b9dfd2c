"""Annotations applied to a model: its variables get stages, and some of its numbers become parameters."""

import math
from collections.abc import Iterator
from typing import Any

from recourse_formats.models.annotation_file import (
    Coefficient,
    Factor,
    Place,
    Spread,
    offset_in,
    read_annotations,
)
from recourse_formats.models.model import Model, Row
from recourse_formats.models.patterns import NUMBER, Names, unwrapped
from recourse_formats.source import Source
from recourse_schemas.errors import Refusal
from recourse_schemas.limits import Limits
from recourse_schemas.messages import listing, show, suggestion

# The names that match a pattern, each with the number that its `{t}` stands for.
Matches = dict[str, int | None]
_REACH = "deviation", "down", "up"


def annotate(model: Model, source: Source, limits: Limits) -> dict[str, Any] | None:
    """Apply the annotation file to the model. Returns the uncertainty set that it gives, if any."""
    notes = read_annotations(source, limits)
    annotator = _Annotator(model, source)
    for pattern in notes.second_stage:
        annotator.stages(pattern, 2, "second_stage")
    for pattern, stage in notes.stages.items():
        annotator.stages(pattern, stage, "stages")
    for pattern, spread in notes.rhs.items():
        annotator.right_hand_sides(pattern, spread)
    for entry in notes.coefficients:
        annotator.coefficients(entry)
    for name, factor in notes.factors.items():
        annotator.factor(name, factor)
    # Only now, so that a second entry for the same coefficient still finds it, and is refused.
    for (_, variable), row in annotator.replaced.items():
        del row.terms[variable]
    for pattern, spread in notes.parameters.items():
        annotator.parameters(pattern, spread)
    annotator.check_stages()
    return notes.uncertainty.model_dump(exclude_unset=True) if notes.uncertainty else None


class _Annotator:
    def __init__(self, model: Model, source: Source) -> None:
        self.model, self.source = model, source
        self.columns, self.rows = Names(model.columns), Names(model.rows)
        self.random = {parameter["name"]: parameter for parameter in model.parameters}
        self.declared: set[str] = set()
        self.staged: dict[str, int] = {}
        self.replaced: dict[tuple[str, str], Row] = {}

    def _find(self, names: Names, pattern: str, key: str, noun: str) -> Matches:
        found: Matches = dict.fromkeys(names.matching(pattern))
        if len(found) > 1 and "*" not in pattern and len(set(map(unwrapped, found))) > 1:
            raise self.source.refuse(
                f"{show(pattern)} in `{key}` could be {listing(found)}. Name one exactly."
            )
        if not (found := found or dict(names.numbered(pattern))):
            hint = suggestion(pattern, map(unwrapped, names.all)) or (
                f" The model has {listing(names.all, 5)}. Pyomo keeps names only with symbolic_solver_labels."
            )
            raise self.source.refuse(f"{show(pattern)} in `{key}` matches no {noun}.{hint}")
        return found

    def _twice(self, name: str) -> Refusal:
        return self.source.refuse(f"{show(name)} is annotated twice. Narrow the patterns.")

    def _stage(self, name: str, stage: int | str, number: int | None, least: int) -> int:
        if isinstance(stage, str):
            if number is None:
                raise self.source.refuse(
                    f"The stage of {show(name)} is {show(stage)}, but its pattern has no {NUMBER}. "
                    f"Write {NUMBER} where the name has the period's number."
                )
            stage = number + (offset_in(stage) or 0)
        if stage < least:
            raise self.source.refuse(f"The stage of {show(name)} comes to {stage}. Make it {least} or more.")
        return stage

    def stages(self, pattern: str, given: int | str, key: str) -> None:
        for name, number in self._find(self.columns, pattern, key, "variable").items():
            self.model.columns[name].stage = stage = self._stage(name, given, number, 1)
            if self.staged.setdefault(name, stage) != stage:
                raise self._twice(name)

    def check_stages(self) -> None:
        """With many stages, the default of stage 2 would let every later decision see the future."""
        parameters = self.model.parameters
        stages = [column.stage for column in self.model.columns.values()]
        if max([*stages, *(p.get("stage", 2) for p in parameters)], default=2) > 2 and (
            missing := [p["name"] for p in parameters if "stage" not in p]
        ):
            raise self.source.refuse(
                f"The model has more than two stages, and none is given for {listing(missing, 5)}. "
                'Give each the first `stage` that knows its value, such as 3 or "t+1".'
            )

    def right_hand_sides(self, pattern: str, spread: Spread) -> None:
        found = self._find(self.rows, pattern, "rhs", "constraint")
        labels = [unwrapped(name) for name in found]
        if len(set(labels)) < len(labels):
            raise self.source.refuse(
                f"{show(pattern)} in `rhs` matches both sides of a range, among {listing(found)}. "
                "Name one side."
            )
        for (name, number), label in zip(found.items(), labels, strict=True):
            row = self.model.rows[name]
            value = row.rhs if isinstance(row.rhs, float) else math.nan
            parameter = f"rhs[{name if name.startswith('r_') else label}]"
            row.rhs = self._declare(parameter, value, spread, number)

    def _take(self, place: Place, key: str) -> Iterator[tuple[str, Row, str, int | None]]:
        """Each coefficient in this place, as its parameter's name, its row, its variable and its `{t}`."""
        model = self.model
        rows: dict[str, tuple[Row, int | None]] = {"objective": (model.objective, None)}
        if place.row != model.objective_name and (place.row != "objective" or self.rows.matching(place.row)):
            found = self._find(self.rows, place.row, key, "row")
            rows = {name: (model.rows[name], number) for name, number in found.items()}
        wanted, before = self._find(self.columns, place.variable, key, "variable"), len(self.replaced)
        for label, (row, number) in rows.items():
            for variable in sorted(row.terms.keys() & wanted):
                if number is not None and wanted[variable] not in (None, number):
                    continue
                name = f"coefficient[{unwrapped(label)},{variable}]"
                spot = "" if row is model.objective else label, variable
                if spot in self.replaced:
                    raise self._twice(name)
                self.replaced[spot] = row
                yield name, row, variable, wanted[variable] if number is None else number
        if len(self.replaced) == before:
            raise self.source.refuse(
                f"{show(place.variable)} has no coefficient in {show(place.row)}. "
                f"Check both names in `{key}`."
            )

    def coefficients(self, entry: Coefficient) -> None:
        # Pyomo's two rows for one range share each uncertain coefficient.
        made: set[str] = set()
        for name, row, variable, number in self._take(entry, "coefficients"):
            if name not in made:
                made.add(self._declare(name, row.terms[variable], entry, number))
            row.products.append({"parameter": name, "variable": variable})

    def factor(self, name: str, factor: Factor) -> None:
        model = self.model
        if not (factor.coefficients or factor.rhs or factor.bounds):
            raise self.source.refuse(
                f"The factor {show(name)} multiplies nothing. Give it `coefficients`, `rhs` or `bounds`."
            )
        if name in model.columns:
            raise self.source.refuse(f"The factor {show(name)} has a variable's name. Rename it.")
        self._declare(name, 1.0, factor, None)
        for place in factor.coefficients:
            for _, row, variable, _ in self._take(place, "factors"):
                row.products.append(
                    {"parameter": name, "variable": variable, "coefficient": row.terms[variable]}
                )
        for pattern in factor.rhs:
            labels = self._find(self.rows, pattern, "factors", "constraint")
            self._scale(name, pattern, {label: model.rows[label] for label in labels})
        for pattern in factor.bounds:
            rows = {}
            for variable in self._find(self.columns, pattern, "factors", "variable"):
                column = model.columns[variable]
                if column.semi or column.type == "binary":
                    raise self.source.refuse(
                        f"The bounds of {show(variable)} come with its type, so {show(name)} cannot scale "
                        "them. State the limit as a constraint, and scale its `rhs`."
                    )
                for side, end in (("lower", column.lower), ("upper", column.upper)):
                    if 0 < abs(end) < math.inf:
                        rows[f"{variable}.{side}"] = model.bound_as_row(variable, side)
            self._scale(name, pattern, rows)

    def _scale(self, factor: str, pattern: str, rows: dict[str, Row]) -> None:
        """Multiply the rows' right-hand sides by the factor."""
        sides = {label: row.rhs for label, row in rows.items() if row.rhs not in (0, math.inf, -math.inf)}
        if not sides:
            raise self.source.refuse(
                f"The factor {show(factor)} would not move {show(pattern)}, where the model has 0, no limit "
                "or another factor. Name a number that it can multiply."
            )
        for label, side in sides.items():
            if isinstance(side, str):
                raise self._twice(label)
            rows[label].terms[factor], rows[label].rhs = -side, 0.0

    def parameters(self, pattern: str, spread: Spread) -> None:
        names = Names([*self.columns.all, *self.random]) if self.random else self.columns
        for name, number in self._find(names, pattern, "parameters", "variable").items():
            column = self.model.columns.pop(name, None)
            value = column.lower if column and column.lower == column.upper else math.nan
            self._declare(name, value, spread, number)

    def _declare(self, name: str, value: float, spread: Spread, number: int | None) -> str:
        """Add a parameter. One that a stoch file has made keeps whatever the spread leaves out."""
        if name in self.declared:
            raise self._twice(name)
        self.declared.add(name)
        if (parameter := self.random.get(name)) is None:
            parameter = {"name": name, "nominal": value}
            self.model.parameters.append(parameter)
        nominal = parameter["nominal"] if spread.nominal is None else spread.nominal
        if not math.isfinite(nominal):
            raise self.source.refuse(f"The model fixes no value for {show(name)}. Give it a `nominal`.")
        reach = self._reach(name, nominal, spread)
        if "deviation" in reach:
            parameter.pop("down", None)
            parameter.pop("up", None)
        elif "down" in parameter:
            # A new nominal value leaves the ends of the support where they are.
            shift = nominal - parameter["nominal"]
            reach = {"down": max(0, parameter["down"] + shift), "up": max(0, parameter["up"] - shift)} | reach
        parameter |= {"nominal": nominal, **reach} | ({"type": spread.type} if spread.type else {})
        if spread.stage is not None:
            parameter["stage"] = self._stage(name, spread.stage, number, 2)
        return name

    def _reach(self, name: str, nominal: float, spread: Spread) -> dict[str, float]:
        reach = {key: size for key in _REACH if (size := getattr(spread, key)) is not None}
        if spread.relative is None:
            return reach
        if reach:
            raise self.source.refuse(f"{show(name)} has `relative` and `{next(iter(reach))}`. Keep one.")
        if nominal == 0 and spread.relative:
            raise self.source.refuse(
                f"{show(name)} is 0 in the model, so `relative` would not move it. "
                "Give a `deviation` or a `nominal`, or leave it out."
            )
        return {"deviation": spread.relative * abs(nominal)}
