"""What the tests of the studies share: small problems, and the oracle's view of a sample."""

import json
from functools import cache
from itertools import count, islice

import numpy as np

from schemas.parsing import parse_request
from solver.control import Hooks
from solver.tasks import run_task
from tests.oracle import extensive, vertices
from tests.oracle.models import draw_solved

UNIFORM = {"type": "uniform"}


def parse(request):
    return parse_request(json.dumps(request).encode())


def run(task, problem, hooks=None, **fields):
    return run_task(parse({"task": task, "problem": problem, **fields}), hooks or Hooks())


def rush_order(rush=None, **fields):
    """Order at 1, then rush at 3, for a demand of 10 +- 5."""
    return {
        "kind": "linear",
        "variables": [
            {"name": "order", "stage": 1, "upper": 40},
            {"name": "rush", "stage": 2, **(rush or {})},
        ],
        "parameters": [{"name": "demand", "nominal": 10, "deviation": 5}],
        "objective": {"terms": {"order": 1, "rush": 3}},
        "constraints": [{"name": "meet", "terms": {"order": 1, "rush": 1}, "sense": ">=", "rhs": "demand"}],
        "uncertainty": {"type": "budget", "gamma": 1},
        **fields,
    }


def observed(rows):
    return {"distribution": {"type": "empirical", "rows": rows}}


def rows_near(problem, size, seed, spread=1.0):
    """Mixtures of two of the set's vertices. A spread above one reaches outside the set."""
    rng, corners = np.random.default_rng(seed), np.array(vertices.corners(problem))
    first, second = corners[rng.integers(len(corners), size=(2, size))]
    points = first + rng.uniform(1 - spread, spread, (size, 1)) * (second - first)
    return [dict(zip(vertices.names(problem), point.tolist(), strict=True)) for point in points]


def best_average(problem, rows):
    """The oracle's answer to the sample-average problem, written out with a second stage for each row."""
    second = {variable["name"] for variable in extensive.stage(problem, 2)}
    variables, constraints, costs, constant = extensive.stage(problem, 1), [], {}, 0.0
    for s, values in enumerate(rows):
        name = {v["name"]: v["name"] + f"@{s}" * (v["name"] in second) for v in problem["variables"]}
        variables += [
            {**variable, "name": name[variable["name"]]} for variable in extensive.stage(problem, 2)
        ]
        for row in problem.get("constraints", []):
            terms, level = extensive.expression(row, values)
            terms = {name[key]: value for key, value in terms.items()}
            constraints.append({"terms": terms, "sense": row["sense"], "rhs": -level})
        terms, level = extensive.expression(problem.get("objective", {}), values)
        constant += level / len(rows)
        for key, value in terms.items():
            costs[name[key]] = costs.get(name[key], 0.0) + value / len(rows)
    objective = {
        "sense": problem.get("objective", {}).get("sense", "min"),
        "terms": costs,
        "constant": constant,
    }
    whole = {"variables": variables, "parameters": [], "objective": objective, "constraints": constraints}
    return extensive.solve(whole, [np.zeros(0)])


def worth(problem, plan, points=None):
    """The oracle's worst objective of a plan that is taken exactly as it is."""
    first = extensive.stage(problem, 1)
    if not all(extensive.admits(variable, plan[variable["name"]]) for variable in first):
        return extensive.Answer("infeasible", extensive.sign(problem) * np.inf)
    fixed = [
        {"name": v["name"], "stage": 1, "lower": plan[v["name"]], "upper": plan[v["name"]]} for v in first
    ]
    return extensive.solve({**problem, "variables": fixed + extensive.stage(problem, 2)}, points)


def some_plan(problem, answer, seed):
    """The optimal plan, or one that is drawn near it within the bounds."""
    rng, plan = np.random.default_rng(seed), {}
    for variable in extensive.stage(problem, 1):
        value = (answer.plan or {}).get(variable["name"], 1.0) + (seed % 3 > 0) * rng.uniform(-1, 2)
        value = float(np.clip(value, *extensive.bounds(variable)))
        plan[variable["name"]] = round(value) if extensive.is_integer(variable) else value
    return plan


model_of = cache(draw_solved)


def continuous_models(number):
    """The oracle's models without integers, by number, each with its answer."""
    models = (model_of(seed) for seed in count())
    convex = (pair for pair in models if not any(map(extensive.is_integer, pair[0]["variables"])))
    return next(islice(convex, number, None))


def two_orders(*rows, lower=0):
    """`rush_order` with a second, dearer supplier, no upper bounds, and more first-stage rows."""
    first = [{"name": name, "stage": 1, "lower": lower} for name in ("order", "other")]
    meet = {"name": "meet", "terms": {"order": 1, "other": 1, "rush": 1}, "sense": ">=", "rhs": "demand"}
    return rush_order(
        variables=[*first, {"name": "rush", "stage": 2}],
        objective={"terms": {"order": 1, "other": 2, "rush": 3}},
        constraints=[meet, *rows],
    )


def _difference(sense, rhs):
    return {"terms": {"order": 1, "other": -1}, "sense": sense, "rhs": rhs}


AWKWARD = {
    "an equality": (two_orders(_difference("==", 1)), 22),
    "an equality written as two rows": (two_orders(_difference("<=", 1), _difference(">=", 1)), 22),
    "free variables and a far optimum": (two_orders(_difference("<=", 2e6 + 15), lower=None), 15 - 1e6),
    "an uncertain static row": (two_orders({"terms": {"other": 2}, "sense": ">=", "rhs": "demand"}), 22.5),
    "recourse that can fail": (rush_order({"upper": 2}, objective={"terms": {"order": 4, "rush": 3}}), 58),
}
