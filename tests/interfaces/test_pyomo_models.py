"""Pyomo models as people write them, with answers that can be worked out by hand."""

import json
import logging
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib import pyros
from pyomo.gdp import Disjunction

import recourse
from recourse.interfaces.pyomo import translate

ENDING = pyros.pyrosTerminationCondition


@pytest.fixture
def m():
    """Order at 1 or rush at 3, for a demand of 10."""
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=10, mutable=True)
    m.order, m.rush = pyo.Var(bounds=(0, 12)), pyo.Var(domain=pyo.NonNegativeReals)
    m.meet = pyo.Constraint(expr=m.order + m.rush >= m.demand)
    m.cost = pyo.Objective(expr=m.order + 3 * m.rush)
    return m


def arguments(m):
    return m, [m.order], [m.rush], [m.demand], pyros.BoxSet([(5, 15)])


def solve(m, **options):
    return pyo.SolverFactory("recourse").solve(*arguments(m), **options)


def test_the_results_are_pyomo_s_and_pyros_s_and_the_values_are_loaded(m, capsys):
    results = solve(m)
    pyo.assert_optimal_termination(results)
    assert (results.problem.lower_bound, results.problem.upper_bound) == pytest.approx((21, 21))
    assert (results.pyros_termination_condition, results.final_objective_value) == (ENDING.robust_optimal, 21)
    assert (m.order.value, m.rush.value, m.demand.value, m.rush.stale) == (12, 3, 10, False)
    assert results.recourse.worst_case.parameters == {"demand": 15}
    assert (results.iterations, results.time) == (results.recourse.iterations, results.recourse.seconds)
    results.write()
    assert "Termination condition: optimal" in capsys.readouterr().out
    assert pickle.loads(pickle.dumps(results.recourse)).to_frame("rush")["value"].tolist() == [3]


def test_values_can_be_loaded_later(m):
    results = solve(m, load_solutions=False)
    assert m.order.value is None
    m.solutions.load_from(results)
    assert (m.order.value, m.rush.value) == (12, 3)


def test_pyros_s_options_are_taken_in_each_place_that_it_takes_them(m, caplog):
    solver = pyo.SolverFactory("recourse", options={"algorithm": "ccg"})
    solver.options["algorithm"] = "kelley"
    options = {"objective_focus": pyros.ObjectiveType.worst_case, "max_iter": 1, "time_limit": None}
    others = {"solve_master_globally": True, "decision_rule_order": 0, "progress_logger": "mine"}
    with caplog.at_level(logging.INFO, "mine"):
        results = solver.solve(*arguments(m), "ipopt", "baron", options=options, max_iter=-1, **others)
    assert (results.recourse.algorithm, results.final_objective_value) == ("kelley", pytest.approx(21))
    assert len(caplog.messages) == results.iterations > 1
    assert "`decision_rule_order` 0 is not used" in results.solver.message
    stopped = solver.solve(*arguments(m), options=options)
    assert (stopped.pyros_termination_condition, stopped.solver.termination_condition) == (
        ENDING.max_iter,
        pyo.TerminationCondition.maxIterations,
    )


def test_a_nominal_focus_optimises_the_forecast_among_the_plans_that_never_fail(m):
    m.rush.setub(4)  # So a demand of 15 needs an order of 11.
    results = solve(m, objective_focus=pyros.ObjectiveType.nominal)
    assert (results.final_objective_value, m.order.value, m.rush.value) == pytest.approx((11, 11, 0))
    assert results.pyros_termination_condition == ENDING.robust_feasible
    results = solve(m, objective_focus="nominal", nominal_uncertain_param_vals=[14])
    assert (results.final_objective_value, m.order.value, m.rush.value) == pytest.approx((18, 12, 2))


def test_an_infeasible_model_keeps_its_values_and_names_the_conflict(m):
    m.rush.setub(2)
    m.order.value = 7
    results = solve(m)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert (results.pyros_termination_condition, m.order.value) == (ENDING.robust_infeasible, 7)
    assert results.recourse.conflict.constraints == ["meet"]


