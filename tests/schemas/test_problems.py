"""What each kind of problem and each set accepts and refuses."""

import pytest

from recourse_schemas.errors import Refusal
from recourse_schemas.validation.symbols import outline
from tests.schemas.samples import GONE, LINEAR, MATRIX, NEWSVENDOR, PRODUCTION, assert_refused, changed, parse

SCENARIOS = {"type": "scenarios", "scenarios": [{"demand": 12}, {}]}
ELLIPSOID = {"type": "ellipsoid", "radius": 1}
LOPSIDED = {"name": "demand", "nominal": 10, "down": 1, "up": 2}
ROW = "/constraints/0"
CUTS = "/uncertainty/constraints"
DISCRETE = {"/parameters/0/type": "discrete"}
AT_MOST_11 = {"terms": {"demand": 1}, "sense": "<=", "rhs": 11}


def product(parameter, variable, coefficient=1):
    return {f"{ROW}/products": [{"parameter": parameter, "variable": variable, "coefficient": coefficient}]}


def polyhedron(terms, sense, rhs):
    return {
        "/uncertainty": {"type": "polyhedron", "constraints": [{"terms": terms, "sense": sense, "rhs": rhs}]}
    }


def cut_ellipsoid(least):
    return {"/uncertainty": ELLIPSOID, CUTS: [{"terms": {"demand": 1}, "sense": ">=", "rhs": least}]}


def group(*names):
    return {"/uncertainty/groups": [{"parameters": list(names), "gamma": 1}]}


