"""A stock model of three periods, whose orders see only the demands before them."""

import itertools

import linopy
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.contrib import pyros

from recourse.interfaces import linopy as robust
from recourse.interfaces.pyomo import translate

PERIODS = [1, 2, 3]
BOX = pyros.BoxSet([(5, 15)] * 3)


def charges(orders, demands):
    """Both lines under the charge of each period: 1 for each unit held, 3 for each that is short."""
    stocks = list(itertools.accumulate(order - demand for order, demand in zip(orders, demands, strict=True)))
    return [(stock, -3 * stock) for stock in stocks]


@pytest.fixture(scope="module")
def optimum():
    """That of the whole tree of extreme demands, by Pyomo and HiGHS alone."""
    m, paths = pyo.ConcreteModel(), list(itertools.product([5, 15], repeat=3))
    orders = {past: k for k, past in enumerate({path[:t] for path in paths for t in range(3)})}
    m.order, m.charge = pyo.Var(range(len(orders)), bounds=(0, 30)), pyo.Var(range(8), range(3))
    m.worst, m.rows = pyo.Var(), pyo.ConstraintList()
    for k, path in enumerate(paths):
        ordered = [m.order[orders[path[:t]]] for t in range(3)]
        for t, lines in enumerate(charges(ordered, path)):
            for line in lines:
                m.rows.add(m.charge[k, t] >= line)
        m.rows.add(m.worst >= sum(ordered) + sum(m.charge[k, :]))
    m.goal = pyo.Objective(expr=m.worst)
    pyo.SolverFactory("highs").solve(m)
    return m.worst.value


@pytest.fixture
def m():
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(PERIODS, initialize=10, mutable=True)
    m.order, m.charge, m.rows = pyo.Var(PERIODS, bounds=(0, 30)), pyo.Var(PERIODS), pyo.ConstraintList()
    for t, lines in enumerate(charges(m.order.values(), m.demand.values()), 1):
        for line in lines:
            m.rows.add(m.charge[t] >= line)
    m.cost = pyo.Objective(expr=sum(m.order.values()) + sum(m.charge.values()))
    return m


def nested(m):
    return [[m.order[2], m.charge[1]], [m.order[3], m.charge[2]], [m.charge[3]]], [
        [d] for d in m.demand.values()
    ]


def staged(m, given):
    later, revealed = nested(m)
    return translate(
        m, m.order[1], [], [], given, nested_second_stage_variables=later, nested_uncertain_params=revealed
    )


def test_pyomo_s_nested_stages_have_no_foresight(m, optimum):
    assert staged(m, BOX).solve().objective == pytest.approx(optimum)
    with pytest.warns(UserWarning, match="taken as a stage"):
        results = pyo.SolverFactory("recourse").solve(m, m.order[1], *nested(m), BOX)
    assert results.final_objective_value == pytest.approx(optimum)
    assert "taken as a stage" in results.solver.message
    assert translate(m, m.order[1], [], m.demand, BOX).solve().objective < optimum - 1


@pytest.mark.parametrize(
    ("given", "path"),
    [
        (BOX, [15, 5, 12]),
        (pyros.FactorModelSet([10] * 3, 2, [[1, 2], [2, 1], [3, 0]], 0.5), [9, 11, 13]),
        (
            pyros.IntersectionSet(
                *(pyros.CardinalitySet([10] * 3, g, [d] * 3, [5] * 3) for g, d in ((1, 5), (2, 3)))
            ),
            [13, 8, 10],
        ),
    ],
)
def test_the_policy_is_carried_out_from_the_user_s_own_parameters(m, given, path):
    translation = staged(m, given)
    result, decided = translation.solve(rel_gap=0.05), {}
    for t in range(4):
        decided |= translation.decide(result, {"demand": dict(enumerate(path[:t], 1))}).decisions
    orders = [decided[f"order[{t}]"] for t in PERIODS]
    assert sum(orders) + sum(map(max, charges(orders, path))) <= result.objective + 1e-6


def test_linopy_states_stages_by_label(optimum):
    m, periods = linopy.Model(), pd.Index(PERIODS, name="period")
    order = m.add_variables(0, 30, coords=[periods], name="order")
    served, charge = (m.add_variables(coords=[periods], name=name) for name in ("served", "charge"))
    stock = (order - served).cumsum("period")
    m.add_constraints(served == 10, name="demand")
    m.add_constraints(charge >= stock)
    m.add_constraints(charge >= -3 * stock)
    m.add_objective((order + charge).sum())
    start = pd.Series(PERIODS, periods).iloc[::-1]
    translation = robust.translate(
        m,
        stages={"order": start, "served": start + 1, "charge": start + 1},
        rhs={"demand": {"deviation": 5, "stage": start + 1}},
        uncertainty={"type": "box"},
    )
    result = translation.solve()
    assert (result.objective, m.objective.value) == pytest.approx((optimum, optimum))
    step = translation.decide(result, {"demand.rhs": pd.Series({1: 15})})
    assert (step.decisions["served[1]"], step.awaited) == (pytest.approx(15), ["demand.rhs[2]"])
