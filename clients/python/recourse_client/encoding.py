"""Requests as JSON, from Python's, NumPy's and pandas' values, without importing the last two."""

import json
from collections.abc import Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any


def as_request(given: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a request, or the request for a bare problem."""
    if "kind" not in given or "problem" in given:
        return dict(given)
    return {"task": "conditioning" if given["kind"] == "conic" else "solve", "problem": given}


def encode(value: object) -> bytes:
    """The JSON. NaN is written as it is, so that the service's refusal can point to it."""
    return json.dumps(value, default=_plain, separators=(",", ":")).encode()


def _plain(value: Any) -> object:
    """One step towards a value that `json` knows. Labels that are all text become keys."""
    if getattr(getattr(value, "dtype", None), "kind", "") in ("m", "M", "c"):
        raise TypeError(f"A value of type {value.dtype} cannot be sent. Give a real number.")
    if isinstance(value, Real | Decimal):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray):
        return list(value)
    if hasattr(value, "axes") and hasattr(value, "to_dict") and _are_names(labels := value.axes[-1]):
        if not labels.is_unique:
            raise ValueError(f"The label {labels[labels.duplicated()][0]!r} is a duplicate.")
        if value.ndim == 1:
            return value.to_dict()
        is_named = value.index.name == "name" and "name" not in labels
        return (value.reset_index() if is_named else value).to_dict("records")
    if hasattr(value, "__array__"):
        return value.tolist() if hasattr(value, "tolist") else value.__array__().tolist()
    raise TypeError(f"A value of type {type(value).__name__} cannot be sent as JSON.")


def _are_names(labels: Any) -> bool:
    return len(labels) > 0 and all(isinstance(label, str) for label in labels)
