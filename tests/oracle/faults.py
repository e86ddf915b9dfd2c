"""Everything that a solve's result claims, checked against the oracle. Results are plain dicts."""

from itertools import pairwise

import numpy as np

from tests.oracle import cells, extensive, vertices

TOLERANCE = 1e-5


def close(a, b):
    return a is not None and np.isfinite(b) and abs(a - b) <= TOLERANCE * max(1, abs(b))


def faults(problem, answer, result, iterations):
    """Each way in which the result, or the bounds streamed before it, disagrees with the oracle."""
    yield from value_faults(answer, result, iterations)
    if result["status"] == "optimal" and not iterations:
        yield "no iteration was recorded"
    if result["objective"] is not None:
        yield from _plan_faults(problem, result)
    if result["status"] == "infeasible":
        yield from conflict_faults(problem, result["conflict"])


def value_faults(answer, result, iterations):
    """The faults of the status, the objective and the bounds."""
    if result["status"] != answer.status:
        yield f"status {result['status']}, not {answer.status} ({answer.optimum}) {result['warnings']}"
    yield from bound_faults([*iterations, result], answer.optimum, answer.optimum)
    if result["status"] == answer.status == "optimal":
        for key in ("objective", "lower_bound", "upper_bound"):
            if not close(result[key], answer.optimum):
                yield f"{key} {result[key]}, not {answer.optimum}"


def bound_faults(records, least, most):
    """Bounds that loosen, or that cut off an optimum which is known to lie between `least` and `most`."""
    for key, side, optimum in (("lower_bound", 1, most), ("upper_bound", -1, least)):
        seen = [-np.inf if record[key] is None else side * record[key] for record in records]
        if max(seen, default=-np.inf) > side * optimum and not close(max(seen), side * optimum):
            yield f"{key} {side * max(seen)} cuts off the optimum {optimum}"
        # A model with no optimum has no bounds to report at its end.
        ordered = seen if np.isfinite(optimum) else seen[:-1]
        if any(later < earlier - 1e-9 * max(1, abs(earlier)) for earlier, later in pairwise(ordered)):
            yield f"{key} loosened"


def _plan_faults(problem, result):
    plan, objective = result["first_stage"], result["objective"]
    if plan is None or set(plan) != {variable["name"] for variable in extensive.stage(problem, 1)}:
        yield f"the plan {plan} does not name exactly the first stage"
        return
    worth = extensive.worth(problem, plan)
    optimal = result["status"] == "optimal"
    guaranteed = extensive.sign(problem) * (objective - worth) >= 0
    if not close(objective, worth) and (optimal or not guaranteed):
        yield f"the plan is worth {worth}, not {objective}"
    if optimal:
        yield from worst_case_faults(problem, plan, result["worst_case"], objective)


def worst_case_faults(problem, plan, worst_case, objective, is_attained=True):
    """The point is in the set, and its response is feasible. If `is_attained`, it gives the objective."""
    if worst_case is None:
        yield "there is no worst case"
        return
    values, response = worst_case["parameters"], worst_case["second_stage"]
    second = extensive.stage(problem, 2)
    if set(values) != set(vertices.names(problem)) or set(response) != {v["name"] for v in second}:
        yield "the worst case does not name exactly the parameters and the second stage"
        return
    point = vertices.as_point(problem, values)
    if not cells.contains(problem, point):
        yield f"the worst case {values} lies outside the set"
    for variable in second:
        if not extensive.admits(variable, response[variable["name"]]):
            yield f"the response breaks the bounds or type of {variable['name']}"
    decisions = plan | response
    for label, row in _labelled(problem).items():
        level, size = _level(row, values, decisions)
        excess = {"<=": level, ">=": -level, "==": abs(level)}[row["sense"]]
        if excess > TOLERANCE * max(extensive.row_scale(row), size):
            yield f"the response breaks {label} by {excess}"
    attained = _level(problem.get("objective", {}), values, decisions)[0]
    if not is_attained:
        if extensive.sign(problem) * (attained - objective) > 0 and not close(attained, objective):
            yield f"the response attains {attained}, which is worse than {objective}"
        return
    if not close(attained, objective):
        yield f"the response attains {attained}, not {objective}"
    best = extensive.worth(problem, plan, [point])
    if not close(objective, best):
        yield f"the best response to the worst case gives {best}, not {objective}"


def conflict_faults(problem, conflict):
    """The conflict must be infeasible with all other rows and bounds removed. Variables keep their types."""
    if conflict is None:
        yield "there is no conflict"
        return
    rows = _labelled(problem)
    unknown = set(conflict["constraints"]) - set(rows)
    unknown |= set(conflict["bounds"]) - {variable["name"] for variable in problem["variables"]}
    unknown |= {name for values in conflict["scenarios"] for name in values} - set(vertices.names(problem))
    if unknown:
        yield f"the conflict has unknown names {sorted(unknown)}"
        return
    points = [vertices.as_point(problem, values) for values in conflict["scenarios"]]
    if not all(cells.contains(problem, point) for point in points):
        yield "a scenario of the conflict lies outside the set"
    named = [rows[label] for label in conflict["constraints"]]
    if not points and any(_is_uncertain(row, vertices.names(problem)) for row in named):
        yield "the conflict has uncertain rows and no scenario"
    variables = [
        variable if variable["name"] in conflict["bounds"] else {**variable, "lower": None, "upper": None}
        for variable in problem["variables"]
    ]
    alone = {**problem, "variables": variables, "constraints": named, "objective": {}}
    if extensive.solve(alone, points or [vertices.nominal(problem)]).status != "infeasible":
        yield f"the conflict {conflict} is feasible"


def _is_uncertain(row, parameters):
    return row.get("products") or row.get("rhs") in parameters or set(row["terms"]) & set(parameters)


def _labelled(problem):
    return {
        row.get("name") or f"constraints[{i}]": row for i, row in enumerate(problem.get("constraints", []))
    }


def _level(part, values, decisions):
    """An expression's value, and the size of its largest term."""
    coefficients, constant = extensive.expression(part, values)
    terms = [constant, *(value * decisions[name] for name, value in coefficients.items())]
    return sum(terms), max(map(abs, terms))
