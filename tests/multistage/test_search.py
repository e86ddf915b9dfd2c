"""Known optima, each way in which a run ends, and the last check."""

import numpy as np
import pytest
from pytest import approx

import recourse
from benchmarks.staged_families import BOX, contract, factories, shared_line, storage
from recourse.backends.base import FULL
from recourse.core.clock import Clock, Hooks
from recourse.core.errors import Stop
from recourse.multistage.effort import PolicyEffort
from recourse.multistage.expectation import expectation_bound
from recourse.multistage.model import compile_stages
from recourse.multistage.patterns import Patterns
from recourse.multistage.search import Search
from recourse.python_input import checked
from recourse.tasks.dispatch import run_task
from recourse.tasks.staged import result as reporting
from tests.multistage.compare import check_policy
from tests.multistage.full_tree import grid_paths, solve_tree
from tests.multistage.models import SETS, cumulative_orders, draw


def in_two_stages(problem):
    def early(entries):
        return [entry | {"stage": min(2, entry["stage"])} for entry in entries]

    return problem | {key: early(problem[key]) for key in ("variables", "parameters")}


def test_the_classic_inventory_costs_more_without_foresight():
    result = recourse.solve(factories())
    assert (result.status, result.objective) == ("optimal", approx(44272.827493))
    assert result.policy.type == "rules"
    stock = result.policy.variables["stock[11]"]
    assert 500 <= stock.low <= stock.nominal <= stock.high <= 2000


def test_two_stages_keep_their_foresight_and_have_no_policy():
    staged, merged = (
        recourse.solve(problem) for problem in (cumulative_orders(), in_two_stages(cumulative_orders()))
    )
    assert merged.objective == approx(
        solve_tree(in_two_stages(cumulative_orders()), grid_paths(cumulative_orders()))[1]
    )
    assert merged.objective < 0.99 * staged.objective
    assert (merged.policy, merged.algorithm, staged.algorithm) == (None, "ccg", "multistage")


def test_affine_rules_alone_leave_a_gap_that_auto_closes():
    problem = cumulative_orders()
    optimum = solve_tree(problem, grid_paths(problem))[1]
    affine, auto = recourse.solve(problem, algorithm="affine"), recourse.solve(problem)
    assert (affine.status, affine.policy.type) == ("gap_remains", "rules")
    assert affine.lower_bound <= optimum * (1 + 1e-9) < affine.objective / 1.001
    assert (auto.status, auto.policy.type, auto.objective) == ("optimal", "tree", approx(optimum))
    check_policy(problem, affine, grid_paths(problem))


def test_a_tree_that_may_not_grow_ends_with_its_gap(monkeypatch):
    monkeypatch.setattr(PolicyEffort, "MOST_CELLS", 10)
    result = recourse.solve(cumulative_orders())
    assert (result.status, result.policy.type) == ("gap_remains", "rules")
    assert "cannot grow" in result.warnings[0]


def test_a_cancel_keeps_the_policy_so_far():
    problem, heard = contract(8), []
    hooks = Hooks(on_iteration=heard.append, cancelled=lambda: any(i.upper_bound for i in heard))
    result = run_task(checked({"problem": problem}), hooks)
    assert result.status == "cancelled"
    assert result.lower_bound < result.objective == heard[-1].upper_bound
    check_policy(problem, result, grid_paths(problem))


def test_the_limits_end_a_run():
    assert recourse.solve(contract(8), iteration_limit=1).status == "iteration_limit"
    early = recourse.solve(contract(8), time_limit=1e-6)
    assert (early.status, early.policy, early.objective) == ("time_limit", None, None)
    assert "No policy was proved" in early.warnings[0]


def test_a_late_view_of_demand_is_infeasible_with_a_conflict_that_holds():
    problem = factories(10)
    for entry in (*problem["parameters"], *problem["variables"]):
        entry["stage"] += 3 * (not entry["name"].startswith("make"))
    result = recourse.solve(problem)
    assert (result.status, result.lower_bound, result.policy) == ("infeasible", None, None)
    rows = [row for row in problem["constraints"] if row["name"] in result.conflict.constraints]
    assert len(result.conflict.scenarios) == 2
    assert solve_tree(problem | {"constraints": rows}, result.conflict.scenarios)[0] == "infeasible"


