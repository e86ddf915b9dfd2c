"""linopy models as people write them, with answers that can be worked out by hand."""

import json

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import recourse
from recourse.interfaces import linopy as robust

SHOPS, DAYS = pd.Index(["north", "south"], name="shop"), pd.Index([1, 2, 3], name="day")
DEMAND = pd.DataFrame([[10, 20, 30], [40, 50, 60]], SHOPS, DAYS)
SPREAD = pd.DataFrame([[1, 2, 3], [4, 5, 6]], SHOPS, DAYS)
BOX = {"type": "box"}

pytestmark = pytest.mark.filterwarnings("ignore::linopy.config.LinopySemanticsWarning")


def shops(mask=None, **options):
    """Order at 1 or rush at 3."""
    m = linopy.Model(**options)
    order = m.add_variables(0, coords=[SHOPS, DAYS], name="order", mask=mask)
    rush = m.add_variables(0, coords=[SHOPS, DAYS], name="rush", mask=mask)
    m.add_constraints(order + rush >= xr.DataArray(DEMAND), name="meet", mask=mask)
    m.add_objective((order + 3 * rush).sum())
    return m


@pytest.fixture(scope="module")
def m():
    return shops()


def deviations(m, given):
    parameters = robust.translate(m, "rush", {"meet": given}, {"type": "ellipsoid"}).problem["parameters"]
    return {parameter["name"].removeprefix("meet.rhs"): parameter["deviation"] for parameter in parameters}


@pytest.mark.parametrize(("semantics", "sparse"), [("legacy", False), ("v1", False), ("v1", True)])
def test_the_solution_is_the_model_s_own_and_masked_entries_stay_empty(semantics, sparse, request):
    request.addfinalizer(linopy.options.reset)
    linopy.options["semantics"] = semantics
    mask = xr.DataArray(DEMAND != 20)
    m = shops(mask, sparse=sparse)
    result = robust.solve(m, second_stage=["rush"], rhs={"meet": SPREAD.where(DEMAND != 20)}, uncertainty=BOX)
    expected = xr.DataArray(DEMAND + SPREAD).where(mask)
    xr.testing.assert_allclose(m.solution["order"], expected)
    xr.testing.assert_allclose(m.variables["rush"].solution, 0 * expected)
    assert (m.status, m.termination_condition, m.objective.value) == ("ok", "optimal", pytest.approx(209))
    pd.testing.assert_series_equal(result.to_frame("order")["value"], expected.to_series().rename("value"))


@pytest.mark.parametrize(
    "given",
    [
        SPREAD.iloc[::-1, [2, 0, 1]],
        SPREAD.T,
        SPREAD.T.rename_axis(index=None, columns=None),
        SPREAD.astype("Int64"),
        SPREAD.stack().swaplevel().iloc[::-1],
        xr.DataArray(SPREAD).T.isel(day=[1, 2, 0]),
        xr.DataArray(SPREAD.to_numpy(), dims=["shop", "day"]),
    ],
)
def test_an_array_is_aligned_by_label_in_any_order(m, given):
    assert deviations(m, given) == {
        f"[{shop},{day}]": SPREAD.loc[shop, day] for shop in SHOPS for day in DAYS
    }


def test_an_array_is_repeated_along_what_it_lacks_and_may_leave_labels_out(m):
    assert list(deviations(m, np.int64(2)).values()) == [2] * 6
    assert list(deviations(m, pd.Series({"south": 5, "north": 1})).values()) == [1, 1, 1, 5, 5, 5]
    assert list(deviations(m, {"relative": 0.5}).values()) == [5, 10, 15, 20, 25, 30]
    assert list(deviations(m, xr.DataArray(SPREAD).sel(day=2)).values()) == [2, 2, 2, 5, 5, 5]
    result = robust.solve(m, ["order", "rush"], {"meet": SPREAD.loc[["south"]]}, BOX)
    assert (result.objective, result.to_frame("meet.rhs")["value"].tolist()) == (
        225,
        [10, 20, 30, 44, 55, 66],
    )
    assert "no label for 3 entries, such as 'meet.rhs[north,1]'" in result.warnings[-1]