def test_a_service_solves_the_model_or_its_json(m, service_url, api):
    assert solve(m, url=service_url, name="by url").final_objective_value == pytest.approx(21)
    m.order.value = None
    translation = translate(*arguments(m))
    job = api.finished(api.submit(json.loads(translation.to_json("by hand", time_limit=np.int64(30)))))
    assert (job["name"], translation.load(job["result"]).status, m.order.value) == ("by hand", "optimal", 12)
    with pytest.raises(recourse.Refusal, match="of another model"):
        translation.load(job["result"] | {"first_stage": {"x": 1}})


def test_a_sweep_leaves_the_model_alone_until_a_point_is_loaded(m):
    translation = translate(m, m.order, m.rush, m.demand, pyros.CardinalitySet([10], 1, [5]))
    study = translation.sweep([0, 0.2, 1])
    assert (study.to_frame(m.order).loc["order"].tolist(), m.order.value) == ([10, 11, 12], None)
    translation.load(study.points[1])
    assert m.order.value == pytest.approx(11)
    assert translation.evaluate({"order": 10}).objective == pytest.approx(25)


@pytest.mark.parametrize(
    "write",
    [
        lambda m: (2 * m.p + m.k) * (m.x - 3 * m.y + 1) / m.k - (m.q - m.x),
        lambda m: -(m.f * m.x * m.q) + m.y**1 + m.x**0 + m.k**2 * pyo.exp(m.f) * m.p,
        lambda m: m.e + 2 * m.e * m.p + np.float32(0.5) * m.x + np.int64(2) * m.q,
        lambda m: pyo.quicksum(v * c for v in (m.x, m.y, m.f, m.x) for c in (m.p, m.k, 1 - m.q, 2)),
        lambda m: pyo.Expr_if(m.k >= 1, m.x * m.p, m.x * m.y) + m.zero * m.x * m.y,
        lambda m: m.x * (m.q / 4) + abs(m.k - 7) * m.y,
    ],
)
def test_an_expression_has_pyomo_s_value_at_any_point(write):
    m = pyo.ConcreteModel()
    m.x, m.y, m.f, m.q = pyo.Var(), pyo.Var(), pyo.Var(), pyo.Var()
    m.p, m.k, m.zero = (pyo.Param(initialize=value, mutable=True) for value in (1, 4, 0))
    m.f.fix(1.5)
    m.q.fix(1)
    m.e = pyo.Expression(expr=m.x + m.k * m.y + 2)
    m.goal = pyo.Objective(expr=write(m))
    stated = translate(m, m.x, m.y, [m.p, m.q], pyros.BoxSet([(0, 2)] * 2)).problem["objective"]
    for values in np.random.default_rng(0).normal(size=(3, 4)).tolist():
        m.x.value, m.y.value, m.p.value, m.q.value = values
        at = dict(zip("xypq", values, strict=True))
        total = stated["constant"] + sum(at[name] * value for name, value in stated["terms"].items())
        total += sum(
            p["coefficient"] * at[p["parameter"]] * at[p["variable"]] for p in stated.get("products", [])
        )
        assert total == pytest.approx(pyo.value(m.goal))


def test_a_recurrence_may_nest_deeper_than_python_recurses(m):
    stock = m.order
    for _ in range(3000):
        stock = 0.5 * stock + m.rush
    m.late = pyo.Constraint(expr=stock <= 8)
    assert translate(*arguments(m)).problem["constraints"][1]["terms"] == pytest.approx({"rush": 2})


def test_uncertain_bounds_ranges_a_maximum_and_a_constant():
    m = pyo.ConcreteModel()
    m.p = pyo.Param(["sun", "need"], default=4, mutable=True)
    m.sold = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(m.p["need"] - 9, 2 * m.p["sun"] + 0.5))
    m.made = pyo.Var(bounds=(None, m.p["sun"]))
    m.state = pyo.Var()
    m.band = pyo.Constraint(expr=(m.p["need"] - 9, m.state, m.p["need"]))
    m.link = pyo.Constraint(expr=m.state == m.sold - m.made)
    m.profit = pyo.Objective(expr=100 + 5 * m.sold - m.made - m.p["need"], sense=pyo.maximize)
    results = pyo.SolverFactory("recourse").solve(m, m.sold, m.made, m.p, pyros.BoxSet([(3, 5), (2.5, 6)]))
    # sold <= 3 + 2.5, and made = sold - need, so the need cancels.
    assert (results.final_objective_value, m.sold.value) == pytest.approx((120, 5))
    assert (results.problem.sense, m.state.value) == (
        pyo.maximize,
        pytest.approx(m.sold.value - m.made.value),
    )


