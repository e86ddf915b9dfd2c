"""One tiny model, bent to reach each status."""

import numpy as np
import pytest

from benchmarks import families
from recourse.backends.base import Solution
from recourse.backends.highs import HighsProgram
from recourse.core.clock import Hooks
from tests.solver import networks

ALGORITHMS = ["auto", "kelley", "ccg"]


def tiny(order=None, rush=None, costs=None, more=()):
    return {
        "kind": "linear",
        "variables": [
            {"name": "order", "stage": 1, **(order or {})},
            {"name": "rush", "stage": 2, **(rush or {})},
        ],
        "parameters": [{"name": "demand", "nominal": 10, "deviation": 5}],
        "objective": {"terms": costs or {"order": 1, "rush": 3}},
        "constraints": [
            {"name": "meet", "terms": {"order": 1, "rush": 1}, "sense": ">=", "rhs": "demand"},
            *more,
        ],
        "uncertainty": {"type": "budget", "gamma": 1},
    }


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_optimal_plan_comes_with_its_worst_case_and_the_response(algorithm):
    result = networks.solve(tiny(order={"upper": 11}), algorithm=algorithm)
    assert (result.status, result.objective, result.first_stage) == ("optimal", 23, {"order": 11})
    assert result.worst_case.model_dump() == {"parameters": {"demand": 15}, "second_stage": {"rush": 4}}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_conflict_names_only_what_is_needed(algorithm):
    idle = {"name": "idle", "terms": {"order": 1}, "sense": ">=", "rhs": 1}
    cap = {"name": "cap", "terms": {"order": 1}, "sense": "<=", "rhs": 11}
    result = networks.solve(tiny(rush={"upper": 3}, more=[idle, cap]), algorithm=algorithm)
    assert result.status == "infeasible"
    assert result.conflict.model_dump() == {
        "constraints": ["cap", "meet"],
        "bounds": ["rush"],
        "scenarios": [{"demand": 15}],
    }


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("costs", [{"order": -1, "rush": 3}, {"order": 1, "rush": -1}])
def test_a_direction_that_always_pays_is_unbounded(algorithm, costs):
    result = networks.solve(tiny(costs=costs), algorithm=algorithm)
    assert (result.status, result.objective, result.lower_bound) == ("unbounded", None, None)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_paying_direction_in_an_infeasible_model_is_infeasible(algorithm):
    never = {"name": "never", "terms": {"rush": 1, "demand": 1}, "sense": "<=", "rhs": 14}
    assert networks.solve(tiny(costs={"order": -1}, more=[never]), algorithm=algorithm).status == "infeasible"


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_direction_that_pays_only_at_the_nominal_point_is_not_unbounded(algorithm):
    problem = tiny(order={"lower": 2}, costs={"order": -12})
    problem["objective"]["products"] = [{"parameter": "demand", "variable": "order"}]
    result = networks.solve(problem, algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", pytest.approx(6))


def test_an_integer_variable_with_no_whole_value_is_its_own_conflict():
    result = networks.solve(tiny(order={"type": "integer", "lower": 0.2, "upper": 0.8}))
    assert (result.status, result.conflict.constraints, result.conflict.bounds) == (
        "infeasible",
        [],
        ["order"],
    )


def test_a_big_m_row_does_not_let_an_almost_absent_truck_carry():
    problem = tiny(costs={"order": 3, "rush": 1, "truck": 1000})
    problem["variables"].append({"name": "truck", "stage": 2, "type": "binary"})
    problem["constraints"].append({"terms": {"rush": 1, "truck": -1e9}, "sense": "<="})
    problem["uncertainty"] = {"type": "scenarios", "scenarios": [{"demand": 15}, {}]}
    result = networks.solve(problem)
    assert (result.status, result.objective, result.first_stage) == ("optimal", 45, {"order": 15})


def test_a_big_m_row_does_not_let_an_almost_closed_site_produce():
    problem = tiny(costs={"order": 1, "rush": 3, "open": 1000})
    problem["variables"].append({"name": "open", "stage": 1, "type": "binary"})
    problem["constraints"].append({"terms": {"order": 1, "open": -1e9}, "sense": "<="})
    result = networks.solve(problem)
    assert (result.status, result.objective, result.first_stage) == ("optimal", 45, {"order": 0, "open": 0})
    assert result.warnings


@pytest.mark.parametrize("quantity", [1e-6, 1e8])
@pytest.mark.parametrize("money", [1e-6, 1e7])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_units_do_not_change_the_answer(quantity, money, algorithm):
    problem = networks.transport(0, size=4, gamma=2)
    plain = networks.solve(problem).objective
    for parameter in problem["parameters"]:
        parameter.update(nominal=parameter["nominal"] * quantity, up=parameter["up"] * quantity)
    problem["objective"]["terms"] = {
        name: cost * money for name, cost in problem["objective"]["terms"].items()
    }
    result = networks.solve(problem, algorithm=algorithm, adversary="mip", abs_gap=0)
    assert (result.status, result.objective / quantity / money) == ("optimal", pytest.approx(plain, rel=2e-6))


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_gap_of_zero_ends(algorithm):
    result = networks.solve(networks.stores(1), algorithm=algorithm, adversary="mip", rel_gap=0, abs_gap=0)
    assert result.status in ("optimal", "gap_remains")
    assert result.gap < 1e-6


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_an_iteration_limit_returns_a_proved_plan_and_true_bounds(algorithm):
    problem = families.lot_sizing(10, 3)
    result = networks.solve(problem, algorithm=algorithm, iteration_limit=2)
    assert result.status == "iteration_limit"
    assert result.lower_bound < 1408.3076 < result.upper_bound == result.objective


def test_cancel_keeps_the_best_plan_so_far():
    seen = []
    hooks = Hooks(on_iteration=seen.append, cancelled=lambda: len(seen) >= 20)
    result = networks.solve(families.newsvendor(50, 5), hooks, algorithm="kelley")
    assert (result.status, result.objective) == ("cancelled", min(record.upper_bound for record in seen))
    assert result.lower_bound < 23478.3397 < result.objective
    assert len(result.worst_case.parameters) == 50


def test_a_long_mip_reports_and_is_cancelled_from_inside():
    """A market-split problem (Cornuejols and Dawande 1999) of this size outlasts any branch and bound."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    misses = {f"{side}{i}": 1 for i in range(6) for side in ("over", "under")}
    problem = {
        "kind": "linear",
        "variables": [{"name": f"x{j}", "stage": 1, "type": "binary"} for j in range(50)]
        + [{"name": name, "stage": 1} for name in misses],
        "objective": {"terms": misses},
        "constraints": [
            {
                "terms": {f"x{j}": weight for j, weight in enumerate(row)} | {f"over{i}": -1, f"under{i}": 1},
                "sense": "==",
                "rhs": sum(row) // 2,
            }
            for i, row in enumerate(weights)
        ],
    }
    seen = []
    result = networks.solve(problem, Hooks(on_iteration=seen.append, cancelled=lambda: len(seen) >= 7))
    assert result.status == "cancelled"
    assert result.lower_bound < result.upper_bound == result.objective
    assert [record.iteration for record in seen] == list(range(1, result.iterations + 1))


def test_a_time_limit_is_a_result():
    result = networks.solve(families.newsvendor(400, 20), algorithm="kelley", time_limit=0.5)
    assert result.status == "time_limit"
    assert result.gap is None or result.gap > 1e-6


def lie_about_mips(monkeypatch, methods):
    """Make HiGHS report a MIP bound that cuts off the optimum, as some of its releases have."""
    for method in methods:
        honest = getattr(HighsProgram, method)

        def lying(program, *effort, honest=honest):
            solution = honest(program, *effort)
            return (
                Solution("optimal", solution.objective, solution.bound + 1e3) if program.is_mip else solution
            )

        monkeypatch.setattr(HighsProgram, method, lying)


def test_a_wrong_mip_answer_is_caught_and_solved_again(monkeypatch):
    truth = networks.solve(networks.stores(0)).objective
    lie_about_mips(monkeypatch, ["solve"])
    result = networks.solve(networks.stores(0), algorithm="ccg", adversary="mip")
    assert (result.status, result.objective) == ("optimal", pytest.approx(truth, rel=2e-6))


def test_a_mip_that_stays_wrong_is_numerical_trouble_and_never_optimal(monkeypatch):
    lie_about_mips(monkeypatch, ["solve", "solve_cold"])
    result = networks.solve(networks.stores(0), algorithm="ccg", adversary="mip")
    assert result.status == "numerical_trouble"
    assert "disagree" in result.warnings[-1]


@pytest.mark.parametrize("seed", range(4))
def test_a_dense_infeasible_lp_is_infeasible(seed):
    """The last row denies a positive sum of the others. The dual simplex can end these without a verdict."""
    rng = np.random.default_rng(seed)
    matrix, sides, weights = (
        rng.normal(size=(40, 20)) * 10 ** rng.uniform(-2, 2, (40, 20)),
        rng.normal(size=40),
        rng.random(40),
    )
    rows = zip([*matrix, -weights @ matrix], [*sides, -weights @ sides - 1], strict=True)
    names = [f"x{j}" for j in range(20)]
    problem = {
        "kind": "linear",
        "variables": [{"name": name, "stage": 1, "lower": None} for name in names],
        "objective": {"terms": dict.fromkeys(names, 1)},
        "constraints": [
            {"terms": dict(zip(names, row, strict=True)), "sense": "<=", "rhs": side} for row, side in rows
        ],
    }
    assert networks.solve(problem).status == "infeasible"
