"""A good proved plan where the exact adversary or the master stalls, and a candidate without one."""

import numpy as np
import pytest

from benchmarks import families
from recourse.core.clock import Clock, Hooks
from recourse.core.errors import Stop
from recourse.core.sparse import INF
from recourse.model.compile import compile_problem
from recourse.separation import SeparationOracle
from recourse.uncertainty.nested_budgets import NestedBudgets
from recourse.uncertainty.polytope import Polytope
from tests.oracle import extensive
from tests.oracle.eager import eagerly
from tests.solver import networks
from tests.solver.studies import run


def hard_balance(hours, gamma):
    """A store and a market serve a load exactly. A binary an hour says whether to buy or to sell."""
    variables, rows, costs = [], [], {}
    for t in range(hours):
        price = 2 + np.sin(t / 2)
        variables += [
            {"name": f"buys{t}", "stage": 1, "type": "binary"},
            *({"name": f"{name}{t}", "stage": 2} for name in ("buy", "sell")),
            {"name": f"make{t}", "stage": 2, "lower": 5, "upper": 40},
            {"name": f"level{t}", "stage": 2, "upper": 30},
        ]
        costs |= {f"buy{t}": price, f"sell{t}": -price, f"make{t}": 2.2}
        supply = {f"make{t}": 1, f"buy{t}": 1, f"sell{t}": -1, f"level{t}": -1}
        rows += [
            {"terms": supply | ({f"level{t - 1}": 0.9} if t else {}), "sense": "==", "rhs": f"load{t}"},
            {"terms": {f"buy{t}": 1, f"buys{t}": -90}, "sense": "<="},
            {"terms": {f"sell{t}": 1, f"buys{t}": 90}, "sense": "<=", "rhs": 90},
        ]
    return {
        "kind": "linear",
        "variables": variables,
        "parameters": [{"name": f"load{t}", "nominal": 20 + t % 5, "deviation": 4} for t in range(hours)],
        "objective": {"terms": costs},
        "constraints": rows,
        "uncertainty": {"type": "budget", "gamma": gamma},
    }


def test_a_small_hard_balance_has_the_extensive_optimum():
    problem = hard_balance(6, 2)
    assert networks.solve(problem).objective == pytest.approx(extensive.solve(problem).optimum)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_hard_balance_with_too_many_vertices_is_proved_and_so_is_its_plan(threads):
    problem = hard_balance(48, 16)
    result = networks.solve(problem, Hooks(threads=threads), rel_gap=1e-3, time_limit=120)
    assert result.status == "optimal"
    given = run("evaluate", problem, plan=result.first_stage, options={"rel_gap": 1e-3, "time_limit": 120})
    assert (given.status, given.first_stage) == ("optimal", result.first_stage)
    assert given.objective == pytest.approx(result.objective, rel=2e-3)


@pytest.mark.parametrize("uncertainty", [{"type": "budget", "gamma": 2}, {"type": "ellipsoid", "radius": 1}])
def test_a_rule_gives_a_plan_even_if_the_integer_master_never_does(uncertainty, monkeypatch):
    def too_slow(*_):
        raise Stop("time_limit")

    monkeypatch.setattr("recourse.master.robust.Master.copy_for_mip", too_slow)
    problem = hard_balance(6, 2) | {"uncertainty": uncertainty}
    problem["variables"].append({"name": "spare", "stage": 1, "upper": 1})  # No table of plans holds this.
    with eagerly():
        result = networks.solve(problem)
    # A budget of 1 lies inside the ball of radius 1.
    inside = problem | {"uncertainty": {"type": "budget", "gamma": uncertainty.get("gamma", 1)}}
    assert extensive.worth(inside, result.first_stage) <= result.objective * (1 + 1e-6)


def test_a_plan_whose_first_proof_was_cut_short_may_come_again(monkeypatch):
    """The first search of each plan finds nothing in its time, so the master repeats it before it learns."""
    separate, tried = SeparationOracle.separate, set()

    def at_the_second_try(oracle, candidate):
        is_new = candidate.x.tobytes() not in tried
        tried.add(candidate.x.tobytes())
        return [] if is_new else separate(oracle, candidate)

    monkeypatch.setattr(SeparationOracle, "separate", at_the_second_try)
    problem = hard_balance(4, 2)
    for variable in problem["variables"]:
        if variable["name"].startswith("make"):
            variable["stage"] = 1
    result = networks.solve(problem, algorithm="ccg")
    assert (result.status, result.objective) == ("optimal", pytest.approx(extensive.solve(problem).optimum))


def test_rules_never_swap_a_given_plan_for_a_better_one():
    problem = networks.outages(0)
    plan = {variable["name"]: 1 for variable in extensive.stage(problem, 1)}
    with eagerly():
        result = run("evaluate", problem, plan=plan)
    assert (result.status, result.objective) == ("optimal", pytest.approx(extensive.worth(problem, plan)))
    assert result.objective > networks.solve(problem).objective + 1


