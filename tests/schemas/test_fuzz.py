"""Whatever is sent, the outcome is a usable request or a refusal that points into it."""

import json

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from recourse_schemas.errors import Refusal
from recourse_schemas.messages import descend
from recourse_schemas.summary.report import describe
from tests.schemas.samples import CONIC, GONE, LINEAR, MATRIX, NEWSVENDOR, PRODUCTION, changed, parse, resolve

SEEDED = settings(
    max_examples=400, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
SETS = [
    {"type": "budget", "gamma": 1, "groups": [{"parameters": ["demand"], "gamma": 1}]},
    {"type": "polyhedron", "constraints": [{"terms": {"demand": 1}, "sense": "<=", "rhs": 12}]},
    {"type": "scenarios", "scenarios": [{"demand": 3}]},
    {"type": "ellipsoid", "radius": 1, "axes": [{"demand": 1}]},
]
UNCERTAIN_COST = changed(LINEAR, {"/objective/products": [{"parameter": "demand", "variable": "order"}]})
OBSERVED = {"samples": 9, "distribution": {"type": "empirical", "rows": [{"b0": 1}]}}
REQUESTS = [
    *({"problem": UNCERTAIN_COST | {"uncertainty": uncertainty}} for uncertainty in SETS),
    {
        "task": "evaluate",
        "problem": MATRIX | {"G": [[1]], "g": [9]},
        "plan": {"x0": 1},
        "simulation": OBSERVED,
    },
    {
        "task": "sweep",
        "problem": NEWSVENDOR,
        "gammas": [1],
        "options": {"time_limit": 5, "iteration_limit": 3},
    },
    {"task": "saa", "problem": PRODUCTION, "simulation": {"distribution": {"type": "normal", "scale": 2}}},
    {"task": "conditioning", "problem": CONIC, "norm": "2"},
]
WORDS = st.sampled_from(
    ["", "kind", "type", "name", "order", "demand", "budget", "scenarios", "dense", "linear", "\ud800", "a/~"]
)
NUMBERS = st.sampled_from([0, 1, 2, -1, 0.5, 5e-324, 9e14, 1e308, -1e308, 10**400, float("nan")])
VALUES = st.recursive(
    st.none() | st.booleans() | NUMBERS | WORDS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(WORDS, inner, max_size=2),
    max_leaves=4,
)


def pointers(value, at=""):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            if (inner := descend(at, key)) != at:
                yield inner
                yield from pointers(value[key], inner)


def check(body: bytes):
    try:
        request = parse(body)
    except Refusal as refused:
        assert refused.errors
        for error in refused.errors:
            error.model_dump_json()
            if error.pointer:
                resolve(json.loads(body), error.pointer)
    else:
        json.dumps(describe(request).model_dump(), allow_nan=False)
        assert parse(request.model_dump_json().encode()) == request


@SEEDED
@given(st.sampled_from(REQUESTS), st.data())
def test_a_bent_request_is_accepted_or_refused(request, data):
    for _ in range(data.draw(st.integers(1, 3))):
        pointer = data.draw(st.sampled_from(list(pointers(request)) or ["/problem"]))
        request = changed(request, {pointer: data.draw(NUMBERS | VALUES | st.just(GONE if request else 0))})
    check(json.dumps(request).encode())


@SEEDED
@given(
    st.sampled_from(REQUESTS),
    st.sampled_from(["utf-8", "utf-16"]),
    st.integers(0, 500),
    st.binary(max_size=4),
)
def test_damaged_bytes_are_accepted_or_refused(request, encoding, place, noise):
    body = json.dumps(request).encode(encoding)
    check(body[:place] + noise + body[place + 2 :])
