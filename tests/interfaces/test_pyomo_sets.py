"""PyROS's sets keep their meaning: ours reach as far, in any direction, as PyROS's own constraints."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib import pyros
from pyomo.contrib.pyros import CartesianProductSet as Product
from pyomo.contrib.pyros import IntersectionSet as Both
from scipy import optimize

import recourse
from recourse.interfaces.pyomo import translate

BOX = pyros.BoxSet([(0.5, 1.5), (0, 2.25), (2, 9)])
ONE_SIDED = pyros.CardinalitySet([1, 2, 3], 1.5, [1, 0, 2])
TWO_SIDED = pyros.CardinalitySet([1, 2, 3], 1.5, [1, 1, 2], [0.75, 3, 0])
BUDGETS = pyros.BudgetSet([[1, 1, 0], [0, 1, 1]], [2, 3], [1, 2, 3])
SIMPLEX = pyros.PolyhedralSet([[-1, 0, 1], [1, -2, 0], [0, 1, -3], [1, 1, 1], [-1, -1, -1]], [3, 1, 2, 7, 0])
FACTORS = pyros.FactorModelSet([1, 2, 3], 2, [[1, 0.5], [0, -1], [2, 1]], 0.25)
LIST = pyros.DiscreteScenarioSet([(1, 2, 3), (0, 5, 1), (1.25, 1, 4)])
BALL = pyros.AxisAlignedEllipsoidalSet([1, 2, 3], [1, 0, 2])
TILTED = pyros.EllipsoidalSet([1, 2, 3], [[2, 0.5, 0], [0.5, 1, -0.3], [0, -0.3, 3]], 1.7)


class Wedge(pyros.BoxSet):
    """A user's own set, which has an auxiliary variable."""

    def set_as_constraint(self, uncertain_params=None, block=None):
        stated = super().set_as_constraint(uncertain_params, block)
        q, block = stated.uncertain_param_vars, stated.block
        block.t = pyo.Var(bounds=(0, 1))
        block.wedge = pyo.Constraint(expr=self.side(q) <= 3 * block.t)
        stated.uncertainty_cons.append(block.wedge)
        stated.auxiliary_vars.append(block.t)
        return stated

    def side(self, q):
        return q[0] + q[1]


class Curved(Wedge):
    def side(self, q):
        return q[0] * q[1]


SETS = {
    "box": (BOX, "box"),
    "one-sided cardinality": (ONE_SIDED, "budget"),
    "two-sided cardinality": (TWO_SIDED, "budget"),
    "overlapping budgets": (BUDGETS, "polyhedron"),
    "separate budgets": (pyros.BudgetSet([[1, 1, 0], [0, 0, 1]], [2, 3], [1, 2, 3]), "budget"),
    "polyhedron": (SIMPLEX, "polyhedron"),
    "factor model": (FACTORS, "polyhedron"),
    "aligned ellipsoid": (BALL, "ellipsoid"),
    "tilted ellipsoid": (TILTED, "ellipsoid"),
    "box and cardinality": (Both(BOX, TWO_SIDED), "polyhedron"),
    "two cardinalities": (Both(ONE_SIDED, TWO_SIDED), "polyhedron"),
    "factors and box": (Both(FACTORS, BOX), "polyhedron"),
    "factors and cardinality": (Both(TWO_SIDED, FACTORS, SIMPLEX), "polyhedron"),
    "product of budgets": (Product(TWO_SIDED, BOX, ONE_SIDED), "budget"),
    "product with a polyhedron": (Product(TWO_SIDED, SIMPLEX, Both(BOX, BUDGETS)), "polyhedron"),
}


def model(given, direction):
    """Its robust optimum is the largest value of direction'q in the set."""
    m = pyo.ConcreteModel()
    m.q = pyo.Param(range(given.dim), initialize=lambda _, k: k % 3 + 1, mutable=True)
    m.top = pyo.Var()
    m.above = pyo.Constraint(expr=m.top >= sum(float(c) * m.q[k] for k, c in enumerate(direction)))
    m.goal = pyo.Objective(expr=m.top)
    return translate(m, m.top, [], m.q, given)


def reach(given, direction):
    """The same value, by SciPy's nonlinear solver on the constraints that PyROS itself would use."""
    stated = given.set_as_constraint(block=pyo.ConcreteModel())
    variables = [*stated.uncertain_param_vars, *stated.auxiliary_vars]

    def slacks(values, equal):
        for variable, value in zip(variables, values, strict=True):
            variable.set_value(value, skip_validation=True)
        rows = [row for row in stated.uncertainty_cons if row.equality == equal]
        both = [slack for row in rows for slack in (row.uslack(), row.lslack())[: 2 - equal]]
        return [slack for slack in both if np.isfinite(slack)]

    cost = -np.r_[direction, np.zeros(len(stated.auxiliary_vars))]
    start = np.r_[np.arange(given.dim) % 3 + 1.0, np.zeros(len(stated.auxiliary_vars))]
    kinds = [{"type": kind, "fun": slacks, "args": (kind == "eq",)} for kind in ("eq", "ineq")]
    found = optimize.minimize(
        cost.dot,
        start,
        jac=lambda _: cost,
        bounds=[v.bounds for v in variables],
        constraints=kinds,
        tol=1e-10,
    )
    assert found.success
    return -found.fun


