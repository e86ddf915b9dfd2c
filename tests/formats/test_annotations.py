"""The annotation file of an MPS or LP model."""

import json

import pytest

from tests.formats.files import assert_refused, conversion, converted, examples, solved

MODEL = {"m.lp": "min\n cost: 2 x + 5 y\nst\n meet: 4 x + y - d >= 0\nbounds\n d = 8\nend\n"}


def annotated(**annotations):
    return MODEL | {"a.json": json.dumps(annotations)}


def test_a_fixed_variable_becomes_a_parameter_and_coefficients_become_products():
    files = annotated(
        second_stage=["y"],
        parameters={"d": {"deviation": 4}},
        coefficients=[
            {"row": "meet", "variable": "x", "deviation": 1},
            {"row": "cost", "variable": "x", "relative": 0.5},
        ],
        uncertainty={"type": "box"},
    )
    result = solved(converted(files))
    # At worst a unit of x costs 3 and yields 3, and demand is 12.
    assert (result.objective, result.first_stage) == (pytest.approx(12), {"x": pytest.approx(4)})


def test_the_example_converts_with_its_stages_and_deviations():
    problem = converted(examples("depots.json", "depots.lp"))
    assert [v["name"] for v in problem["variables"] if v["stage"] == 1] == ["stock_north", "stock_south"]
    assert [(p["nominal"], p["deviation"]) for p in problem["parameters"]] == [(40, 15), (60, 12)]


def test_a_model_without_annotations_is_certain_and_says_so():
    assert "annotation file" in conversion(MODEL).notes[0]
    assert_refused(MODEL, ["annotation file"], gamma=1)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (annotated(second_stag=["y"]), ["'a.json'", "Did you mean 'second_stage'"]),
        (annotated(second_stage=["z*"]), ["'z*'", "matches no variable"]),
        (annotated(rhs={"meat": {"deviation": 1}}), ["Did you mean 'meet'"]),
        (annotated(rhs={"meet": {"deviation": -1}}), ["/rhs/meet/deviation"]),
        (annotated(rhs={"meet": {}}), ["'rhs[meet]'", "`deviation`"]),
        (annotated(rhs={"meet": {"deviation": 1}, "m*": {"deviation": 2}}), ["twice"]),
        (annotated(rhs={"meet": {"deviation": 1, "relative": 1}}), ["Keep one"]),
        (annotated(rhs={"meet": {"relative": 0.1}}), ["'rhs[meet]'", "is 0"]),
        (annotated(parameters={"y": {"deviation": 1}}), ["'y'", "`nominal`"]),
        (annotated(coefficients=[{"row": "cost", "variable": "d", "deviation": 1}]), ["no coefficient"]),
        (annotated(coefficients=[{"row": "meet", "variable": "x", "deviation": 1}] * 2), ["twice"]),
        (annotated(uncertainty={"type": "box"}), ["'box'", "no gamma"]),
        (MODEL | {"a.json": "[1"}, ["'a.json'", "not valid JSON"]),
        (MODEL | examples("items.csv"), ["'m.lp', 'items.csv'"]),
    ],
)
def test_annotations_that_do_not_fit_the_model_are_refused(files, words):
    assert_refused(files, words, gamma=1)
