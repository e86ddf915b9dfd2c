"""The JSON file that says when a model's variables are decided, and which of its data is uncertain."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import Annotated, Literal

from pydantic import Field, PlainValidator, ValidationError
from pydantic_core import PydanticCustomError

from recourse_formats.source import Source
from recourse_schemas.base import Name, NonNegative, Number, Strict
from recourse_schemas.errors import MAX_ERRORS, FieldError, Refusal
from recourse_schemas.limits import Limits
from recourse_schemas.messages import show
from recourse_schemas.problems.uncertainty import Uncertainty
from recourse_schemas.validation.json_text import read_json
from recourse_schemas.validation.pydantic_errors import explain

_OFFSET = re.compile(r"t(?: ?([+-]) ?([0-9]{1,9}))?")


def offset_in(stage: str) -> int | None:
    """The 1 in "t+1". None if the text has another form."""
    match = _OFFSET.fullmatch(stage)
    return int("".join(match.groups("")) or 0) if match else None


def _checked_stage(value: object) -> int | str:
    if (type(value) is int and value >= 1) or (isinstance(value, str) and offset_in(value) is not None):
        return value
    raise PydanticCustomError("stage", 'A stage is a whole number from 1, or such as "t" or "t+1"')


Stage = Annotated[int | str, PlainValidator(_checked_stage)]


class Spread(Strict):
    """How far a number moves: by `deviation`, by `down` and `up`, or by a `relative` share of nominal."""

    nominal: Number | None = Field(default=None, description="The file's value by default.")
    deviation: NonNegative | None = None
    down: NonNegative | None = None
    up: NonNegative | None = None
    relative: NonNegative | None = None
    type: Literal["continuous", "discrete"] | None = None
    stage: Stage | None = None


class Place(Strict):
    """The coefficients of the matching variables in the matching rows."""

    row: Name
    variable: Name


class Coefficient(Place, Spread):
    """Coefficients, each of which moves on its own."""


class Factor(Spread):
    """One parameter, 1 by default, that multiplies all these numbers of the model."""

    coefficients: list[Place] = Field(default_factory=list)
    rhs: list[Name] = Field(default_factory=list)
    bounds: list[Name] = Field(default_factory=list)


class Annotations(Strict):
    """Each name may be a pattern in which `*` stands for any text, and `{t}` for a whole number."""

    second_stage: list[Name] = Field(default_factory=list)
    stages: dict[str, Stage] = Field(default_factory=dict)
    rhs: dict[str, Spread] = Field(default_factory=dict)
    coefficients: list[Coefficient] = Field(default_factory=list)
    parameters: dict[str, Spread] = Field(default_factory=dict)
    factors: dict[str, Factor] = Field(default_factory=dict)
    uncertainty: Uncertainty | None = None


def read_annotations(source: Source, limits: Limits) -> Annotations:
    """The file's content, or a refusal that lists its faults."""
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