@pytest.mark.parametrize(("given", "kind"), SETS.values(), ids=SETS)
def test_a_convex_set_reaches_as_far_as_pyros_s(given, kind):
    for direction in np.random.default_rng(1).normal(size=(2, given.dim)):
        for signed in (direction, -direction):
            translation = model(given, signed)
            assert translation.problem["uncertainty"]["type"] == kind
            assert translation.solve().objective == pytest.approx(reach(given, signed), abs=1e-5)


@pytest.mark.parametrize(
    ("given", "points"),
    [
        (LIST, [[1, 2, 3], [0, 5, 1], [1.25, 1, 4]]),
        (Both(BOX, LIST), [[1, 2, 3], [1.25, 1, 4]]),
        (
            Product(Both(LIST, ONE_SIDED), pyros.DiscreteScenarioSet([(7,), (8,)])),
            [[1, 2, 3, 7], [1, 2, 3, 8]],
        ),
    ],
)
def test_a_finite_set_is_listed(given, points):
    scenarios = model(given, np.ones(given.dim)).problem["uncertainty"]["scenarios"]
    assert [list(scenario.values()) for scenario in scenarios] == points


def test_a_list_times_a_box_holds_no_point_between_the_listed_ones():
    m = pyo.ConcreteModel()
    m.q = pyo.Param(range(2), initialize=0, mutable=True)
    m.y = pyo.Var()
    m.rising, m.falling = pyo.Constraint(expr=m.y >= m.q[0] - 1), pyo.Constraint(expr=m.y >= 2 - m.q[0])
    m.goal = pyo.Objective(expr=m.y + m.q[1])
    given = Product(pyros.DiscreteScenarioSet([(0,), (5,), (2,)]), pyros.BoxSet([(0, 1)]))
    translation = translate(m, [], m.y, m.q, given)
    kinds = [parameter.get("type") for parameter in translation.problem["parameters"]]
    assert kinds == [None, "discrete", "discrete"]
    result = translation.solve()
    assert (result.objective, *result.to_frame("q")["value"]) == pytest.approx((5, 5, 1))


def test_the_worst_case_of_a_factor_model_is_given_in_the_user_s_parameters():
    m = pyo.ConcreteModel()
    m.q = pyo.Param(range(3), initialize=lambda _, k: k + 1, mutable=True)
    m.y = pyo.Var(bounds=(m.q[2], None))
    m.goal = pyo.Objective(expr=m.y)
    result = translate(m, [], m.y, m.q, FACTORS).solve()
    assert result.to_frame(m.q)["value"].tolist() == pytest.approx(
        [1.75, 2.5, 4.5]
    )  # The factors 1 and -0.5.


def test_a_set_with_a_centre_of_its_own_says_so():
    result = model(pyros.CardinalitySet([0, 2, 3], 1, [1, 1, 1]), [1, 0, 0]).solve()
    assert result.objective == pytest.approx(1)
    assert "'q[0]' has the nominal value 1, but the set is stated around 0" in result.warnings[-1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (Both(BALL, TILTED), "two ellipsoids"),
        (Product(BALL, BOX), r"'q\[3\]' moves apart"),
        (Both(TILTED, FACTORS), "factor model"),
        (Curved(BOX.bounds), "'wedge' of the Curved is not linear"),
        (pyros.PolyhedralSet([[1, 1], [1, -1]], [1, 1]), r"'q\[0\]' no lower bound"),
        (pyros.PolyhedralSet([[1, 1], [-1, -1]], [1, -2]), "empty"),
        (Both(BOX, pyros.BoxSet([(2, 3)] * 3)), r"empty: .* 'q\[0\]'"),
        (Both(LIST, pyros.BoxSet([(8, 9)] * 3)), "empty"),
        (pyros.CardinalitySet([1], 1, [-1]), "`positive_deviation` of the CardinalitySet"),
        (pyros.EllipsoidalSet([1, 2], [[1, 2], [2, 1]]), "positive definite"),
    ],
)
def test_a_set_that_cannot_be_stated_is_refused(given, message):
    with pytest.raises(recourse.Refusal, match=message):
        model(given, np.ones(given.dim))
