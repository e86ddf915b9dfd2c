"""Every exact adversary against brute force over the vertices."""

import os
from contextlib import suppress

import numpy as np
import pytest

from recourse.adversaries.base import SeparationLimits
from recourse.adversaries.bilinear.problem import BilinearProblemBuilder
from recourse.adversaries.budget_tree import ConvexTree
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.portfolio import PortfolioAdversary
from recourse.adversaries.registry import AdversaryChoice
from recourse.adversaries.screen import Screen
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock, Hooks
from recourse.core.errors import NotApplicable
from recourse.model.compile import compile_problem
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.budget import BudgetSet
from recourse_schemas.requests import Options
from tests.oracle import extensive
from tests.solver import networks

SEEDS = range(int(os.environ.get("ADVERSARY_SEEDS", "1")))


def plans(problem, seed):
    """The optimal plan, at which many points tie and recourse is barely feasible, and one beside it."""
    best = networks.solve(problem).first_stage
    rng = np.random.default_rng(seed)
    if extensive.is_integer(problem["variables"][0]):
        return [best, {name: float(rng.random() < 0.7) for name in best}]
    return [best, {name: value * rng.uniform(0.95, 1.3) for name, value in best.items()}]


def separations(model, x):
    """Each adversary starts from the nominal point alone, so that it must find the worst case itself."""
    clock = Clock(120)
    for name in ("closed_form", "enumeration", "mip", "auto", "tree"):
        search = LocalSearch(Subproblem(model, clock), [])
        goal = SeparationLimits(tolerance=1e-7, known=search.solve_at(x, model.uncertainty.reference_point))
        if name != "tree":
            with suppress(NotApplicable):
                yield name, AdversaryChoice(name).build(model, search, clock).separate(x, goal)
        elif isinstance(model.uncertainty, BudgetSet):
            screen = Screen(
                Subproblem(model, clock),
                x,
                BilinearProblemBuilder(model, clock).of(x).duals,
            )
            yield name, ConvexTree(screen, model.uncertainty, goal.known, goal).advance(120)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("family", networks.MODELS)
@pytest.mark.parametrize("batch_from", [1, 10**9])
def test_each_adversary_finds_and_proves_the_worst_vertex(family, seed, batch_from, monkeypatch):
    monkeypatch.setattr("recourse.core.effort.BatchEffort.FEWEST_POINTS", batch_from)
    problem = networks.MODELS[family](seed)
    model = compile_problem(networks.parse(problem).problem)
    only_recourse = problem | {
        "variables": [v | {"upper": None} if v["stage"] == 1 else v for v in problem["variables"]],
        "constraints": [
            c for c in problem["constraints"] if c.get("name") not in model.first_stage_rows.names
        ],
    }
    for plan in plans(problem, seed):
        x = np.array(list(plan.values())) / model.first.scale
        truth, tried = extensive.worth(only_recourse, plan), []
        for name, result in separations(model, x):
            found, bound = (
                model.unit * (model.certain_cost(x) + value)
                for value in (result.responses[0].value, result.bound)
            )
            assert (name, found, bound) == (
                name,
                pytest.approx(truth, rel=2e-6),
                pytest.approx(truth, rel=2e-6),
            )
            tried.append(name)
        assert {"enumeration", "mip", "auto"} <= set(tried)


def test_the_mip_gives_the_true_worst_case_where_the_printed_one_grows_with_m():
    problem = {"kind": "matrix", "c": [0], "d": [2, 1], "A": [[1]], "B": [[1, -1]], "nominal": [10]}
    problem |= {"deviation": [5], "uncertainty": {"type": "budget", "gamma": 1}}
    model = compile_problem(networks.parse(problem).problem.expand())
    worst = dict(separations(model, np.array([10.0]) / model.first.scale))
    assert worst["mip"].bound * model.unit == pytest.approx(10, rel=1e-6)


def test_two_threads_prove_the_same_worst_case_as_one(monkeypatch):
    monkeypatch.setattr("recourse.core.effort.ProofEffort.HEAD_START", 1e-6)
    model = compile_problem(networks.parse(networks.stores(0, size=10, gamma=3)).problem)
    x, bounds = np.full(10, 11.0) / model.first.scale, []
    for threads in (1, 2):
        clock = Clock(120, Hooks(threads=threads))
        search = LocalSearch(Subproblem(model, clock), [])
        race = PortfolioAdversary.build(model, search, clock)
        known = search.solve_at(x, model.uncertainty.reference_point)
        tolerance = Bounds(model.unit, Options(), clock).tolerance(known.value)
        result = race.separate(x, SeparationLimits(tolerance=tolerance, known=known))
        assert result.bound == pytest.approx(result.responses[0].value, rel=1e-5)
        bounds.append(result.bound)
    assert bounds[0] == pytest.approx(bounds[1], rel=1e-5)


@pytest.mark.parametrize(
    ("problem", "adversary", "reason"),
    [
        (networks.stores(0, size=20), "closed_form", "rows couple"),
        (networks.stores(0, size=30, gamma=25), "enumeration", "too many"),
        (
            networks.stores(0) | {"uncertainty": {"type": "scenarios", "scenarios": [{}]}},
            "mip",
            "list of points",
        ),
        (networks.stores(0) | {"uncertainty": {"type": "ellipsoid", "radius": 1}}, "mip", "ellipsoid"),
    ],
)
def test_a_named_adversary_that_cannot_apply_says_why(problem, adversary, reason):
    with pytest.raises(NotApplicable, match=reason):
        networks.solve(problem, adversary=adversary, iteration_limit=1)