def test_multi_indexes_odd_labels_and_scalars():
    periods = pd.MultiIndex.from_product([[2030, 2040], ["a,b", "c"]], names=["year", "step"])
    coords = xr.Coordinates.from_pandas_multiindex(periods, "snapshot").assign(
        item=np.array([1, "1", "]"], object)
    )
    need = xr.DataArray(np.arange(12.0).reshape(4, 3), coords, ["snapshot", "item"])
    m = linopy.Model()
    size = m.add_variables(name="size", integer=True)
    run = m.add_variables(need, name="run")
    m.add_constraints(run <= size, name="fits")
    m.add_objective(-size - run.sum(), sense="max")
    by_year = pd.Series({2040: 0.5, 2030: 2.0}).rename_axis("year")
    result = robust.solve(m, [run], lower={"run": by_year}, uncertainty=BOX)
    assert (float(size.solution), result.objective) == pytest.approx((12, -12 - 66 - 6 * 2.5))
    assert result.to_frame(run).loc[(2030, "c", "1"), "value"] == pytest.approx(4 + 2)
    assert run.solution.indexes["snapshot"].equals(periods)
    by_period = pd.Series([4, 3, 2, 1], periods).iloc[::-1]
    parameters = robust.translate(m, [run], lower={"run": by_period}).problem["parameters"]
    assert [parameter["deviation"] for parameter in parameters[::3]] == [4, 3, 2, 1]


def test_labels_that_are_not_the_index_can_be_aligned_and_grouped_by():
    need = xr.DataArray([1, 2, 3], {"day": DAYS, "week": ("day", ["odd", "even", "odd"])}, ["day"])
    m = linopy.Model()
    m.add_objective(m.add_variables(need, name="run").sum())
    by_week = pd.Series({"even": 10, "odd": 4}).rename_axis("week")
    budget = {"type": "budget", "groups": [{"by": "week", "gamma": 1}]}
    assert robust.solve(m, "run", lower={"run": by_week}, uncertainty=budget).objective == pytest.approx(20)


def test_bounds_and_costs_move_as_they_are_told():
    m = linopy.Model()
    bought = m.add_variables(0, name="bought")
    solar = m.add_variables(0, 8, name="solar")
    m.add_constraints(bought + solar >= 10, name="meet")
    m.add_constraints(1 * bought <= np.inf, name="idle")
    m.add_objective(2 * bought)
    uncertain = {"upper": {"solar": {"down": 3}}, "cost": {"bought": {"down": 1, "up": 0.5}}}
    assert robust.solve(m, "solar", uncertainty=BOX, **uncertain).objective == pytest.approx(5 * 2.5)
    assert (m.variables["solar"].upper, m.objective.expression.coeffs.item()) == (8, 2)


def test_linopy_s_scaling_and_fixing_do_not_change_the_answer():
    m = linopy.Model()
    x = m.add_variables(0, name="x", scaling=100)
    on = m.add_variables(name="on", binary=True)
    on.fix(1)
    m.add_constraints(x + 2 * on + x >= 10, name="meet", scaling=0.01)
    m.add_objective(x + 50 * on)
    assert robust.solve(m, rhs={"meet": 4}, uncertainty=BOX).objective == pytest.approx(56)
    assert float(x.solution) == pytest.approx(6)


@pytest.mark.parametrize(
    ("uncertainty", "extra"),
    [
        ({"type": "budget", "groups": [{"by": "shop", "gamma": 1}]}, 3 + 6),
        ({"type": "budget", "gamma": 2, "groups": [{"by": "day", "gamma": 0.5}]}, (4 + 5 + 6) / 2),
        ({"type": "budget", "gamma": 6, "groups": [{"parameters": ["meet.rhs"], "gamma": 2}]}, 5 + 6),
        ({"type": "polyhedron", "constraints": [{"terms": {"meet.rhs": 1}, "sense": "<=", "rhs": 217}]}, 7),
        ({"type": "scenarios", "scenarios": [{"meet.rhs": DEMAND + 2}, {"meet.rhs[south,1]": 51}]}, 12),
    ],
)
def test_a_set_may_name_whole_families(m, uncertainty, extra):
    result = robust.solve(m, ["order", "rush"], {"meet": SPREAD}, uncertainty)
    assert result.objective == pytest.approx(210 + extra)


def test_an_infeasible_model_loses_its_old_solution():
    m = shops()
    m.variables["order"].update(upper=60)
    m.variables["rush"].update(upper=0)
    assert robust.solve(m).objective == m.objective.value == pytest.approx(210)
    result = robust.solve(m, ["rush"], {"meet": 1}, BOX)
    assert (m.status, m.termination_condition) == ("warning", "infeasible")
    assert result.conflict.constraints == ["meet[south,3]"]
    with pytest.raises(AttributeError):
        _ = m.variables["order"].solution


