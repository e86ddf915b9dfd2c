"""One model, written three ways, has one optimum. And a PyROS script runs under either solver's name."""

import logging

import linopy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest
import xarray as xr
from pyomo.contrib import pyros

import recourse
import recourse.interfaces.pyomo
from recourse.interfaces import linopy as robust

EARLY, LATE, ROWS = 3, 4, 4


class Data:
    """Optimise c'x + d'y with A x + B y (sense) b and y <= u, where b, u, c and perhaps d are uncertain."""

    def __init__(self, seed):
        random = np.random.default_rng(seed)
        self.sign = -1 if seed % 2 else 1
        self.integer, self.gamma = seed % 3 == 0, float(random.choice([0.5, 1, 2, 2.7]))
        self.a, self.b = (
            random.integers(-2, 5, (ROWS, n)) * (random.random((ROWS, n)) < 0.7) for n in (EARLY, LATE)
        )
        self.b = self.b + 4 * np.eye(ROWS, LATE, dtype=int)
        self.senses = random.choice([">=", "<=", "=="], ROWS, p=[0.6, 0.2, 0.2]).tolist()
        self.nominal = {
            "rhs": self.a @ random.integers(0, 4, EARLY) + self.b @ random.uniform(2, 4, LATE),
            "upper": random.uniform(5, 9, LATE),
            "cost": self.sign * random.uniform(1, 5, EARLY),
            "late": self.sign * random.uniform(-1, 8, LATE),
        }
        self.down, self.up = (
            {k: random.uniform(0, 2, len(v)) for k, v in self.nominal.items()} for _ in "du"
        )
        self.uncertain = ["rhs", "upper", "cost"]
        self.whole_response = self.discrete = False

    def flat(self, parts):
        return np.concatenate([parts[key] for key in self.uncertain])


def by_json(data):
    variables = [{"name": f"x{j}", "stage": 1, "lower": -1, "upper": 6} for j in range(EARLY)]
    for variable in variables:
        variable["type"] = "integer" if data.integer else "continuous"
    kind = "integer" if data.whole_response else "continuous"
    variables += [{"name": f"y{j}", "stage": 2, "type": kind} for j in range(LATE)]
    rows = [
        {
            "terms": {f"{v}{j}": c for v, m in (("x", data.a), ("y", data.b)) for j, c in enumerate(m[i])},
            "sense": data.senses[i],
            "rhs": f"rhs{i}",
        }
        for i in range(ROWS)
    ]
    objective = {"sense": "min" if data.sign > 0 else "max", "terms": {}, "products": []}
    for key, letter in (("cost", "x"), ("late", "y")):
        for j, value in enumerate(data.nominal[key]):
            if key in data.uncertain:
                objective["products"].append({"parameter": f"{key}{j}", "variable": f"{letter}{j}"})
            else:
                objective["terms"][f"{letter}{j}"] = value
    return recourse.solve(
        {
            "kind": "linear",
            "variables": variables,
            "parameters": [
                {"name": f"{key}{k}", "nominal": value, "down": data.down[key][k], "up": data.up[key][k]}
                | ({"type": "discrete"} if data.discrete else {})
                for key in data.uncertain
                for k, value in enumerate(data.nominal[key])
            ],
            "objective": objective,
            "constraints": rows
            + [{"terms": {f"y{j}": 1}, "sense": "<=", "rhs": f"upper{j}"} for j in range(LATE)],
            "uncertainty": {"type": "budget", "gamma": data.gamma},
        }
    )