def test_blocks_odd_labels_and_what_is_fixed_or_switched_off():
    m = pyo.ConcreteModel()
    m.site, m.kind = pyo.Set(initialize=["a,b", "1", 1]), pyo.Set(initialize=["x]", "é"])

    @m.Block(m.site)
    def plant(b, site):
        b.need = pyo.Param(initialize=2, mutable=True)
        b.make = pyo.Var(m.kind, domain=pyo.NonNegativeReals)
        b.meet = pyo.Constraint(expr=sum(b.make.values()) >= b.need)

    m.off = pyo.Block()
    m.off.square = pyo.Constraint(expr=m.plant[1].make["é"] ** 2 <= -1)
    m.off.deactivate()
    m.plant["1"].make["é"].fix(0.1)
    m.settled = pyo.Constraint(expr=3 * m.plant["1"].make["é"] == 0.3)
    m.idle = pyo.Constraint(expr=m.plant[1].make["é"] <= float("inf"))
    m.cost = pyo.Objective(expr=sum(b.make["x]"] + 2 * b.make["é"] for b in m.plant.values()))
    sets = pyros.BoxSet([(1, 3), (1, 4), (1, 5)])
    results = pyo.SolverFactory("recourse").solve(
        m, pyo.Reference(m.plant[:].make[:]), [], m.plant[:].need, sets
    )
    assert set(results.recourse.first_stage) == {
        v.name for v in m.component_data_objects(pyo.Var) if not v.fixed
    }
    frame = results.recourse.to_frame("plant.make")
    assert frame.index.names == ["site", "kind"]
    assert frame["value"].to_dict() == pytest.approx(
        {("a,b", "x]"): 3, ("a,b", "é"): 0, ("1", "x]"): 3.9, ("1", "é"): 0.1, (1, "x]"): 5, (1, "é"): 0}
    )


def test_a_model_with_nothing_uncertain_is_solved_as_it_is(m):
    assert pyo.SolverFactory("recourse").solve(m).final_objective_value == pytest.approx(10)
    assert m.order.value == pytest.approx(10)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.order * m.rush <= 1), "'bad' .* variables 'order' and 'rush'"),
        (lambda m: pyo.Constraint([7], rule=lambda *_: m.order**2 <= 1), r"'bad\[7\]' .* power"),
        (lambda m: pyo.Constraint(expr=m.order / m.demand <= 1), "'bad' .* divides by .* 'demand'"),
        (lambda m: pyo.Constraint(expr=m.demand * m.demand * m.order <= 1), "'bad' .* uncertain parameters"),
        (lambda m: pyo.Constraint(expr=m.order <= pyo.log(m.demand)), "'bad' .* `log`"),
        (lambda m: pyo.Constraint(expr=abs(m.order) <= 1), "'bad' .* `abs`"),
        (lambda m: pyo.Constraint(expr=pyo.Expr_if(m.demand >= 1, m.order, 0) <= 1), "'bad' .* condition"),
        (lambda m: pyo.Objective(expr=m.order), "'cost', 'bad' are active"),
        (lambda m: pyo.SOSConstraint(rule=lambda m: [m.order, m.rush], sos=1), "SOSConstraint 'bad'"),
        (lambda m: Disjunction(expr=[[m.order == 0], [m.rush == 0]]), "Disjunction 'bad'"),
    ],
)
def test_a_component_that_cannot_be_stated_is_refused_by_name(m, make, message):
    m.bad = make(m)
    with pytest.raises(recourse.Refusal, match=message):
        solve(m)


