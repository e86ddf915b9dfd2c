"""Uncertain costs and coefficients, whole-number responses, discrete parameters and cut sets, from both."""

import math

import linopy
import pandas as pd
import pyomo.environ as pyo
import pytest
from pyomo.contrib import pyros
from pyomo.contrib.pyros import IntersectionSet as Both

import recourse
from recourse.interfaces import linopy as robust
from recourse.interfaces.pyomo import translate

BOX = {"type": "box"}


def pyomo_shop(domain=pyo.NonNegativeReals):
    """Order up to 12 at 1, or rush at the spot price. Only a share of what is rushed arrives."""
    m = pyo.ConcreteModel()
    m.demand, m.spot, m.share = (pyo.Param(initialize=value, mutable=True) for value in (10, 3, 1))
    m.order, m.rush = pyo.Var(bounds=(0, 12)), pyo.Var(domain=domain, bounds=(0, 20))
    m.meet = pyo.Constraint(expr=m.order + m.share * m.rush >= m.demand)
    m.cost = pyo.Objective(expr=m.order + m.spot * m.rush)
    return m


def linopy_shop(integer=False):
    m = linopy.Model()
    order, rush = m.add_variables(0, 12, name="order"), m.add_variables(0, 20, name="rush", integer=integer)
    m.add_constraints(order + rush >= 10, name="meet")
    m.add_objective(order + 3 * rush)
    return m


def check(optimum, *results):
    assert [(r.status, r.objective) for r in results] == [("optimal", pytest.approx(optimum, rel=1e-5))] * 2


def test_a_spot_price_shares_its_budget_with_demand():
    # The rush costs (3 + 4(1 - z))(10z - 2), which is largest at z = 39/40 and so at no vertex.
    m, budget = pyomo_shop(), {"type": "budget", "gamma": 1}
    check(
        12 + 3.1 * 7.75,
        translate(m, m.order, m.rush, [m.demand, m.spot], pyros.CardinalitySet([10, 3], 1, [10, 4])).solve(),
        robust.solve(linopy_shop(), "rush", {"meet": {"up": 10}}, budget, cost={"rush": {"up": 4}}),
    )


def test_a_response_in_whole_units():
    m = pyomo_shop(pyo.Integers)
    check(
        11.5 + 3 * 3,
        translate(m, m.order, m.rush, m.demand, pyros.BoxSet([(5.5, 14.5)])).solve(),
        robust.solve(linopy_shop(integer=True), "rush", {"meet": 4.5}, BOX),
    )


def test_a_parameter_multiplies_a_response():
    m, share = pyomo_shop(), {"down": 0.5, "scales": [("meet", "rush")]}
    check(
        12 + 3 * 3 / 0.5,
        translate(m, m.order, m.rush, [m.demand, m.share], pyros.BoxSet([(5, 15), (0.5, 1)])).solve(),
        robust.solve(linopy_shop(), "rush", {"meet": 5}, BOX, factors={"share": share}),
    )


def pyomo_pair():
    """Its optimum is the most that q[0] + 2 q[1] can be."""
    m = pyo.ConcreteModel()
    m.q = pyo.Param(range(2), initialize=0, mutable=True)
    m.top = pyo.Var()
    m.above = pyo.Constraint(expr=m.top >= m.q[0] + 2 * m.q[1])
    m.goal = pyo.Objective(expr=m.top)
    return m


def linopy_pair(spread, uncertainty):
    m = linopy.Model()
    q = m.add_variables(coords=[pd.RangeIndex(2, name="k")], name="q")
    top = m.add_variables(name="top")
    m.add_constraints(q == 0, name="is")
    m.add_constraints(top >= (q * pd.Series([1, 2]).rename_axis("k")).sum(), name="above")
    m.add_objective(1 * top)
    return robust.solve(m, "q", {"is": spread}, uncertainty)


UNIT = pyros.BoxSet([(0, 1)] * 2)


@pytest.mark.parametrize(
    ("given", "continuous", "discrete"),
    [
        (pyros.CardinalitySet([0, 0], 1.5, [1, 1]), 2.5, 2),
        (Both(UNIT, pyros.BudgetSet([[1, 1]], [1.5])), 2.5, 2),
        (Both(UNIT, pyros.CardinalitySet([0, 0], 0.75, [2, 2], [2, 2])), 2.5, 2),
        (Both(UNIT, pyros.FactorModelSet([0, 0], 1, [[1], [0.5]], 1)), 2, 0),
    ],
)
def test_a_discrete_param_is_at_its_nominal_value_or_at_a_bound(given, continuous, discrete):
    m = pyomo_pair()
    for listed, optimum in (([], continuous), (m.q, discrete)):
        results = pyo.SolverFactory("recourse").solve(m, m.top, [], m.q, given, discrete_params=listed)
        assert results.final_objective_value == pytest.approx(optimum)


def test_a_discrete_param_must_be_uncertain_and_have_bounds():
    m = pyomo_pair()
    with pytest.raises(recourse.Refusal, match=r"'q\[1\]' is in `discrete_params`, but not"):
        translate(m, m.top, [], m.q[0], pyros.BoxSet([(0, 1)]), discrete_params=m.q)
    with pytest.raises(recourse.Refusal, match=r"'q\[0\]' is discrete, so it needs bounds"):
        translate(m, m.top, [], m.q, pyros.FactorModelSet([0, 0], 1, [[1], [2]], 1), discrete_params=m.q)


def test_a_discrete_right_hand_side():
    budget = {"type": "budget", "gamma": 1.5}
    assert linopy_pair({"up": 1, "type": "discrete"}, budget).objective == pytest.approx(2)


def test_a_polyhedron_without_the_nominal_point():
    m, cut = pyomo_pair(), {"terms": {"is.rhs": 1}, "sense": "<=", "rhs": -1.5}
    given = Both(pyros.BoxSet([(-1, 1)] * 2), pyros.PolyhedralSet([[1, 1]], [-1.5]))
    check(
        -2,
        translate(m, m.top, [], m.q, given).solve(),
        linopy_pair(1, {"type": "polyhedron", "constraints": [cut]}),
    )


def test_a_cut_ellipsoid():
    m, cut = pyomo_pair(), {"terms": {"is.rhs[1]": 1}, "sense": "<=", "rhs": 0.5}
    given = Both(pyros.AxisAlignedEllipsoidalSet([0, 0], [1, 1]), pyros.BoxSet([(-1, 1), (-1, 0.5)]))
    check(
        1 + math.sqrt(0.75),
        translate(m, m.top, [], m.q, given).solve(),
        linopy_pair(1, {"type": "ellipsoid", "radius": 1, "constraints": [cut]}),
    )
