"""An independent route: one LP on the full tree of a grid of paths, which shares no code with the solver.

The grid has steps of half a deviation. It holds every branch that matters in a box, under budgets of whole
and half numbers, and under limits on runs of parameters. For other polyhedra it gives only a bound.
"""

from itertools import product

import numpy as np
from scipy import optimize, sparse


def grid_paths(problem):
    """Each as name -> value. They include every vertex of the sets for which the grid is exact."""
    parameters, spec = problem["parameters"], problem["uncertainty"]
    if spec["type"] == "scenarios":
        return [{p["name"]: p["nominal"] for p in parameters} | point for point in spec["scenarios"]]
    names, found = [p["name"] for p in parameters], {}
    for z in product([-1, 1] if spec["type"] == "box" else [-1, -0.5, 0, 0.5, 1], repeat=len(names)):
        moves = [
            t * p.get("deviation", p.get("up" if t > 0 else "down"))
            for p, t in zip(parameters, z, strict=True)
        ]
        path = {p["name"]: p["nominal"] + move for p, move in zip(parameters, moves, strict=True)}
        used = dict(zip(names, np.abs(z), strict=True))
        budgets = [{"parameters": names, "gamma": spec.get("gamma", np.inf)}, *spec.get("groups", [])]
        if all(sum(used[n] for n in b["parameters"]) <= b["gamma"] for b in budgets) and all(
            miss(row, path) <= 1e-9 for row in spec.get("constraints", [])
        ):
            found[tuple(path.values())] = path
    return list(found.values())


def value(row, known):
    """The left side of a constraint, or the objective."""
    total = sum(factor * known[name] for name, factor in row.get("terms", {}).items())
    total += sum(
        p["coefficient"] * known[p["parameter"]] * known[p["variable"]] for p in row.get("products", [])
    )
    return total + row.get("constant", 0.0)


def miss(row, known):
    """By how much a constraint is broken."""
    rhs = row.get("rhs", 0.0)
    excess = value(row, known) - (known[rhs] if isinstance(rhs, str) else rhs)
    return {"<=": excess, ">=": -excess, "==": abs(excess)}[row["sense"]]


def solve_tree(problem, paths):
    """The status and the optimum, with a copy of each variable for each history that its stage knows."""
    sign = -1 if problem["objective"].get("sense") == "max" else 1
    index, variables, entries, sides = {}, [{"lower": None}], [], []
    for path in paths:
        column = {}
        for variable in problem["variables"]:
            seen = [path[p["name"]] for p in problem["parameters"] if p.get("stage", 2) <= variable["stage"]]
            if (key := (variable["name"], *seen)) not in index:
                index[key] = len(variables)
                variables.append(variable)
            column[variable["name"]] = index[key]
        for row in [*problem["constraints"], problem["objective"]]:
            i, terms = len(sides), row.get("terms", {})
            entries += [(i, column[name], factor) for name, factor in terms.items() if name in column]
            entries += [
                (i, column[p["variable"]], p["coefficient"] * path[p["parameter"]])
                for p in row.get("products", [])
            ]
            rhs = row.get("rhs", 0.0)
            rhs = (path[rhs] if isinstance(rhs, str) else rhs) - value(row, path | dict.fromkeys(column, 0.0))
            sense = row["sense"] if row is not problem["objective"] else "<=" if sign > 0 else ">="
            sides.append((-np.inf if sense == "<=" else rhs, np.inf if sense == ">=" else rhs))
        entries.append((len(sides) - 1, 0, -1.0))
    i, j, factors = zip(*entries, strict=True)
    rows = optimize.LinearConstraint(
        sparse.csr_array((factors, (i, j)), (len(sides), len(variables))), *np.array(sides).T
    )
    whole = [v.get("type", "continuous") != "continuous" for v in variables]
    limits = optimize.Bounds(*np.array([bounds(v) for v in variables]).T)

    def run(cost):
        return optimize.milp(
            cost, constraints=rows, integrality=whole, bounds=limits, options={"mip_rel_gap": 0}
        )

    found = run(sign * (np.arange(len(variables)) == 0))
    if found.success:
        return "optimal", sign * found.fun
    return "unbounded" if run(np.zeros(len(variables))).success else "infeasible", None


def bounds(variable):
    lower, upper = variable.get("lower", 0.0), variable.get("upper")
    upper = 1.0 if variable.get("type") == "binary" else np.inf if upper is None else upper
    return -np.inf if lower is None else lower, upper
