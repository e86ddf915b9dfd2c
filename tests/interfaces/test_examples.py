"""The example scripts, each checked by a route that does not use our solver."""

import itertools
import runpy
from pathlib import Path

import pyomo.environ as pyo
import pytest

EXAMPLES = Path(__file__).parents[2] / "examples" / "python"


def run(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"))


def test_the_facility_plan_is_the_optimum_of_the_model_with_every_scenario():
    script = run("facility_location")
    m, surge = script["m"], script["SURGE"]
    whole = pyo.ConcreteModel()
    whole.worst, whole.same = pyo.Var(), pyo.ConstraintList()
    for k, surging in enumerate(itertools.combinations(surge, 2)):
        whole.add_component(f"case{k}", case := m.clone())
        case.cost.deactivate()
        whole.same.add(whole.worst >= case.cost.expr)
        for region in surging:
            case.demand[region] += surge[region]
        for site in m.site if k else ():
            whole.same.add(case.size[site] == whole.case0.size[site])
    whole.goal = pyo.Objective(expr=whole.worst)
    pyo.SolverFactory("highs").solve(whole)
    assert pyo.value(m.cost) == script["results"].final_objective_value == pytest.approx(whole.worst.value)


def test_the_microgrid_s_worst_case_costs_what_linopy_finds_for_it():
    script = run("microgrid")
    m, result, ahead = script["m"], script["result"], script["ahead"]
    assert (result.status, m.objective.value) == ("optimal", result.objective)
    ahead.fix(ahead.solution)
    m.constraints["meet"].update(rhs=result.to_frame("meet.rhs")["value"])
    script["solar"].update(upper=result.to_frame("solar.upper")["value"])
    m.solve("highs", io_api="direct", output_flag=False)
    assert m.objective.value == pytest.approx(result.objective)


@pytest.mark.slow
def test_ten_lines_make_a_pypsa_commitment_serve_loads_that_the_nominal_one_cannot(monkeypatch):
    monkeypatch.setattr("logging.basicConfig", lambda **_: None)  # PyPSA would turn on every log.
    added = (EXAMPLES / "unit_commitment.py").read_text().partition("n.optimize().\n")[2]
    assert 0 < len(added.splitlines()) <= 10
    script = run("unit_commitment")
    n, result = script["n"], script["result"]
    robust_status = n.generators_t.status.copy()
    assert result.status == "optimal"
    forecast, worst = (
        n.loads_t.p_set.copy(),
        result.to_frame("Bus-nodal_balance.rhs")["value"].unstack("snapshot").T,
    )
    loads = worst.rename(columns={"coast": "port", "city": "homes"})
    assert n.generators_t.p.sum(axis=1).tolist() == pytest.approx(loads.sum(axis=1).tolist())

    def cost(loads, status=None):
        n.loads_t.p_set = loads
        m = n.optimize.create_model(include_objective_constant=False)
        if status is not None:
            m.variables["Generator-status"].fix(status)
        _, condition = n.optimize.solve_model(solver_name="highs", log_to_console=False)
        return m.objective.value if condition == "optimal" else None

    assert cost(loads, robust_status) == pytest.approx(result.objective)
    assert cost(forecast) < result.objective
    trusting_status = n.generators_t.status.copy()
    assert cost(1.15 * forecast, trusting_status) is None
    assert cost(1.15 * forecast, robust_status) is not None
