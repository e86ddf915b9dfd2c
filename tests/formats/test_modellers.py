"""MPS and LP files as Pyomo and PuLP write them."""

import json

import pulp
import pyomo.environ as pyo
import pytest

from tests.formats.files import assert_refused, converted, solved

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")
SHOPS = {"north": 10, "south-east": 20}
ANNOTATIONS = json.dumps({"second_stage": ["rush*"], "rhs": {"meet*": {"relative": 0.5}}})
# Orders cover the box (15 + 30). Then whole = 7 (not binary), below = -2, loose = -4, switch = 1.
PROFIT = -45 + 7 - 2 + 4 + 5


def pyomo_file(path):
    model = pyo.ConcreteModel()
    model.order = pyo.Var(list(SHOPS), bounds=(0, 40))
    model.rush = pyo.Var(list(SHOPS), within=pyo.NonNegativeReals)
    model.whole = pyo.Var(within=pyo.NonNegativeIntegers)
    model.below, model.loose = pyo.Var(bounds=(None, -2)), pyo.Var()
    model.binary = pyo.Var(within=pyo.Binary)
    spent = sum(model.order[shop] + 3 * model.rush[shop] for shop in SHOPS)
    gains = model.whole + model.below - model.loose + 5 * model.binary
    model.profit = pyo.Objective(expr=100 + gains - spent, sense=pyo.maximize)
    model.meet = pyo.Constraint(list(SHOPS), rule=lambda m, shop: SHOPS[shop] <= m.order[shop] + m.rush[shop])
    model.cap = pyo.Constraint(expr=2 * model.whole + 1 <= 16)
    model.band = pyo.Constraint(expr=(-4, model.loose, 6))
    model.write(str(path), io_options={"symbolic_solver_labels": True})
    return {path.name: path.read_bytes()}


def pulp_file(path, **options):
    model = pulp.LpProblem("shops", pulp.LpMaximize)
    order, rush = (
        pulp.LpVariable.dicts("order", list(SHOPS), 0, 40),
        pulp.LpVariable.dicts("rush", list(SHOPS), 0),
    )
    whole, switch = pulp.LpVariable("gen", 0, cat="Integer"), pulp.LpVariable("bin", cat="Binary")
    below, loose = pulp.LpVariable("e1", upBound=-2), pulp.LpVariable("free")
    model += whole + below - loose + 5 * switch - pulp.lpSum(order[shop] + 3 * rush[shop] for shop in SHOPS)
    for shop, demand in SHOPS.items():
        model += order[shop] + rush[shop] >= demand, f"meet_{shop}"
    model += 2 * whole + 1 <= 16
    model += loose >= -4
    model += pulp.lpSum([]) <= 3, "empty"
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path), **options)
    return {path.name: path.read_bytes()}


@pytest.mark.parametrize(
    ("write", "name", "options", "profit"),
    [
        (pyomo_file, "m.lp", {}, 100 + PROFIT),
        (pyomo_file, "m.mps", {}, 100 + PROFIT),
        (pulp_file, "m.lp", {}, PROFIT),
        (pulp_file, "m.mps", {}, PROFIT),
        (pulp_file, "m.mps", {"with_objsense": True}, PROFIT),
    ],
)
def test_a_written_model_has_the_optimum_found_by_hand(tmp_path, write, name, options, profit):
    problem = converted(write(tmp_path / name, **options) | {"a.json": ANNOTATIONS}, gamma=2)
    assert sorted(variable["stage"] for variable in problem["variables"]) == [1] * 6 + [2] * 2
    assert solved(problem).objective == pytest.approx(profit)


def test_annotations_may_use_the_names_of_the_pyomo_model(tmp_path):
    annotations = {"second_stage": ["rush[south-east]"], "rhs": {"meet[south-east]": {"down": 1, "up": 2}}}
    files = pyomo_file(tmp_path / "m.lp")
    problem = converted(files | {"a.json": json.dumps(annotations)})
    assert problem["parameters"] == [{"name": "rhs[meet(south_east)]", "nominal": 20, "down": 1, "up": 2}]
    assert [v["name"] for v in problem["variables"] if v["stage"] == 2] == ["rush(south_east)"]
    assert_refused(files | {"a.json": '{"rhs": {"band": {"deviation": 1}}}'}, ["'r_l_band_'", "one side"])


@pytest.mark.parametrize("name", ["1_x", "12", "2e", "a*b"])
def test_a_pulp_name_that_lp_cannot_hold_is_refused_and_mps_keeps_it(tmp_path, name):
    model, odd, plain = pulp.LpProblem("odd"), pulp.LpVariable(name, 0), pulp.LpVariable("x", 0)
    model += odd + plain
    model += odd + plain >= 1
    model.writeLP(str(tmp_path / "m.lp"))
    model.writeMPS(str(tmp_path / "m.mps"))
    assert_refused({"m.lp": (tmp_path / "m.lp").read_bytes()}, ["line"])
    assert converted({"m.mps": (tmp_path / "m.mps").read_bytes()})["objective"]["terms"] == {name: 1, "x": 1}