def test_whole_first_stage_decisions_are_proved():
    problem = storage(4, BOX)
    result = recourse.solve(problem)
    assert (result.status, result.objective) == (
        "optimal",
        approx(solve_tree(problem, grid_paths(problem))[1]),
    )
    assert all(value == round(value) for value in result.first_stage.values())


def test_a_short_memory_serves_items_with_lead_times(monkeypatch):
    monkeypatch.setattr(PolicyEffort, "SMALL_PATTERN", 0)
    result = recourse.solve(shared_line(4, 16), rel_gap=0.02)
    assert result.status == "optimal"
    followed = result.policy.nodes[0].rules["order[item 2,12]"].terms
    assert 0 < len(followed) <= 3
    assert all(name.startswith("demand[item 2,") for name in followed)


@pytest.mark.parametrize("seed", [seed for seed in range(40) if SETS[seed % len(SETS)] != "scenarios"])
def test_expected_values_never_bound_above_the_optimum(seed):
    problem, random = draw(seed), np.random.default_rng(seed)
    model = compile_stages(checked({"problem": problem}).problem)
    is_exact = SETS[seed % len(SETS)] != "polyhedron"  # There the grid is too low, and a checked U serves.
    optimum = solve_tree(problem, grid_paths(problem))[1] if is_exact else recourse.solve(problem).objective
    if not model.depth or optimum is None:
        return
    ends = model.paths.best_weights(random.normal(size=(5, 2, model.depth)), np.zeros(0))
    pattern = Patterns(model).pattern(int(random.integers(1, 5)), local=bool(seed % 5))
    bound = expectation_bound(model, ends.mean(axis=0), pattern, FULL, Clock(60))
    assert model.flat.offset + bound <= optimum / model.flat.unit + 1e-6


def test_expected_values_prove_a_long_inventory_that_no_small_tree_can():
    item = {"name": "a", "nominal": [10] * 40, "deviation": 4, "cost": 0, "holding": 1, "backlog": 3}
    result = recourse.solve({"kind": "inventory", "items": [item], "uncertainty": BOX}, iteration_limit=1)
    assert (result.status, result.objective) == ("optimal", approx(40 * 2 * 4 * 1 * 3 / (1 + 3)))


@pytest.mark.parametrize(
    ("variable", "words"), [("stock[2]", "constraint 'flow["), ("charge[3]", "contradicts the proved bound")]
)
def test_the_last_check_withdraws_a_policy_with_a_fault(monkeypatch, variable, words):
    export = reporting.export

    def spoilt(*arguments):
        policy = export(*arguments)
        policy.nodes[0].rules[variable].constant += 0.1
        return policy

    monkeypatch.setattr(reporting, "export", spoilt)
    result = recourse.solve(cumulative_orders(), algorithm="affine", iteration_limit=1)
    assert (result.status, result.policy, result.objective) == ("numerical_trouble", None, None)
    assert words in result.warnings[0]


@pytest.mark.parametrize("seed", range(4))
def test_a_first_policy_from_the_box_holds_on_the_set(monkeypatch, seed):
    def stop(_):
        raise Stop("cancelled")

    monkeypatch.setattr(PolicyEffort, "SIMPLEX_ROWS", 0)
    monkeypatch.setattr(Search, "_solve_policy", stop)
    problem = storage(3, {"type": "budget", "gamma": 1.5})
    for parameter, (down, up) in zip(
        problem["parameters"], np.random.default_rng(seed).choice([0.0, 5.0, 14.0], (3, 2)), strict=True
    ):
        del parameter["deviation"]
        parameter |= {"down": down, "up": up or 3.0}
    result, in_box = recourse.solve(problem), problem | {"uncertainty": BOX}
    assert result.status == "cancelled"
    assert result.objective >= solve_tree(in_box, grid_paths(in_box))[1] - 1e-6
    check_policy(problem, result, grid_paths(problem))
