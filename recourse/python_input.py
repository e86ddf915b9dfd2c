"""Python's values as JSON data, so that the service's checks can judge them."""

import json
import sys
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, cast

import numpy as np
from pydantic import BaseModel
from scipy import sparse

from recourse_schemas.base import MAX_INTEGER
from recourse_schemas.errors import refusal
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.limits import Limits
from recourse_schemas.messages import descend
from recourse_schemas.requests import Request
from recourse_schemas.validation.parse import parse_request

NO_LIMITS = Limits(**{name: MAX_INTEGER for name in Limits.model_fields if name != "max_depth"})
"""The limits on size protect a shared service. In process, the only limit is the caller's memory."""

_PLAIN = frozenset({str, int, float, bool, type(None)})
_Path = tuple[str | int, ...]
# The fields that map names to numbers, and those that list objects. There, pandas' labels are the keys.
_MAPS = frozenset({"terms", "plan", "uses"})
_LISTS_OF_OBJECTS = frozenset(
    {"items", "materials", "products", "variables", "parameters", "scenarios", "axes", "rows"}
)


def checked(request: dict[str, Any]) -> Request:
    """A request of JSON data, read as the service reads a body. Raises `Refusal` at a fault."""
    return parse_request(json.dumps(request).encode(), NO_LIMITS)


@collector_paused()
def json_data(value: object, *path: str) -> Any:
    """A copy made of dicts, lists, numbers and text. `path` is its place in the request, for a refusal.

    A Pydantic model is taken apart field by field, since it may have been changed after it was validated,
    or never validated at all.
    """
    return _convert(value, path)


def _convert(value: Any, path: _Path) -> Any:
    if len(path) > NO_LIMITS.max_depth:
        raise refusal(descend("", *path[:2]), "The value is nested too deeply, or contains itself.")
    if isinstance(value, BaseModel):
        value = vars(value) | (value.model_extra or {})
    if isinstance(value, Mapping):
        return {
            _key(key, path): entry if type(entry) in _PLAIN else _convert(entry, (*path, key))
            for key, entry in value.items()
        }
    if type(value) in _PLAIN or isinstance(value, str):
        return value
    if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
        return [e if type(e) in _PLAIN else _convert(e, (*path, index)) for index, e in enumerate(value)]
    if isinstance(value, sparse.sparray | sparse.spmatrix):
        matrix = cast(sparse.coo_array, value).tocoo()
        parts = {"shape": matrix.shape, "rows": matrix.row, "cols": matrix.col, "values": matrix.data}
        return _convert(parts if matrix.ndim == 2 else matrix.toarray(), path)
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        return int(value) if isinstance(value, Integral) else float(value)
    if (labelled := _by_label(value, path)) is not None:
        return _convert(labelled, path)
    if hasattr(value, "__array__") and (array := np.asanyarray(value)).dtype.kind in "biufUTO":
        return _convert(array.tolist(), path)
    raise refusal(
        descend("", *path),
        f"A value of type {getattr(value, 'dtype', type(value).__name__)} cannot be read. "
        "Give a real number, text, a list, an array or a dict.",
    )


def _by_label(value: Any, path: _Path) -> object | None:
    """A Series as a dict, or a DataFrame as a list of them, where the request has one. Otherwise None."""
    pandas = sys.modules.get("pandas")
    if pandas is None or not isinstance(value, pandas.Series | pandas.DataFrame):
        return None
    parent, field = (None, None, *path)[-2:]
    if value.ndim == 1 and (field in _MAPS or (parent in _LISTS_OF_OBJECTS and isinstance(field, int))):
        keys, data = value.index, value.to_dict()
    elif value.ndim == 2 and field in _LISTS_OF_OBJECTS:
        is_named = value.index.name == "name" and "name" not in value
        table = value.reset_index() if is_named else value
        keys = table.columns
        data = table.to_dict("records") if keys.is_unique else None
    else:
        return None
    if not keys.is_unique:
        raise refusal(descend("", *path), f"The label {keys[keys.duplicated()][0]!r:.80} is a duplicate.")
    return cast(object, data)


def _key(key: object, path: _Path) -> str:
    if not isinstance(key, str):
        raise refusal(descend("", *path), f"The key {key!r:.80} is not text. Give each name as a str.")
    return key
