"""What each study needs, and the limits on size."""

import pytest

from recourse_schemas.limits import Limits
from tests.schemas.samples import (
    CONIC,
    GONE,
    ITEM,
    LINEAR,
    MATRIX,
    NEWSVENDOR,
    assert_refused,
    changed,
    errors_of,
    parse,
)

EVALUATE = {"task": "evaluate", "problem": LINEAR, "plan": {"order": 12}}
SWEEP = {"task": "sweep", "problem": NEWSVENDOR, "gammas": [0, 1, 2], "simulation": {"samples": 100}}
CONDITIONING = {"task": "conditioning", "problem": CONIC}
ONE_STAGE = changed(LINEAR, {"/variables/1/stage": 1, "/uncertainty": {"type": "ellipsoid", "radius": 1}})
LINEAR_CONDITIONING = {"task": "conditioning", "problem": ONE_STAGE}
BY_SCENARIO = changed(
    {"task": "saa", "problem": LINEAR, "simulation": {}},
    {
        "/problem/uncertainty": {"type": "scenarios", "scenarios": [{}]},
        "/problem/parameters/0/deviation": GONE,
    },
)
HOLLOW = {"shape": [100_000, 100_000], "rows": [], "cols": [], "values": []}


def observed(row):
    return {"/simulation/distribution": {"type": "empirical", "rows": [row]}}


@pytest.mark.parametrize(
    ("request_", "changes", "pointer", "words"),
    [
        (EVALUATE, {"/plan": {}}, "/plan", ["'order'"]),
        (EVALUATE, {"/plan/rush": 1}, "/plan/rush", ["stage-2"]),
        (EVALUATE, {"/plan/other": 1}, "/plan/other", ["not a variable"]),
        (EVALUATE, {"/task": GONE}, "/plan", ["'evaluate'"]),
        (SWEEP, {"/gammas": []}, "/gammas", ["at least 1"]),
        (SWEEP, {"/problem/uncertainty": {"type": "box"}}, "/problem/uncertainty/type", ["'budget'"]),
        (
            SWEEP,
            observed({"demand[cak]": 1}),
            "/simulation/distribution/rows/0/demand[cak]",
            ["'demand[cake]'"],
        ),
        (SWEEP, {"/simulation/samples": 0}, "/simulation/samples", ["at least 1"]),
        (BY_SCENARIO, {}, "/problem/parameters/0", ["normal simulation"]),
        (CONDITIONING, {"/task": "solve"}, "/problem/kind", ["'conditioning'"]),
        (CONDITIONING, {"/problem/nominal": []}, "/problem/nominal", ["0 by 0"]),
        (
            CONDITIONING,
            {"/problem/directions/0": [[1]]},
            "/problem/directions/0/0",
            ["1 column", "2 columns"],
        ),
        (CONDITIONING, {"/problem/nominal": HOLLOW}, "/problem/nominal", ["max_nonzeros"]),
        (
            LINEAR_CONDITIONING,
            {"/problem/uncertainty": {"type": "box"}},
            "/problem/uncertainty/type",
            ["ellipsoid"],
        ),
        (LINEAR_CONDITIONING, {"/problem/variables/1/stage": 2}, "/problem/variables/1/stage", ["'rush'"]),
        (
            LINEAR_CONDITIONING,
            {"/problem/variables/0/type": "integer"},
            "/problem/variables/0/type",
            ["continuous"],
        ),
        ({"problem": MATRIX}, {"/problem/B/shape": [1, 10**12]}, "/problem/B/shape/1", ["max_variables"]),
    ],
)
def test_a_study_is_refused_when_its_problem_does_not_suit(request_, changes, pointer, words):
    assert_refused(changed(request_, changes), pointer, words)


def test_a_plan_that_breaks_a_bound_is_left_to_the_solver():
    request = changed(EVALUATE, {"/plan/order": 99.5, "/problem/variables/0/type": "integer"})
    assert parse(request).plan == {"order": 99.5}


def test_observed_rows_need_no_deviations():
    assert parse(changed(BY_SCENARIO, observed({"demand": 4}))).simulation.distribution.rows == [
        {"demand": 4}
    ]


@pytest.mark.parametrize(
    ("limit", "size", "pointer"),
    [
        ("max_variables", 6, "/problem/items"),
        ("max_nonzeros", 6, "/problem"),
        ("max_samples", 100, "/simulation/samples"),
        ("max_sweep_points", 3, "/gammas"),
        ("max_time_limit", 50, "/options/time_limit"),
    ],
)
def test_a_request_passes_at_a_limit_and_is_refused_past_it(limit, size, pointer):
    request = SWEEP | {"options": {"time_limit": 50}}
    assert parse(request, Limits(**{limit: size})).task == "sweep"
    assert_refused(request, pointer, [limit, str(size), str(size - 1)], Limits(**{limit: size - 1}))


def test_defaults_yield_to_lower_limits():
    request = parse(SWEEP | {"simulation": {}}, Limits(max_time_limit=20, max_samples=30))
    assert (request.options.time_limit, request.simulation.samples) == (20, 30)


def test_a_flood_of_empty_lists_is_refused_before_it_is_read():
    errors = errors_of(b"[" + b"[]," * 200_000 + b"[]]", Limits(max_variables=10, max_nonzeros=10))
    assert "200,002 lists and objects" in errors[0].message


def test_the_default_limits_admit_a_hundred_thousand_items_and_a_million_samples():
    items = [ITEM | {"name": f"item {k}"} for k in range(100_000)]
    request = {"task": "saa", "problem": NEWSVENDOR | {"items": items}, "simulation": {"samples": 1_000_000}}
    assert len(parse(request).problem.items) == 100_000
