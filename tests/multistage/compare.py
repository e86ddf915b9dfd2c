"""Compares the solver with the full tree: `python -m tests.multistage.compare FIRST_SEED COUNT`."""

import sys
from collections import Counter

import numpy as np
from pytest import MonkeyPatch, approx

import recourse
from recourse.multistage.effort import PolicyEffort
from recourse_schemas.execution import Executor
from tests.multistage.full_tree import bounds, grid_paths, miss, solve_tree, value
from tests.multistage.models import SETS, draw

NOISE = 2e-5


def carry_out(policy, problem, path):
    """Every decision, each asked for with only the values that its stage knows."""
    taken, observed = {}, {}
    while True:
        step = recourse.decide(policy, observed)
        assert step.earlier == approx(taken, abs=1e-7)
        taken |= step.decisions
        if not step.awaited:
            assert taken.keys() == {variable["name"] for variable in problem["variables"]}
            return taken
        observed |= {name: path[name] for name in step.awaited}


def check_policy(problem, result, paths):
    """On the paths and on mixtures of them, the policy is feasible, within its ranges and within U."""
    executor, random = Executor(result.policy), np.random.default_rng(0)
    names = [parameter.name for parameter in result.policy.parameters]
    points = np.array([[path[name] for name in names] for path in paths])
    if problem["uncertainty"]["type"] != "scenarios":
        pairs, share = (
            random.integers(len(points), size=(3, 30)),
            random.dirichlet([0.5] * 3, 30).T[:, :, None],
        )
        points = np.vstack([points, (share * points[pairs]).sum(axis=0)])
    sign = -1 if problem["objective"].get("sense") == "max" else 1
    played = executor.play(points - executor.nominal)
    for number, (point, decisions) in enumerate(zip(points, played.T, strict=True)):
        path, taken = (
            dict(zip(names, point, strict=True)),
            dict(zip(result.policy.variables, decisions, strict=True)),
        )
        if number in (0, len(points) - 2, len(points) - 1):
            assert carry_out(result.policy, problem, path) == approx(taken, abs=1e-7)
        assert {name: taken[name] for name in result.first_stage} == approx(result.first_stage, abs=1e-7)
        assert all(miss(row, path | taken) <= NOISE for row in problem["constraints"])
        assert sign * (value(problem["objective"], path | taken) - result.objective) <= NOISE * max(
            1, abs(result.objective)
        )
        for variable in problem["variables"]:
            (lower, upper), band = bounds(variable), result.policy.variables[variable["name"]]
            assert max(lower, band.low - NOISE) <= taken[variable["name"]] <= min(upper, band.high + NOISE)


def solve(problem, seed, **options):
    """The result and its iterations. Every other model of a kind takes the routes of a large one."""
    heard = []
    with MonkeyPatch.context() as patch:
        if seed // len(SETS) % 2:
            for name in ("SMALL_PATTERN", "WHOLE_TREE_ROWS", "SIMPLEX_ROWS"):
                patch.setattr(PolicyEffort, name, 0)
            patch.setattr(PolicyEffort, "FIRST_MEMORY", 1)
        return recourse.solve(problem, time_limit=120, on_iteration=heard.append, **options), heard


def check(seed):
    """Raises at any disagreement."""
    problem = draw(seed)
    result, heard = solve(problem, seed)
    paths = grid_paths(problem)
    status, optimum = solve_tree(problem, paths)
    sign = -1 if problem["objective"]["sense"] == "max" else 1
    if SETS[seed % len(SETS)] != "polyhedron":
        assert result.status == status, result.warnings
        assert result.objective == (None if optimum is None else approx(optimum, rel=NOISE, abs=NOISE))
    elif result.status != "infeasible":
        assert result.status == status, result.warnings
        assert optimum is None or sign * (result.objective - optimum) >= -NOISE * max(1, abs(optimum))
    if result.status == "infeasible":
        conflict = result.conflict
        rows = [
            row for i, row in enumerate(problem["constraints"]) if f"constraints[{i}]" in conflict.constraints
        ]
        assert solve_tree(problem | {"constraints": rows}, conflict.scenarios)[0] == "infeasible"
    if result.status == "optimal":
        check_policy(problem, result, paths)
        slack = NOISE * max(1, abs(result.objective))
        assert all(i.lower_bound is None or i.lower_bound <= result.objective + slack for i in heard)
        assert all(i.upper_bound is None or i.upper_bound >= result.objective - slack for i in heard)
        worst = result.worst_case.parameters | result.worst_case.second_stage | result.first_stage
        assert value(problem["objective"], worst) == approx(result.objective, abs=slack)
    return result


def main(first, count):
    seen = Counter()
    for seed in range(first, first + count):
        try:
            result = check(seed)
            seen[result.status, result.policy and result.policy.type] += 1
        except Exception as error:
            seen["disagreements"] += 1
            print(f"seed {seed}: {error!r}"[:300], flush=True)
    print(dict(seen))
    return bool(seen["disagreements"])


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
