"""The oracle's view of a sample, and of a given plan."""

import numpy as np

from tests.oracle import extensive, vertices


def rows_near(problem, size, seed, spread=1.0, corners=None):
    """Mixtures of two of the set's vertices. A spread above one reaches outside the set."""
    rng, corners = np.random.default_rng(seed), vertices.corners(problem) if corners is None else corners
    first, second = corners[rng.integers(len(corners), size=(2, size))]
    points = first + rng.uniform(1 - spread, spread, (size, 1)) * (second - first)
    return [dict(zip(vertices.names(problem), point.tolist(), strict=True)) for point in points]


def best_average(problem, rows, slack=0.0):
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
    return extensive.solve(whole, [np.zeros(0)], slack)


def worth(problem, plan, points=None, slack=0.0):
    """The oracle's worst objective of a plan that is taken exactly as it is."""
    first = extensive.stage(problem, 1)
    if not all(extensive.admits(variable, plan[variable["name"]]) for variable in first):
        return extensive.Answer("infeasible", extensive.sign(problem) * np.inf)
    return extensive.solve(extensive.pinned(problem, plan), points, slack)


def some_plan(problem, answer, seed):
    """The optimal plan, or one that is drawn near it within the bounds."""
    rng, plan = np.random.default_rng(seed), {}
    for variable in extensive.stage(problem, 1):
        value = (answer.plan or {}).get(variable["name"], 1.0) + (seed % 3 > 0) * rng.uniform(-1, 2)
        value = float(np.clip(value, *extensive.bounds(variable)))
        plan[variable["name"]] = round(value) if extensive.is_integer(variable) else value
    return plan
