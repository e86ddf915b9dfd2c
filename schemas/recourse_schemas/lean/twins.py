"""The twin of a model: a msgspec struct with the same fields and methods, which accepts no more than it does.

A twin may refuse what its model accepts, since the model then decides. A rule that cannot be carried over
raises `TypeError`, so it is never dropped in silence.
"""

import operator
from collections.abc import Iterable
from functools import cache, reduce
from types import FunctionType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import msgspec
from pydantic import BaseModel, Discriminator, Tag
from pydantic.fields import FieldInfo

from recourse_schemas.base import STOP_EARLY, WHOLE, Strict

# From here on msgspec and pydantic spell a float differently, which would change a request's fingerprint.
_SPELT_ALIKE = 1e16
_BOUNDS = {"gt", "ge", "lt", "le", "min_length", "max_length"}
# Msgspec is always strict, and JSON has no NaN.
_IMPLIED = {"strict", "allow_inf_nan"}
_TAGS = "kind", "type"

_containers: dict[type, type[BaseModel]] = {}


def twin_type(field: FieldInfo, *, defaults: bool) -> Any:
    """The type of a field's twin. Without `defaults`, what was left out stays out when it is encoded."""
    return _translate(field.annotation, field.metadata, defaults)


def twin(model: type[BaseModel], *, defaults: bool) -> Any:
    """The twin of a model that is no entry of a list."""
    return _struct(model, defaults, False)


def solidify(value: Any) -> Any:
    """Twins become their models, which the checks tell apart by class. The entries of lists stay twins."""
    if model := _containers.get(type(value)):
        fields = {name: solidify(getattr(value, name)) for name in value.__struct_fields__}
        if tag := _tag_of(model):
            fields[tag[0]] = tag[1]
        return model.model_construct(**fields)
    if isinstance(value, list) and not _containers.keys().isdisjoint(map(type, value)):
        return list(map(solidify, value))
    return value


def _translate(annotation: Any, marks: Iterable[Any], defaults: bool, entry: bool = False) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _translate(arguments[0], [*arguments[1:], *marks], defaults, entry)
    if origin in (Union, UnionType):
        return reduce(operator.or_, (_translate(member, marks, defaults) for member in arguments))
    bounds = _bounds(marks)
    if origin is list:
        annotation = list[_translate(arguments[0], (), defaults, entry=True)]  # type: ignore[misc]
    elif origin is dict and arguments[0] is str:
        annotation = dict[str, _translate(arguments[1], (), defaults)]  # type: ignore[misc]
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        annotation = _struct(annotation, defaults, entry)
    elif annotation is float:
        bounds |= {} if bounds.keys() & {"gt", "ge"} else {"gt": -_SPELT_ALIKE}
        bounds |= {} if bounds.keys() & {"lt", "le"} else {"lt": _SPELT_ALIKE}
    elif annotation is NoneType:
        return NoneType
    elif origin is not Literal and annotation not in (int, str, bool):
        raise TypeError(f"{annotation} has no twin.")
    return Annotated[annotation, msgspec.Meta(**bounds)] if bounds else annotation


def _bounds(marks: Iterable[Any]) -> dict[str, Any]:
    bounds: dict[str, Any] = {}
    for mark in marks:
        if isinstance(mark, FieldInfo):
            bounds |= _bounds(mark.metadata)
        elif mark not in (STOP_EARLY, WHOLE) and not isinstance(mark, Tag | Discriminator):
            rules = {name: getattr(mark, name) for name in dir(mark) if not name.startswith("_")}
            if not rules or not rules.keys() <= _BOUNDS | _IMPLIED:
                raise TypeError(f"The rule {mark} has no twin.")
            bounds |= {name: value for name, value in rules.items() if name in _BOUNDS}
    return bounds


def _tag_of(model: type[BaseModel]) -> tuple[str, str] | None:
    """The first field and its only value, if that tells the model from the others in a union."""
    name, field = next(iter(model.model_fields.items()))
    return (name, get_args(field.annotation)[0]) if name in _TAGS and field.is_required() else None


@cache
def _struct(model: type[BaseModel], defaults: bool, entry: bool) -> type:
    if model.__pydantic_decorators__.field_validators or (
        model.__pydantic_decorators__.model_validators.keys()
        != Strict.__pydantic_decorators__.model_validators.keys()
    ):
        raise TypeError(f"The validators of {model.__name__} have no twin. Put the check in `validation`.")
    tag_field, tag = _tag_of(model) or (None, None)
    fields = [
        (name, twin_type(field, defaults=defaults), _default(field, defaults))
        for name, field in model.model_fields.items()
        if name != tag_field
    ]
    struct = msgspec.defstruct(
        model.__name__,
        fields,
        namespace=_methods(model),
        tag_field=tag_field,
        tag=tag,
        kw_only=True,
        forbid_unknown_fields=True,
        gc=False,
    )
    if not entry:
        _containers[struct] = model
    return struct


def _default(field: FieldInfo, defaults: bool) -> Any:
    if field.is_required():
        return msgspec.NODEFAULT
    if not defaults:
        return msgspec.UNSET
    factory: Any = field.default_factory
    return msgspec.field(default_factory=factory) if factory else field.default


def _methods(model: type[BaseModel]) -> dict[str, Any]:
    def fields_set(self: Any) -> set[str]:
        """Exact for floats, since each that is read is a new object."""
        return {
            name for name, field in model.model_fields.items() if getattr(self, name) is not field.default
        }

    own = reversed(model.__mro__[: model.__mro__.index(Strict)])
    return {"model_fields_set": property(fields_set)} | {
        name: member
        for ancestor in own
        for name, member in vars(ancestor).items()
        if isinstance(member, FunctionType | property) and not name.startswith("__")
    }