def test_a_service_solves_the_model_or_its_json(service_url, api):
    m = shops()
    assert robust.solve(m, ["rush"], {"meet": 1}, BOX, url=service_url).objective == pytest.approx(216)
    translation = robust.translate(m, ["rush"], {"meet": 2}, {"type": "budget", "gamma": np.int64(1)})
    translation.load(api.finished(api.submit(json.loads(translation.to_json())))["result"])
    assert m.objective.value == pytest.approx(210 + 2 * 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"second_stage": ["rsuh"]}, "'rsuh' .* Did you mean 'rush'"),
        ({"rhs": {"order": 1}}, "'order' in `rhs` is no constraint"),
        ({"rhs": {"meet": SPREAD.rename({"south": "west"})}}, "label 'west', which the model does not have"),
        ({"rhs": {"meet": SPREAD.rename(columns=str)}}, "label '1', which .* start with 1"),
        ({"rhs": {"meet": SPREAD.rename({"south": "north"})}}, "label 'north' twice"),
        ({"rhs": {"meet": SPREAD.rename_axis("shops")}}, "dimension 'shops'"),
        ({"rhs": {"meet": pd.Series({"east": 1})}}, "fit none of the dimensions"),
        ({"rhs": {"meet": SPREAD.to_numpy()}}, "no labels"),
        ({"rhs": {"meet": SPREAD.where(SPREAD != 5)}}, r"nan at 'meet.rhs\[south,2\]'"),
        ({"rhs": {"meet": -1}}, "at least 0"),
        ({"rhs": {"meet": True}}, "must hold numbers"),
        ({"rhs": {"meet": {"north": 1}}}, "give a Series"),
        ({"rhs": {"meet": {"deviation": 1, "up": 2}}}, "one of"),
        ({"upper": {"rush": 1}}, r"'rush.upper\[north,1\]' is infinite"),
        ({"stages": {"order": pd.Series({1: 1, 2: 2})}}, "stage of 'order'"),
        ({"uncertainty": None}, "no `uncertainty`"),
        ({"uncertainty": {"type": "budget", "groups": [{"by": "week", "gamma": 1}]}}, "'week'"),
        ({"costs": {"rush": 1}}, "Did you mean 'cost'"),
    ],
)
def test_a_bad_argument_is_refused(m, change, message):
    with pytest.raises(recourse.Refusal, match=message):
        robust.solve(m, **{"second_stage": ["rush"], "rhs": {"meet": 1}, "uncertainty": BOX} | change)


@pytest.mark.parametrize(
    ("add", "message"),
    [
        (
            lambda m, x: m.add_variables(1, 2, name="bad", semi_continuous=True),
            "semi-continuous variable 'bad'",
        ),
        (lambda m, x: m.add_sos_constraints(x, sos_type=1, sos_dim="day"), "SOS constraint on 'x'"),
        (lambda m, x: m.add_objective((x * x).sum()), "quadratic in 'x'"),
        (
            lambda m, x: m.add_indicator_constraints(
                m.add_variables(binary=True), 1, x.sum() <= 1, name="bad"
            ),
            "indicator constraint 'bad'",
        ),
    ],
)
def test_what_is_not_linear_is_refused_by_name(add, message):
    m = linopy.Model()
    add(m, m.add_variables(0, 1, coords=[DAYS], name="x"))
    with pytest.raises(recourse.Refusal, match=message):
        robust.solve(m)


def test_what_solvers_read_as_infinite_is_no_limit():
    m = linopy.Model()
    x = m.add_variables(-1e20, 1e30, name="x")
    m.add_constraints(x <= 1e20)
    m.add_constraints(x >= -3)
    m.add_objective(1 * x)
    assert robust.solve(m).objective == pytest.approx(-3)


def test_a_plan_and_a_history_may_be_labelled_arrays(m):
    translation = robust.translate(m, "rush", {"meet": SPREAD}, BOX)
    assert translation.evaluate({"order": DEMAND.T}).objective == pytest.approx(210 + 3 * 21)
    best = translation.solve().to_frame("order")
    history = {"distribution": {"type": "empirical", "rows": [{"meet.rhs": DEMAND + SPREAD + 1}]}}
    assert translation.evaluate({"order": best}, history).simulation.mean == pytest.approx(231 + 3 * 6)


def test_an_uncertain_row_that_linopy_leaves_out_is_told_of():
    m = linopy.Model()
    x = m.add_variables(0, coords=[DAYS], name="x")
    m.add_constraints(x.shift(day=1) >= 0, name="late")
    m.add_objective(x.sum())
    assert "'late' has 1 row without a variable" in robust.solve(m, [], {"late": 1}, BOX).warnings[-1]
