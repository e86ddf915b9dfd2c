"""A plan as a table."""

import csv
import io

import pytest

from recourse_formats.export.plan_csv import plan_csv


def rows(result, delimiter=","):
    return list(csv.reader(io.StringIO(plan_csv(result), newline=""), delimiter=delimiter))


def test_names_and_values_survive_the_round_trip():
    plan = {'a,"b"\nc': -1.5, "crème[x-1]": 1 / 3, "<b>": 0.0}
    header, *body = rows({"status": "optimal", "first_stage": plan})
    assert header == ["variable", "value"]
    assert {name: float(value) for name, value in body} == plan


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "  =A1", "\t=A1", "x;=A1;", "\uff1dA1"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_no_cell_starts_a_formula(name, delimiter):
    for row in rows({"points": [{"gamma": 1.0, "first_stage": {name: 1.0}}]}, delimiter):
        assert not any(cell.lstrip().startswith(("=", "+", "-", "@", "\uff1d")) for cell in row)


def test_a_sweep_lists_each_point_that_has_a_plan():
    points = [{"gamma": 0.0, "first_stage": {"x": 1.0}}, {"gamma": 2.0, "first_stage": None}]
    assert rows({"points": points}) == [["gamma", "variable", "value"], ["0.0", "x", "1.0"]]


@pytest.mark.parametrize(
    "result", [{"status": "infeasible", "first_stage": None}, {"points": []}, {"max_scale": 3}]
)
def test_a_result_without_a_plan_says_so(result):
    with pytest.raises(ValueError, match="holds no plan"):
        plan_csv(result)
