"""The classic inventory in RSOME, in its smallest form: rules for production, and no stock variables."""

import numpy as np
from rsome import ro

from benchmarks.builders import Problem


def solve(problem: Problem) -> float | None:
    """The best worst case of affine rules that see the past, for a problem from `factories`."""
    periods, variables = len(problem["parameters"]), {v["name"]: v for v in problem["variables"]}
    nominal, deviation = np.array([(p["nominal"], p["deviation"]) for p in problem["parameters"]]).T
    costs = np.reshape(list(problem["objective"]["terms"].values()), (periods, -1)).T
    stock, rows = variables["stock[0]"], {row["name"]: row["rhs"] for row in problem["constraints"]}

    model = ro.Model()
    demand, made = model.rvar(periods), model.ldr(costs.shape)
    for t in range(1, periods):
        made[:, t].adapt(demand[:t])
    model.minmax((costs * made).sum(), demand >= nominal - deviation, demand <= nominal + deviation)
    level = rows["flow[0]"] + np.tri(periods) @ (made.sum(axis=0) - demand)
    model.st(made >= 0, made <= variables["make[0,0]"]["upper"], made.sum(axis=1) <= rows["total[0]"])
    model.st(level >= stock["lower"], level <= stock["upper"])
    model.solve(display=False)
    return float(model.get()) if model.optimal() else None