def by_pyomo(data, solver="recourse", **options):
    m = pyo.ConcreteModel()
    for key, values in data.nominal.items():
        m.add_component(key, pyo.Param(range(len(values)), initialize=dict(enumerate(values)), mutable=True))
    m.x = pyo.Var(
        range(EARLY), domain=pyo.Integers if data.integer else pyo.Reals, bounds=(-1, 6), initialize=0
    )
    domain = pyo.Integers if data.whole_response else pyo.Reals
    m.y = pyo.Var(range(LATE), domain=domain, bounds=lambda m, j: (0, m.upper[j]), initialize=0)
    m.rows = pyo.ConstraintList()
    for i, sense in enumerate(data.senses):
        left = sum(c * v[j] for v, a in ((m.x, data.a), (m.y, data.b)) for j, c in enumerate(a[i].tolist()))
        m.rows.add({">=": left >= m.rhs[i], "<=": left <= m.rhs[i], "==": left == m.rhs[i]}[sense])
    m.goal = pyo.Objective(expr=pyo.sum_product(m.cost, m.x) + pyo.sum_product(m.late, m.y), sense=data.sign)
    if data.discrete:
        options["discrete_params"] = [m.component(key) for key in data.uncertain]
    return pyo.SolverFactory(solver).solve(
        model=m,
        first_stage_variables=[m.x],
        second_stage_variables=[m.y],
        uncertain_params=[m.component(key) for key in data.uncertain],
        uncertainty_set=pyros.CardinalitySet(
            data.flat(data.nominal), data.gamma, data.flat(data.up), data.flat(data.down)
        ),
        **options,
    )


def by_linopy(data):
    i, j, k = (pd.RangeIndex(n, name=name) for name, n in (("i", ROWS), ("j", EARLY), ("k", LATE)))
    index = {"rhs": i, "upper": k, "cost": j, "late": k}
    nominal = {key: xr.DataArray(values, [index[key]]) for key, values in data.nominal.items()}
    spread = {
        key: {side: pd.Series(getattr(data, side)[key], index[key]).iloc[::-1] for side in ("down", "up")}
        | ({"type": "discrete"} if data.discrete else {})
        for key in data.uncertain
    }
    m = linopy.Model()
    x = m.add_variables(-1, 6, coords=[j], name="x", integer=data.integer)
    y = m.add_variables(0, nominal["upper"], name="y", integer=data.whole_response)
    left = (x * xr.DataArray(data.a, [i, j])).sum("j") + (y * xr.DataArray(data.b, [i, k])).sum("k")
    m.add_constraints(
        left, xr.DataArray([sense.replace("==", "=") for sense in data.senses], [i]), nominal["rhs"], "rows"
    )
    m.add_objective(
        (x * nominal["cost"]).sum() + (y * nominal["late"]).sum(), sense="min" if data.sign > 0 else "max"
    )
    return robust.solve(
        m,
        second_stage=["y"],
        rhs={"rows": spread["rhs"]},
        upper={"y": spread["upper"]},
        cost={name: spread[key] for name, key in (("x", "cost"), ("y", "late")) if key in spread},
        uncertainty={"type": "budget", "gamma": data.gamma},
    )


def check_agreement(data):
    expected = by_json(data)
    assert expected.status in ("optimal", "infeasible")
    for result in (by_pyomo(data).recourse, by_linopy(data)):
        assert (result.status, result.objective) == (
            expected.status,
            pytest.approx(expected.objective, rel=1e-5),
        )


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(s, marks=pytest.mark.slow) for s in range(4, 30))]
)
def test_json_pyomo_and_linopy_give_the_same_optimum(seed):
    check_agreement(Data(seed))


@pytest.mark.parametrize("seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 6))])
def test_they_agree_on_uncertain_late_costs_whole_responses_and_discrete_parameters(seed):
    data = Data(seed)
    data.uncertain, data.senses = ["rhs", "late", "upper"], [">="] * ROWS
    data.discrete, data.whole_response = seed % 3 < 2, seed % 3 == 1
    check_agreement(data)


@pytest.mark.slow
@pytest.mark.parametrize(("focus", "order"), [("worst_case", 0), ("worst_case", 1), ("nominal", 1)])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_pyros_script_runs_under_both_names_and_we_do_no_worse(seed, focus, order):
    data = Data(seed)
    data.senses, data.uncertain = [">="] * ROWS, ["rhs", "upper"]
    quiet = logging.getLogger(__name__)
    quiet.setLevel(logging.ERROR)
    options = {
        "local_solver": pyo.SolverFactory("highs"),
        "global_solver": pyo.SolverFactory("highs"),
        "objective_focus": pyros.ObjectiveType[focus],
        "decision_rule_order": order,
        "solve_master_globally": True,
        "progress_logger": quiet,
    }
    theirs, ours = (by_pyomo(data, solver, **options) for solver in ("pyros", "recourse"))
    assert ours.pyros_termination_condition == theirs.pyros_termination_condition
    assert data.sign * (ours.final_objective_value - theirs.final_objective_value) <= 1e-5