REFUSED = [
    (LINEAR, {"/kind": "liner"}, "/kind", ["Did you mean 'linear'"]),
    (LINEAR, {"/kind": GONE}, "", ["'kind'", "'newsvendor'"]),
    (LINEAR, {"/variables": []}, "/variables", ["at least 1"]),
    (LINEAR, {"/variables/0/uper": 3}, "/variables/0/uper", ["'order'", "Did you mean 'upper'"]),
    (LINEAR, {"/variables/1/stage": GONE}, "/variables/1", ["'rush'", "'stage'"]),
    (LINEAR, {"/variables/1/stage": True}, "/variables/1/stage", ["true"]),
    (LINEAR, {"/variables/1/name": "order"}, "/variables/1/name", ["'order'", "duplicate"]),
    (LINEAR, {"/parameters/0/name": "rush"}, "/parameters/0/name", ["'rush'", "namespace"]),
    (LINEAR, {"/variables/0/lower": 41}, "/variables/0/lower", ["41", "40", "'order'"]),
    (LINEAR, {"/variables/0/upper": -1}, "/variables/0/upper", ["0 by default"]),
    (LINEAR, {"/variables/0/upper": 1e30}, "/variables/0/upper", ["1e+30", "null"]),
    (LINEAR, {"/variables/0/type": "binary", "/variables/0/lower": 2}, "/variables/0/lower", ["binary"]),
    (LINEAR, {"/parameters/0/up": 1}, "/parameters/0/up", ["both"]),
    (LINEAR, {"/parameters/0": LOPSIDED | {"down": None}}, "/parameters/0/up", ["no `down`"]),
    (LINEAR, {"/parameters/0/deviation": GONE}, "/parameters/0", ["'demand'", "`deviation`"]),
    (LINEAR, {"/parameters/0/nominal": -1e15}, "/parameters/0", ["'demand'", "1e15"]),
    (LINEAR, {"/uncertainty": GONE}, "", ["`uncertainty`"]),
    (LINEAR, {"/constraints/1": {"name": "meet", "sense": "<="}}, "/constraints/1/name", ["duplicate"]),
    (
        LINEAR,
        {f"{ROW}/name": "constraints[1]", "/constraints/1": {"sense": "<="}},
        f"{ROW}/name",
        ["duplicate"],
    ),
    (LINEAR, {f"{ROW}/sense": "="}, f"{ROW}/sense", ["'meet'", "'=='"]),
    (LINEAR, {f"{ROW}/terms/Rush": 1}, f"{ROW}/terms/Rush", ["'meet'", "Did you mean 'rush'"]),
    (LINEAR, {f"{ROW}/terms/a~1b~0": 1}, f"{ROW}/terms/a~1b~0", ["'a/b~'"]),
    (LINEAR, {f"{ROW}/terms/rush": None}, f"{ROW}/terms/rush", ["'rush'", "'meet'", "null"]),
    (LINEAR, {f"{ROW}/terms/rush": -1e15}, f"{ROW}/terms/rush", ["'meet'", "1e15"]),
    (LINEAR, {f"{ROW}/terms/demand": 1e14}, f"{ROW}/terms/demand", ["1.5e+15"]),
    (LINEAR, {f"{ROW}/rhs": "demnd"}, f"{ROW}/rhs", ["'meet'", "Did you mean 'demand'"]),
    (LINEAR, {f"{ROW}/rhs": "rush"}, f"{ROW}/rhs", ["is a variable"]),
    (LINEAR, {f"{ROW}/rhs": "12"}, f"{ROW}/rhs", ["without quotes"]),
    (LINEAR, {f"{ROW}/rhs": True}, f"{ROW}/rhs", ["true"]),
    (LINEAR, {f"{ROW}/rhs": 1e20}, f"{ROW}/rhs", ["'meet'", "1e+20"]),
    (LINEAR, {"/objective/terms/nothing": 1}, "/objective/terms/nothing", ["objective"]),
    (LINEAR, product("order", "order"), f"{ROW}/products/0/parameter", ["a variable, not a parameter"]),
    (LINEAR, product("demand", "demand"), f"{ROW}/products/0/variable", ["a parameter, not a variable"]),
    (LINEAR, product("demand", "order", 1e14), f"{ROW}/products/0", ["'order'", "1e15"]),
    (LINEAR, {"/uncertainty/budget": 1}, "/uncertainty/budget", ["unknown key"]),
    (LINEAR, group("order"), "/uncertainty/groups/0/parameters/0", ["'order'"]),
    (LINEAR, group("demand", "demand"), "/uncertainty/groups/0/parameters/1", ["duplicate"]),
    (LINEAR, polyhedron({"d": 1}, "<=", 11), f"/uncertainty{ROW}/terms/d", ["not a parameter"]),
    (LINEAR, polyhedron({"demand": 1}, "==", 15.001), CUTS, ["empty", "values"]),
    (LINEAR, polyhedron({"demand": 1e-12}, "<=", 0), CUTS, ["empty"]),
    (LINEAR, polyhedron({}, ">=", 1e-8), CUTS, ["empty"]),
    (LINEAR, polyhedron({"demand": 1}, ">=", 14) | {"/uncertainty/gamma": 0.5}, CUTS, ["empty", "least 0.8"]),
    (LINEAR, polyhedron({"demand": 1}, "==", 12) | DISCRETE, CUTS, ["empty"]),
    (LINEAR, cut_ellipsoid(16), CUTS, ["empty", "radius of at least 1.2"]),
    (LINEAR, cut_ellipsoid(16) | {"/uncertainty/axes": []}, CUTS, ["empty", "axes"]),
    (LINEAR, cut_ellipsoid(16) | {f"{CUTS}/1": AT_MOST_11}, CUTS, ["empty", "no point"]),
    (LINEAR, cut_ellipsoid(1e15), f"{CUTS}/0/rhs", ["ellipsoid", "1e15"]),
    (LINEAR, {"/uncertainty": ELLIPSOID} | DISCRETE, "/parameters/0/type", ["'demand'", "'budget'"]),
    (LINEAR, {"/uncertainty": SCENARIOS} | DISCRETE, "/uncertainty/scenarios/0/demand", ["5, 10, 15", "12"]),
    (LINEAR, {"/uncertainty": SCENARIOS | {"scenarios": [3]}}, "/uncertainty/scenarios/0", ["an object"]),
    (LINEAR, {"/uncertainty": SCENARIOS | {"scenarios": [{"x": 1}]}}, "/uncertainty/scenarios/0/x", ["'x'"]),
    (LINEAR, {"/uncertainty": ELLIPSOID | {"axes": [{"x": 1}]}}, "/uncertainty/axes/0/x", ["'x'"]),
    (LINEAR, {"/uncertainty": ELLIPSOID, "/parameters/0": LOPSIDED}, "/parameters/0", ["symmetric"]),
    (MATRIX, {"/A": [[1], [2]]}, "/A", ["2 rows", "1 entry"]),
    (MATRIX, {"/A": [[1, 2, 3]]}, "/A/0", ["3 columns", "`c` has 1"]),
    (MATRIX, {"/A": [[True]]}, "/A/0/0", ["true"]),
    (MATRIX, {"/B/shape": [1, 3]}, "/B/shape/1", ["3 columns", "`d` has 2"]),
    (MATRIX, {"/B/cols": [0, 2]}, "/B/cols/1", ["column 2", "2 columns"]),
    (MATRIX, {"/B/cols": [0]}, "/B", ["1 `cols`", "2 `values`"]),
    (MATRIX, {"/B/values": GONE}, "/B", ["'values'"]),
    (MATRIX, {"/B/cols": [0, 0], "/B/values": [6e14, 6e14]}, "/B/values/1", ["1.2e+15"]),
    (MATRIX, {"/senses": []}, "/senses", ["0 entries", "1 entry"]),
    (MATRIX, {"/deviation": GONE}, "", ["`deviation`"]),
    (MATRIX, {"/G": [[1]]}, "/G", ["without `g`"]),
    (NEWSVENDOR, {"/items/1/name": "bread"}, "/items/1/name", ["'bread'", "duplicate"]),
    (NEWSVENDOR, {"/items/1/deviation": GONE}, "/items/1", ["'demand[cake]'"]),
    (NEWSVENDOR, {"/items/1/holding": 1e16}, "/items/1/holding", ["'cake'"]),
    (NEWSVENDOR, {"/budget": 1e16}, "/budget", ["null"]),
    (NEWSVENDOR, group("bread"), "/uncertainty/groups/0/parameters/0", ["'demand[bread]'"]),
    (PRODUCTION, {"/products/0/uses/stel": 1}, "/products/0/uses/stel", ["'chair'", "Did you mean 'steel'"]),
    (PRODUCTION, {"/products/0/uses/steel": 1e9, "/materials/0/holding": 1e9}, "/products/0", ["'chair'"]),
]
ACCEPTED = [
    (LINEAR, {"/uncertainty/gamma": 1e300}),
    (LINEAR, {"/variables/0/type": "binary", "/variables/0/lower": None}),
    (LINEAR, {"/uncertainty": SCENARIOS, "/variables/1/type": "integer", **product("demand", "rush")}),
    (LINEAR, {"/uncertainty": SCENARIOS, "/parameters/0/deviation": GONE}),
    (LINEAR, {"/uncertainty": ELLIPSOID | {"axes": [{"demand": 2}]}, "/parameters/0/deviation": GONE}),
    (LINEAR, {"/uncertainty": ELLIPSOID, "/parameters/0": LOPSIDED | {"down": 2}}),
    (LINEAR, polyhedron({"demand": 0.07}, "==", 0.7)),
    (LINEAR, polyhedron({"demand": 0.07}, "==", 1.05) | DISCRETE),
    (LINEAR, polyhedron({"demand": 1}, ">=", 14) | {"/uncertainty/gamma": 0.8}),
    (LINEAR, cut_ellipsoid(15)),
    (LINEAR, {"/variables/1/type": "integer", **product("demand", "rush")}),
    (LINEAR, {"/parameters": [], "/uncertainty": GONE, f"{ROW}/rhs": 3}),
    (MATRIX, {}),
    (MATRIX, {"/d": [], "/B": []}),
    (MATRIX, {"/c": [], "/A": [[]]}),
    (NEWSVENDOR, group("demand[cake]")),
    (PRODUCTION, {"/products/0/name": "steel"}),
]