def test_a_table_of_plans_is_not_bound_to_a_few_binaries(monkeypatch):
    monkeypatch.setattr("recourse.core.effort.BendersEffort.HEAD_START", INF)
    problem = networks.outages(0, sites=30, customers=4, gamma=1)
    result = networks.solve(problem)
    assert (result.algorithm, result.objective) == (
        "light_cuts",
        pytest.approx(extensive.solve(problem).optimum),
    )


def loose_links():
    """Sites whose big M is far above any flow, so that the plain relaxation opens them almost for free."""
    problem = families.location(5, 2)
    for row in problem["constraints"]:
        if row["name"].startswith("link"):
            row["terms"] = {name: -1e5 if name.startswith("open") else 1 for name in row["terms"]}
        if row["name"].startswith("demand"):
            row["sense"] = "=="
    return problem


def test_implied_bounds_raise_the_relaxation_and_cut_off_no_plan(monkeypatch):
    def first_bound():
        seen = []
        result = networks.solve(loose_links(), Hooks(on_iteration=seen.append), algorithm="ccg")
        assert result.objective == pytest.approx(extensive.solve(loose_links()).optimum)
        return seen[0].lower_bound

    strengthened = first_bound()
    monkeypatch.setattr("recourse.core.effort.MasterEffort.CUT_ROUNDS", 0)
    assert strengthened > first_bound() + 100


def test_nested_budgets_choose_as_the_lp_does():
    groups = ([0, 1, 2], 1), ([0, 1, 2, 3, 4], 2), ([5, 6], 1)
    problem = networks.with_groups(networks.stores(0, size=9, gamma=4), *groups)
    nested = compile_problem(networks.parse(problem).problem).uncertainty
    assert isinstance(nested, NestedBudgets)
    gains = np.random.default_rng(0).normal(size=(40, *nested.levels.shape))
    greedy, by_lp = (kind.best_weights(nested, gains) * gains for kind in (NestedBudgets, Polytope))
    assert greedy.sum(axis=(1, 2)) == pytest.approx(by_lp.sum(axis=(1, 2)))


@pytest.mark.parametrize("adversary", ["enumeration", "mip"])
@pytest.mark.parametrize("gammas", [(1.5, 0.5), (0.25, 2), (2.75, 1.25)])
def test_fractional_budgets_on_separate_groups_keep_whole_vertices(gammas, adversary):
    groups = zip(([0, 1, 2], [3, 4, 5]), gammas, strict=True)
    problem = networks.with_groups(networks.stores(0, size=7, gamma=sum(gammas) + 1), *groups)
    assert compile_problem(networks.parse(problem).problem).uncertainty.integral
    result = networks.solve(problem, adversary=adversary)
    assert (result.status, result.objective) == ("optimal", pytest.approx(extensive.solve(problem).optimum))


def test_a_cancel_ends_the_lps_for_a_polytopes_slack():
    polytope = compile_problem(networks.parse(networks.with_total(networks.stores(0), 5)).problem).uncertainty
    polls = []
    with pytest.raises(Stop, match="cancelled"):
        polytope.inequalities(Clock(INF, Hooks(cancelled=lambda: polls.append(1) or len(polls) > 3)))


def test_a_limit_without_a_plan_gives_the_candidate_that_fails_least_and_says_why():
    problem = networks.transport(0)
    result = networks.solve(problem, algorithm="ccg", iteration_limit=1)
    assert (result.status, result.first_stage, result.objective) == ("iteration_limit", None, None)
    assert result.candidate.worst_found is None
    assert extensive.worth(problem, result.candidate.first_stage) == np.inf
    assert "no feasible response" in result.warnings[-1] and "iteration_limit" in result.warnings[-1]


def test_an_unproved_candidate_has_the_worst_objective_found(monkeypatch):
    problem = networks.stores(0, size=7, gamma=3)
    monkeypatch.setattr("recourse.core.effort.Sharing.DELAY", INF)
    monkeypatch.setattr("recourse.separation.SeparationOracle.solve_exact", lambda *_, **__: Clock(0).check())
    result = networks.solve(problem)
    assert (result.status, result.first_stage) == ("time_limit", None)
    assert result.lower_bound <= result.candidate.worst_found * (1 + 1e-9)
    assert result.candidate.worst_found <= extensive.worth(problem, result.candidate.first_stage) * (1 + 1e-9)
    assert "time_limit" in result.warnings[-1]


def test_a_proved_plan_comes_without_a_candidate():
    assert networks.solve(networks.stores(0), iteration_limit=1).candidate is None
