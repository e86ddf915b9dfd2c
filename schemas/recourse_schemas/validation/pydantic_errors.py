"""Pydantic's errors, restated with a pointer into the user's JSON and a remedy."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel, Tag, ValidationError
from pydantic_core import ErrorDetails

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import descend, listing, show, suggestion

_OWNERS = {
    "Variable": "variable",
    "Parameter": "parameter",
    "Constraint": "constraint",
    "Item": "item",
    "StockedItem": "item",
    "Material": "material",
    "FinishedProduct": "product",
}
_EXPECTED = {
    "float_type": "a number",
    "int_type": "a whole number, written without a decimal point",
    "bool_type": "true or false, without quotes",
    "string_type": "text in double quotes",
    "list_type": "a list",
    "dict_type": "an object that maps names to numbers",
    "model_type": "an object",
    "model_attributes_type": "an object",
}
_BOUNDS = {
    "greater_than": "more than",
    "greater_than_equal": "at least",
    "less_than": "less than",
    "less_than_equal": "at most",
}


@dataclass
class _Place:
    """Where an error's location leads, in the data and in the models."""

    annotation: Any
    field: str
    pointer: str = ""
    owner: str = ""
    keys: tuple[str, ...] = ()

    @property
    def phrase(self) -> str:
        return self.field + (f" of {self.owner}" if self.owner else "")

    @property
    def subject(self) -> str:
        return self.phrase[0].upper() + self.phrase[1:]


def explain(
    error: ValidationError, model: type[BaseModel], data: Any, whole: str = "the request"
) -> Iterator[FieldError]:
    """One fault for each of the errors that `model` found in `data`."""
    for details in error.errors(include_url=False):
        path = details["loc"]
        if details["type"] == "missing":
            place = _locate(model, whole, data, path[:-1])
            yield fault(place.pointer, f"{place.subject} lacks the required key {show(path[-1])}. Add it.")
        elif details["type"] == "extra_forbidden":
            place, key = _locate(model, whole, data, path[:-1]), str(path[-1])
            yield fault(
                descend(place.pointer, key),
                f"{place.subject} has an unknown key {show(key)}.{suggestion(key, place.keys)} "
                f"Its keys are {listing(place.keys)}.",
            )
        elif details["type"] in ("union_tag_invalid", "union_tag_not_found"):
            yield _tag_fault(_locate(model, whole, data, path), details)
        else:
            place = _locate(model, whole, data, path)
            yield fault(place.pointer, f"{place.subject} {_complaint(place, details)}")


def _members(annotation: Any) -> list[Any]:
    """The alternatives of a union, without None; any other type is its own only member."""
    bare = _bare(annotation)
    if get_origin(bare) not in (Union, UnionType):
        return [annotation]
    return [member for arg in get_args(bare) if arg is not NoneType for member in _members(arg)]


def _bare(annotation: Any) -> Any:
    return get_args(annotation)[0] if get_origin(annotation) is Annotated else annotation


def _tag(member: Any) -> str:
    """What pydantic calls this member of a union."""
    if get_origin(member) is Annotated:
        return next(mark.tag for mark in get_args(member) if isinstance(mark, Tag))
    field = member.model_fields.get("kind") or member.model_fields["type"]
    return str(get_args(field.annotation)[0])


def _locate(model: type[BaseModel], whole: str, data: Any, path: tuple[int | str, ...]) -> _Place:
    """Follow a location through the types, which alone tell a union's tag from a key of the same name."""
    place, lost = _Place(model, whole), False
    for step in path:
        members = _members(place.annotation)
        if len(members) > 1:
            place.annotation = next(member for member in members if _tag(member) == step)
        else:
            _enter(place, _bare(members[0]), data, step)
            data, inner = data[step], descend(place.pointer, step)
            lost = lost or inner == place.pointer
            place.pointer = place.pointer if lost else inner
    last = _bare(_members(place.annotation)[0])
    place.keys = tuple(getattr(last, "model_fields", ()))
    if owner := _owner(last, data):
        place.field, place.owner = owner, ""
    return place


def _enter(place: _Place, container: Any, data: Any, step: int | str) -> None:
    if get_origin(container) in (list, dict):
        place.annotation = get_args(container)[-1]
        place.field += f"[{show(step)}]"
        return
    if place.pointer and place.pointer != "/problem":
        place.owner = _owner(container, data) or place.phrase
    place.annotation = container.model_fields[step].annotation
    place.field = f"`{step}`"


def _owner(model: Any, data: Any) -> str:
    noun = _OWNERS.get(getattr(model, "__name__", ""))
    name = data.get("name") if isinstance(data, dict) else None
    return f"{noun} {show(name)}" if noun and name and isinstance(name, str) else ""


def _tag_fault(place: _Place, details: ErrorDetails) -> FieldError:
    key, value = details["ctx"]["discriminator"].strip("'"), details["input"]
    tags = [_tag(member) for member in _members(place.annotation)]
    if not isinstance(value, dict) or key not in value:
        return fault(
            place.pointer, f"{place.subject} needs the key '{key}'. Set it to one of {listing(tags)}."
        )
    hint = suggestion(value[key], tags) if isinstance(value[key], str) else ""
    if value[key] == "conic" and key == "kind":
        hint = " Only the task 'conditioning' takes it."
    return fault(
        descend(place.pointer, key),
        f"The {key} of {place.field} cannot be {show(value[key])} here.{hint} Use one of {listing(tags)}.",
    )


def _complaint(place: _Place, details: ErrorDetails) -> str:
    """The rest of the sentence that starts with the field."""
    kind, value, context = details["type"], details["input"], details.get("ctx", {})
    unbounded = " Use null for no bound." if place.field in ("`lower`", "`upper`") else ""
    if kind == "finite_number" or (kind == "float_type" and type(value) is int):
        word = "NaN" if isinstance(value, float) and math.isnan(value) else "infinite or too large to hold"
        return f"is {word}. Give a finite number.{unbounded}"
    if kind in _EXPECTED:
        numeric = kind in ("float_type", "int_type") and isinstance(value, str)
        hint = " Write it without quotes." + unbounded if numeric else ""
        return f"is {show(value)}, but must be {_EXPECTED[kind]}.{hint}"
    if kind in _BOUNDS:
        return f"is {show(value)}, but must be {_BOUNDS[kind]} {show(next(iter(context.values())))}."
    if kind == "literal_error":
        choices = get_args(_bare(_members(place.annotation)[0]))
        hint = suggestion(value, choices) if isinstance(value, str) else ""
        return f"cannot be {show(value)}.{hint} Use one of {listing(choices)}."
    if kind == "string_too_short":
        return "is empty. Give a name."
    if kind == "too_short":
        return f"has {len(value)} entries, but needs at least {context['min_length']}."
    if kind == "too_long":
        return f"has {len(value)} entries, but takes at most {context['max_length']}."
    return f"cannot be {show(value)}: {details['msg']}."