def test_bad_variables_and_missing_values_are_refused_by_name(m):
    m.rush.setub(m.demand**2)
    with pytest.raises(ValueError, match="bound of the variable 'rush' is not linear"):
        solve(m)
    m.rush.domain = pyo.Set(initialize=[0, 2, 7])
    with pytest.raises(ValueError, match="domain of the variable 'rush'"):
        solve(m)
    m.rush.fix()
    with pytest.raises(ValueError, match="'cost' cannot be evaluated: 'rush' has no value"):
        solve(m)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda m: {"uncertain_params": [m.constant]}, "'constant' is immutable"),
        (lambda m: {"uncertain_params": [m.spare]}, "'spare' .* not fixed"),
        (lambda m: {"uncertain_params": [m.demand, m.demand]}, "'demand' is listed twice"),
        (lambda m: {"uncertain_params": [m.clone().demand]}, "'demand' .* another model"),
        (lambda m: {"uncertain_params": []}, "1 dimension, but .* 0 entries"),
        (lambda m: {"first_stage_variables": [m.clone().order]}, "'order' .* another model"),
        (
            lambda m: {"first_stage_variables": [m.order, m.rush]},
            "'rush' is listed in stages 1 and 2",
        ),
        (lambda m: {"first_stage_variables": [m.meet]}, "'meet' .* is a Constraint"),
        (lambda m: {"first_stage_variables": ["order"]}, "takes components of the model, not 'order'"),
        (lambda m: {"uncertainty_set": None}, "one of PyROS's sets"),
        (lambda m: {"nominal_uncertain_param_vals": [1, 2]}, "has 2 values"),
        (lambda m: {"objective_focus": "mean"}, "cannot be 'mean'"),
        (lambda m: {"p_robustness": {"rho": 1}}, "`p_robustness`"),
        (lambda m: {"separation_priority_order": {"meet": None}}, "'meet' has the separation priority None"),
        (lambda m: {"nested_uncertain_params": [[m.demand]]}, "Give both"),
        (lambda m: {"time_limt": 1}, "Did you mean 'time_limit'"),
        (lambda m: {"model": pyo.AbstractModel()}, "create_instance"),
    ],
)
def test_a_bad_argument_is_refused(m, change, message):
    m.constant, m.spare = pyo.Param(initialize=1), pyo.Var()
    keys = "model", "first_stage_variables", "second_stage_variables", "uncertain_params", "uncertainty_set"
    with pytest.raises(recourse.Refusal, match=message):
        pyo.SolverFactory("recourse").solve(**dict(zip(keys, arguments(m), strict=True)) | change(m))


def test_a_fixed_variable_must_keep_its_uncertain_bound(m):
    m.promised = pyo.Var(bounds=(0, m.demand))
    m.keep = pyo.Constraint(expr=m.promised <= m.order)
    m.promised.fix(5)
    assert solve(m).final_objective_value == pytest.approx(21)
    m.promised.fix(8)
    assert solve(m).recourse.conflict.constraints == ["promised:upper"]


def test_what_solvers_read_as_infinite_is_no_limit(m):
    m.rush.setub(1e30)
    m.wide = pyo.Constraint(expr=(-1e20, m.order, 11))
    assert solve(m).final_objective_value == pytest.approx(23)


def test_a_plan_and_a_history_may_be_given_by_index():
    m = pyo.ConcreteModel()
    m.need = pyo.Param(["a", "b"], initialize=2, mutable=True)
    m.early, m.late = (pyo.Var(["a", "b", "unused"], bounds=(0, 9)) for _ in range(2))
    m.meet = pyo.Constraint(["a", "b"], rule=lambda m, k: m.early[k] + m.late[k] >= m.need[k])
    m.cost = pyo.Objective(expr=sum(m.early[k] + 3 * m.late[k] for k in "ab"))
    translation = translate(m, m.early, m.late, m.need, pyros.BoxSet([(1, 3), (1, 5)]))
    assert translation.evaluate({"early": {"b": 5, "a": 2}}).objective == pytest.approx(10)
    assert translation.evaluate({"early": translation.solve().to_frame(m.early)}).objective == pytest.approx(
        8
    )
    history = {"distribution": {"type": "empirical", "rows": [{"need": {"a": 1, "b": 4}}]}}
    assert translation.saa(history).to_frame(m.early)["value"].tolist()[:2] == pytest.approx([1, 4])
    with pytest.raises(recourse.Refusal, match="'early' has no index 'c'"):
        translation.evaluate({"early": {"c": 1}})
