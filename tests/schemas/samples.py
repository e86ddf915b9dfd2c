"""Small valid requests, and the means to bend them."""

import copy
import json

import pytest

from recourse_schemas.errors import Refusal
from recourse_schemas.lean.accept import accept, report
from recourse_schemas.limits import DEFAULT_LIMITS
from recourse_schemas.summary.report import describe
from recourse_schemas.validation.parse import parse_request

BUDGET = {"type": "budget", "gamma": 1}
LINEAR = {
    "kind": "linear",
    "variables": [{"name": "order", "stage": 1, "upper": 40}, {"name": "rush", "stage": 2}],
    "parameters": [{"name": "demand", "nominal": 10, "deviation": 5}],
    "objective": {"terms": {"order": 1, "rush": 3}},
    "constraints": [{"name": "meet", "terms": {"order": 1, "rush": 1}, "sense": ">=", "rhs": "demand"}],
    "uncertainty": BUDGET,
}
MATRIX = {
    "kind": "matrix",
    "c": [1],
    "d": [3, 1],
    "A": [[1]],
    "B": {"shape": [1, 2], "rows": [0, 0], "cols": [0, 1], "values": [1, -1]},
    "nominal": [10],
    "deviation": [5],
    "uncertainty": BUDGET,
}
ITEM = {"name": "bread", "cost": 1, "shortage": 3, "holding": 1, "nominal": 10, "deviation": 5}
NEWSVENDOR = {"kind": "newsvendor", "items": [ITEM, ITEM | {"name": "cake"}], "uncertainty": BUDGET}
_COSTS = {"cost": 1, "late_cost": 2, "holding": 1}
PRODUCTION = {
    "kind": "production",
    "materials": [{"name": "steel", **_COSTS}],
    "products": [{"name": "chair", **_COSTS, "nominal": 9, "deviation": 2, "uses": {"steel": 2}}],
    "uncertainty": BUDGET,
}
CONIC = {"kind": "conic", "nominal": [[3, 1]], "directions": [[[1, 0]]]}
GONE = object()


def changed(document, changes: dict):
    """A copy with the value at each pointer replaced, or removed if it is GONE."""
    document = json.loads(json.dumps(document))
    for pointer, value in changes.items():
        parent, _, key = pointer.rpartition("/")
        holder = resolve(document, parent)
        key = int(key) if isinstance(holder, list) else key.replace("~1", "/").replace("~0", "~")
        if value is GONE:
            del holder[key]
        elif key == len(holder):
            holder.append(copy.deepcopy(value))
        else:
            holder[key] = copy.deepcopy(value)
    return document


def resolve(document, pointer: str):
    for key in pointer.split("/")[1:]:
        key = key.replace("~1", "/").replace("~0", "~")
        document = document[int(key) if isinstance(document, list) else key]
    return document


def parse(request, limits=DEFAULT_LIMITS, **options):
    """Every request that a test parses also shows that the API's lean reader treats it in the same way."""
    body = request if isinstance(request, bytes) else json.dumps(request).encode()
    if options:
        return parse_request(body, limits, **options)
    try:
        parsed = parse_request(body, limits)
    except Refusal as refused:
        with pytest.raises(Refusal) as also:
            accept(body, limits)
        assert also.value.errors == refused.errors
        raise
    lean = accept(body, limits)
    assert b"".join(lean.text) == parsed.model_dump_json(exclude_unset=True).encode()
    if len(body) < 10_000:
        assert report(lean.request) == describe(parsed)
    return parsed


def errors_of(request, *limits, **options):
    with pytest.raises(Refusal) as refused:
        parse(request, *limits, **options)
    return refused.value.errors


def assert_refused(request, pointer: str, words: list[str], *limits):
    """The first fault is at `pointer`, which exists in the request, and its message has the words."""
    error = errors_of(request, *limits)[0]
    assert error.pointer == pointer
    assert [word for word in words if word not in error.message] == [], error.message
    if not isinstance(request, bytes):
        resolve(request, pointer)
