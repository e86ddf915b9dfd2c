"""Files that state uncertain costs, outages, whole-number responses and cut sets."""

import json

import pytest

from recourse_schemas.errors import Refusal
from tests.formats.files import assert_refused, conversion, converted, examples, solved

SUPPLY = (
    "min\n cost: 3 own + 2 a + 2 b + 10 spot\nst\n meet: own + a + b + spot >= 10\n"
    "bounds\n a <= 6\n b <= 4\n{integers}end\n"
)
LOAD = {"meet": {"deviation": 4}}
OUTAGE = {"down": 1, "up": 0, "type": "discrete"}
PLANT = examples("plant.cor", "plant.tim", "plant.sto")


def supply(integers="", **annotations):
    return {
        "m.lp": SUPPLY.format(integers=integers and f"general\n {integers}\n"),
        "a.json": json.dumps({"second_stage": ["a", "b", "spot"]} | annotations),
    }


def limit(sense, rhs):
    return [{"terms": {"rhs[meet]": 1}, "sense": sense, "rhs": rhs}]


def test_one_factor_moves_several_costs():
    fuel = {"relative": 0.25, "coefficients": [{"row": "objective", "variable": v} for v in "ab"]}
    problem = converted(supply(factors={"fuel": fuel}))
    assert problem["parameters"] == [{"name": "fuel", "nominal": 1, "deviation": 0.25}]
    assert problem["objective"] == {
        "sense": "min",
        "terms": {"own": 3, "spot": 10},
        "products": [{"parameter": "fuel", "variable": v, "coefficient": 2} for v in "ab"],
    }
    assert solved(problem).objective == pytest.approx(2.5 * 10)


def test_a_discrete_factor_on_a_bound_is_an_outage():
    problem = converted(supply(factors={"a works": OUTAGE | {"bounds": ["a"]}}))
    assert problem["parameters"] == [{"name": "a works", "nominal": 1} | OUTAGE]
    assert "upper" not in problem["variables"][1]
    assert problem["constraints"][1] == {
        "name": "a.upper",
        "terms": {"a": 1, "a works": -6},
        "sense": "<=",
        "rhs": 0,
    }
    # Without a, the 6 that b cannot supply are best owned.
    assert solved(problem).objective == pytest.approx(3 * 6 + 2 * 4)


def test_an_integer_response_may_have_an_uncertain_yield():
    problem = converted(supply("a", coefficients=[{"row": "meet", "variable": "a", "down": 0.3, "up": 0}]))
    assert problem["variables"][1] == {"name": "a", "stage": 2, "upper": 6, "type": "integer"}
    assert problem["constraints"][0]["products"] == [{"parameter": "coefficient[meet,a]", "variable": "a"}]
    assert problem["uncertainty"]["type"] == "budget"
    # At a yield of 0.7, a unit from a still costs less than one that is owned.
    assert solved(problem).objective == pytest.approx(2 * 6 + 2 * 4 + 3 * (6 - 0.7 * 6))


@pytest.mark.parametrize(
    "uncertainty",
    [
        {"type": "polyhedron", "constraints": limit(">=", 12)},
        {"type": "ellipsoid", "radius": 1, "constraints": limit("<=", 12)},
    ],
)
def test_a_cut_set_is_passed_on(uncertainty):
    assert converted(supply(rhs=LOAD, uncertainty=uncertainty))["uncertainty"] == uncertainty


def test_a_cut_limits_the_worst_case_in_an_ellipsoid():
    cut = {"type": "ellipsoid", "radius": 1, "constraints": limit("<=", 12)}
    assert solved(converted(supply(rhs=LOAD, uncertainty=cut))).objective == pytest.approx(2 * 10 + 3 * 2)


def test_a_polyhedron_without_the_nominal_point_limits_the_worst_case():
    cut = {"type": "polyhedron", "constraints": limit(">=", 11) + limit("<=", 12)}
    assert solved(converted(supply(rhs=LOAD, uncertainty=cut))).objective == pytest.approx(2 * 10 + 3 * 2)


