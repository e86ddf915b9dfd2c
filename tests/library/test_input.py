"""What Python users pass is read as they mean it, or refused in the service's words."""

import copy
import json
from decimal import Decimal
from fractions import Fraction
from types import MappingProxyType

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import recourse
from recourse_schemas.limits import DEFAULT_LIMITS
from recourse_schemas.problems.linear import LinearProblem, Variable
from recourse_schemas.problems.uncertainty import Box
from recourse_schemas.validation.parse import parse_request
from tests.service.sample_requests import tiny

PROBLEM = tiny()["problem"]


def changed(*path, to):
    problem = parent = copy.deepcopy(PROBLEM)
    for key in path[:-1]:
        parent = parent[key]
    parent[path[-1]] = to
    return problem


def refused(function, *arguments, **options) -> str:
    with pytest.raises(recourse.Refusal) as caught:
        function(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    "matrix",
    [np.array, np.ma.array, sparse.csr_array, sparse.lil_matrix, lambda rows: tuple(map(np.array, rows))],
)
def test_matrices_may_be_arrays(matrix):
    problem = {
        "kind": np.str_("matrix"),
        "c": np.ones(2, dtype=np.float32),
        "d": [np.int64(3), np.longdouble(3)],
        "A": matrix([[0, 1], [2, 0]]),
        "B": matrix([[1.0, 0], [0, 1]]),
        "senses": np.array([">=", ">="]),
        "nominal": range(10, 30, 10),
        "deviation": (Fraction(5, 2), Decimal("4.0")),
        "uncertainty": Box(type="box"),
    }
    result = recourse.solve(MappingProxyType(problem), time_limit=np.array(60), threads=np.int8(1))
    assert result.first_stage == pytest.approx({"x0": 12, "x1": 12.5})


def test_a_study_s_fields_may_be_numpy_values():
    assert recourse.evaluate(PROBLEM, {np.str_("order"): np.uint8(10)}).objective == pytest.approx(25)
    result = recourse.sweep(PROBLEM, np.linspace(0, 1, 2), {"samples": np.int32(7)})
    assert [(point.gamma, point.simulation.samples) for point in result.points] == [(0, 7), (1, 7)]


@pytest.mark.parametrize(
    "problem",
    [
        changed("objective", "terms", "ordre", to=1),
        changed("parameters", 0, "deviation", to=np.float64(-1)),
        changed("parameters", 0, "nominal", to=np.nan),
        changed("variables", 0, "upper", to=np.inf),
        changed("variables", 0, "stage", to=np.True_),
        changed("variables", 1, "name", to="order"),
        changed("variables", 1, "name", to="\ud800"),
        changed("uncertainty", to=None),
        changed("sense", to="max"),
        [PROBLEM],
        None,
    ],
)
def test_a_fault_is_refused_in_the_service_s_words(problem):
    body = json.dumps({"problem": problem}, default=np.generic.item).encode()
    assert refused(recourse.solve, problem) == refused(parse_request, body)


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ({"order": 1j}, "/problem/objective/terms/order: A value of type complex"),
        ({"order": np.complex128(1)}, "type complex128"),
        ({"order": np.timedelta64(1, "ns")}, "type timedelta64"),
        ({"order": np.ma.masked}, "is null"),
        ({"order": b"1"}, "type bytes"),
        ({"order", "rush"}, "type set"),
        ({0: 1}, "/problem/objective/terms: The key 0 is not text"),
    ],
)
def test_what_json_cannot_hold_is_refused_with_its_place(value, message):
    problem = changed("objective", "terms", to=value)
    assert message in refused(recourse.solve, problem)
    assert refused(recourse.solve, {"problem": problem}) == refused(recourse.solve, problem)


def test_a_problem_that_contains_itself_is_refused():
    problem = dict(PROBLEM)
    problem["objective"] = problem
    assert "contains itself" in refused(recourse.solve, problem)


def test_a_model_is_solved_as_it_stands_now():
    model = LinearProblem.model_validate(PROBLEM)
    model.parameters[0].deviation = np.int64(8)
    model.objective.terms["demand"] = np.float32(0.5)
    assert recourse.solve(model).objective == pytest.approx(18 + 9)


def test_a_changed_or_unvalidated_model_is_checked():
    model = LinearProblem.model_validate(PROBLEM)
    model.variables.append(Variable.model_construct(name="late", stage=0))
    assert "/problem/variables/2/stage" in refused(recourse.solve, model)
    unvalidated = LinearProblem.model_construct(**changed("constraints", 0, "rhs", to="demnad"))
    assert "Did you mean 'demand'?" in refused(recourse.solve, unvalidated)
    assert "'variables'" in refused(recourse.solve, LinearProblem.model_construct(kind="linear"))
    assert "unknown key 'gamma'" in refused(recourse.solve, model.model_copy(update={"gamma": 2}))


@pytest.mark.parametrize(
    ("function", "keywords", "message"),
    [
        (recourse.solve, {"timelimit": 5}, "Did you mean 'time_limit'?"),
        (recourse.solve, {"time_limit": 0}, "/options/time_limit"),
        (recourse.solve, {"on_point": print}, "/options/on_point"),
        (recourse.solve, {"threads": 0}, "`threads` is 0"),
        (recourse.solve, {"threads": True}, "`threads` is True"),
        (recourse.evaluate, {}, "lacks the required key 'plan'"),
        (recourse.evaluate, {"plan": {"rush": 1}}, "is a stage-2 variable"),
        (recourse.saa, {"simulation": {"samples": 0}}, "/simulation/samples"),
        (recourse.sweep, {"gammas": np.array([-1])}, "/gammas/0"),
        (recourse.sweep, {"gammas": [1], "confidence": 0}, "/confidence"),
        (recourse.conditioning, {}, "takes no stage 2"),
    ],
)
def test_keywords_are_checked(function, keywords, message):
    assert message in refused(function, PROBLEM, **keywords)


@pytest.mark.parametrize(
    "keywords", [{"on_iteration": []}, {"uncertainty_set": {"type": "box"}}, {"adversaries": ["mip"]}]
)
def test_an_object_of_the_wrong_class_is_named(keywords):
    with pytest.raises(TypeError, match=next(iter(keywords))):
        recourse.solve(PROBLEM, **keywords)


def test_the_service_s_limits_do_not_bind():
    seconds, gammas = 2 * DEFAULT_LIMITS.max_time_limit, np.zeros(DEFAULT_LIMITS.max_sweep_points + 1)
    assert recourse.solve(PROBLEM, time_limit=seconds).status == "optimal"
    assert len(recourse.sweep(PROBLEM, gammas, time_limit=1e-9).points) == len(gammas)


def test_pandas_labels_are_keys_where_the_request_has_names():
    items = pd.DataFrame(
        {"cost": 1, "shortage": 3, "holding": 1, "nominal": pd.array([10, 20], dtype="Int64")},
        index=pd.Index(["bread", "cake"], name="name"),
    )
    scenarios = pd.DataFrame({"demand[bread]": [8, 12], "demand[cake]": [20, 20]})
    problem = {
        "kind": "newsvendor",
        "items": items,
        "uncertainty": {"type": "scenarios", "scenarios": scenarios},
    }
    plan = pd.Series({"order[cake]": 20, "order[bread]": 8})
    assert recourse.evaluate(problem, plan, time_limit=plan.max()).objective == pytest.approx(28 + 3 * 4)
    assert "'order[cake]' is a duplicate" in refused(recourse.evaluate, problem, plan.iloc[[0, 0, 1]])
    assert "/problem/items/0/cost" in refused(recourse.solve, problem | {"items": items.assign(cost=pd.NA)})
