"""The batched dual simplex and sifting, against the plain LP."""

import numpy as np
import pytest

from recourse.core.clock import Clock
from recourse.core.sparse import INF
from recourse.model.compile import compile_problem
from recourse.subproblem.batch.dual_simplex import BatchSimplex
from recourse.subproblem.batch.sifting import Sifting
from recourse.subproblem.solver import Subproblem
from tests.solver import networks

BOUNDS = [{}, {"upper": 4}, {"lower": None, "upper": 3}, {"lower": 1, "upper": 1}, {"lower": -2, "upper": 5}]


def mixed_lp(seed, rows=6, columns=12):
    """Every kind of bound and sense. A free variable is tied down by the first row."""
    rng = np.random.default_rng(seed)
    names = [f"y{j}" for j in range(columns)]
    variables = [{"name": name, "stage": 2, **BOUNDS[j % 5]} for j, name in enumerate(names)]
    costs = {name: float(rng.integers(0, 5)) * (-1 if j % 5 == 2 else 1) for j, name in enumerate(names)}
    constraints = [
        {
            "terms": {name: float(rng.integers(-3, 4)) for name in names if rng.random() < 0.5},
            "sense": ["==", ">=", "<="][i % 3],
            "rhs": f"u{i}",
        }
        for i in range(rows)
    ]
    constraints[0]["terms"]["free"] = 1
    constraints[1]["terms"]["free"] = -1
    return {
        "kind": "linear",
        "variables": [*variables, {"name": "free", "stage": 2, "lower": None}],
        "parameters": [{"name": f"u{i}", "nominal": 0, "deviation": 12} for i in range(rows)],
        "objective": {"terms": costs | {"u0": 0.5}},
        "constraints": constraints,
        "uncertainty": {"type": "box"},
    }


def both_routes(seed):
    model = compile_problem(networks.parse(mixed_lp(seed)).problem)
    points, recourse = (
        np.random.default_rng(seed).integers(-12, 13, (150, 6)) * 1.0,
        Subproblem(model, Clock(INF)),
    )
    recourse.fix(np.zeros(0))
    truth = np.array([recourse.value(point) for point in points])
    return BatchSimplex(model, np.zeros(0), Clock(INF)), points, truth


def test_the_bounds_are_the_optima_and_infinite_without_a_response():
    feasible = infeasible = 0
    for seed in range(12):
        batch, points, truth = both_routes(seed)
        bounds = batch.bounds(points)
        if np.isfinite(bounds).any():
            assert bounds == pytest.approx(truth, abs=1e-6)
            feasible, infeasible = feasible + np.isfinite(truth).sum(), infeasible + np.isinf(truth).sum()
    assert feasible > 500 and infeasible > 50


def test_wrong_pivots_cannot_give_a_bound_that_is_too_low(monkeypatch):
    honest = np.linalg.pinv
    monkeypatch.setattr(np.linalg, "pinv", lambda matrix: 0.99 * honest(matrix))
    for seed in range(4):
        batch, points, truth = both_routes(seed)
        assert (batch.bounds(points) >= truth - 1e-7).all()


@pytest.mark.parametrize("seed", range(8))
def test_sifting_gives_the_optima_of_the_whole_lp(seed):
    model = compile_problem(networks.parse(mixed_lp(seed, columns=8 if seed % 2 else 60)).problem)
    points = np.random.default_rng(seed).integers(-12, 13, (80, 6)) * 1.0
    plain = Subproblem(model, Clock(INF))
    plain.fix(np.zeros(0))
    bounds = Sifting(model, np.zeros(0), Clock(INF)).bounds(points)
    assert bounds == pytest.approx([plain.value(point) for point in points], abs=1e-6)


def test_sifting_a_transport_problem_seldom_needs_the_whole_lp(monkeypatch):
    model = compile_problem(networks.parse(networks.stores(0, size=20)).problem)
    x, whole, calls = np.full(20, 10.0) / model.first.scale, Subproblem(model, Clock(INF)), []
    whole.fix(x)
    points = np.random.default_rng(0).uniform(*model.uncertainty.extent, (60, 20))
    truth = [whole.value(point) for point in points]
    value = Subproblem.value
    monkeypatch.setattr(Subproblem, "value", lambda *arguments: calls.append(1) or value(*arguments))
    assert Sifting(model, x, Clock(INF)).bounds(points) == pytest.approx(truth)
    assert 0 < len(calls) < 20