def test_a_sweep_starts_where_its_polyhedron_holds_a_point():
    files = supply(rhs=LOAD, uncertainty={"type": "polyhedron", "constraints": limit(">=", 12)})
    assert converted(files, request=True)["gammas"] == [0.5, 0.75, 1]
    assert_refused(files, ["empty at gamma 0.25", "at least 0.5"], request=True, gamma=0.25)


@pytest.mark.parametrize(
    ("annotations", "words"),
    [
        ({"factors": {"f": OUTAGE}}, ["multiplies nothing"]),
        ({"factors": {"f": OUTAGE | {"bounds": ["spot"]}}}, ["would not move 'spot'"]),
        ({"factors": {"a": OUTAGE | {"bounds": ["a"]}}}, ["a variable's name"]),
        ({"rhs": LOAD, "factors": {"f": OUTAGE | {"rhs": ["meet"]}}}, ["'meet' is annotated twice"]),
        ({"rhs": LOAD, "uncertainty": {"type": "polyhedron", "constraints": limit(">=", 15)}}, ["empty"]),
    ],
)
def test_what_would_state_nothing_is_refused(annotations, words):
    assert_refused(supply(**annotations), words)


def prices(*outcomes):
    lines = "".join(f" IMPORT COST {value} LATER {probability}\n" for value, probability in outcomes)
    return PLANT | {"plant.sto": f"STOCH\nINDEP DISCRETE\n{lines}ENDATA\n"}


def test_a_random_cost_keeps_its_listed_values_under_a_budget_where_it_can():
    (parameter,) = converted(prices((11, 0.9), (30, 0.1)), gamma=1)["parameters"]
    assert (parameter["nominal"], parameter["down"], parameter["up"], parameter["type"]) == (
        11,
        0,
        19,
        "discrete",
    )
    (parameter,) = converted(prices(*((value, 0.25) for value in (8, 10, 12, 18))), gamma=1)["parameters"]
    assert parameter == {"name": "coefficient[objective,IMPORT]", "nominal": 12, "down": 4, "up": 6}


def test_a_uniform_cost_is_a_range_and_never_a_list_of_its_ends():
    problem = converted(PLANT | {"plant.sto": "STOCH\nINDEP UNIFORM\n IMPORT COST 8 LATER 14\nENDATA\n"})
    assert problem["uncertainty"]["type"] == "budget"
    assert problem["parameters"] == [
        {"name": "coefficient[objective,IMPORT]", "nominal": 11, "down": 3, "up": 3}
    ]


def test_annotations_refine_a_stoch_file():
    cut = {"type": "polyhedron", "constraints": [{"terms": {"rhs[DEMAND]": 1}, "sense": "<=", "rhs": 13}]}
    notes = {"parameters": {"rhs[DEMAND]": {"nominal": 9}}, "uncertainty": cut}
    problem = converted(PLANT | {"a.json": json.dumps(notes)})
    assert problem["parameters"] == [{"name": "rhs[DEMAND]", "nominal": 9, "down": 3, "up": 7}]
    assert solved(problem).objective == pytest.approx(12 * (5 + 2) + 11)


@pytest.mark.parametrize(
    "files",
    [
        {"m.lp": "min\n c: x + [ x ^ 2 + 2 x * y ] / 2\nst\n r: x + [ y ^ 2 ] <= 1\nend\n"},
        {"m.lp": "min\n c: x\nst\n r: x + [ x * y ] <= 1\n s: [ x * y ] <= 1\nend\n"},
        {"m.mps": PLANT["plant.cor"].replace("ENDATA", "QUADOBJ\n RUN RUN 2\n BUILD BUILD 2\nENDATA")},
        PLANT | {"plant.cor": PLANT["plant.cor"].replace("ENDATA", "QMATRIX\n RUN RUN 2\nENDATA")},
    ],
)
def test_a_quadratic_term_is_refused_once_with_what_to_write_instead(files):
    with pytest.raises(Refusal) as refused:
        conversion(files)
    (error,) = refused.value.errors
    assert "quadratic" in error.message
    assert "linear pieces" in error.message