@pytest.mark.parametrize(
    ("problem", "changes", "pointer", "words"), REFUSED, ids=[case[2] for case in REFUSED]
)
def test_a_fault_is_refused_at_its_field_with_its_cause(problem, changes, pointer, words):
    assert_refused({"problem": changed(problem, changes)}, f"/problem{pointer}", words)


@pytest.mark.parametrize(("problem", "changes"), ACCEPTED)
def test_a_sound_problem_is_accepted_under_the_names_that_it_expands_to(problem, changes):
    parsed = parse({"problem": changed(problem, changes)}).problem
    expanded, names = parsed.expand(), outline(parsed)
    assert names.stages == {variable.name: variable.stage for variable in expanded.variables}
    assert list(names.parameters) == [parameter.name for parameter in expanded.parameters]


def test_a_sweep_is_refused_at_a_gamma_that_leaves_the_set_empty():
    problem = changed(LINEAR, polyhedron({"demand": 1}, ">=", 14))
    assert_refused({"task": "sweep", "problem": problem, "gammas": [1, 0.5]}, "/gammas/1", ["empty", "0.8"])


def test_a_near_name_is_found_among_thousands():
    variables = [{"name": f"ship[{k},north]", "stage": 1} for k in range(3000)]
    problem = {"kind": "linear", "variables": variables, "objective": {"terms": {"ship[2718,nroth]": 1}}}
    assert_refused({"problem": problem}, "/problem/objective/terms/ship[2718,nroth]", ["'ship[2718,north]'"])


def test_a_quadratic_model_is_refused_once():
    squares = [{"parameter": name, "variable": name} for name in ("order", "rush")]
    with pytest.raises(Refusal) as refused:
        parse({"problem": changed(LINEAR, {"/objective/products": squares, f"{ROW}/products": squares})})
    (error,) = refused.value.errors
    assert error.pointer == "/problem/objective/products/0/parameter"
    assert "linear pieces" in error.message
