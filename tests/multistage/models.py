"""Seeded small models in many stages, which mix every feature that is accepted there."""

import numpy as np

from benchmarks.staged_families import contract

SETS = "box", "budget", "groups", "runs", "scenarios", "polyhedron"


def draw(seed):
    """A problem. The seed picks the kind of its set, in the order of `SETS`."""
    random = np.random.default_rng(seed)
    kind = SETS[seed % len(SETS)]
    periods = int(random.integers(2, 5))
    stages = np.cumsum([1, *random.choice([1, 1, 1, 3], periods)]).tolist()
    owners = sorted(
        [*range(periods), *random.integers(periods, size=int(periods < 4 and random.random() < 0.5))]
    )
    parameters = [_parameter(random, f"d{k}", stages[t + 1]) for k, t in enumerate(owners)]
    variables, constraints, costs = [], [], {}

    def variable(name, stage, cost, **more):
        variables.append({"name": name, "stage": stage, **more})
        costs[name] = float(cost)

    variable(
        "open",
        1,
        random.integers(1, 9),
        type=str(random.choice(["binary", "integer", "continuous"])),
        upper=2,
    )
    lead, is_hard = int(random.random() < 0.25), random.random() < 0.3
    for t in range(periods):
        variable(f"buy{t}", stages[t], random.integers(-1, 5), upper=float(random.integers(6, 20)))
        limits = (
            {"lower": -float(random.integers(9)), "upper": float(random.integers(6, 16))} if is_hard else {}
        )
        variable(f"stock{t}", stages[t + 1], 0, **({"lower": None} | limits))
        variable(f"charge{t}", stages[t + 1], 1)
        flow = {f"stock{t}": 1} | {f"d{k}": 1 for k, owner in enumerate(owners) if owner == t}
        flow |= {f"stock{t - 1}": -float(random.choice([1, 0.9]))} if t else {}
        flow |= {f"buy{t - lead}": -1} if t >= lead else {}
        constraints += [
            {"terms": flow, "sense": "==", "rhs": 0 if t else float(random.integers(8))},
            {"terms": {f"charge{t}": 1, f"stock{t}": -float(random.integers(1, 20))}, "sense": ">="},
            {"terms": {f"charge{t}": 1, f"stock{t}": float(random.integers(1, 25))}, "sense": ">="},
            {
                "terms": {f"buy{s}": 1 for s in range(t + 1)} | {"open": -3},
                "sense": "<=",
                "rhs": 5.0 * (t + 1),
            },
        ]
    for _ in range(random.integers(3)):
        names = random.choice([entry["name"] for entry in variables + parameters], 3, replace=False).tolist()
        terms = dict(zip(names, random.choice([-1.0, 0.5, 1.0], 3).tolist(), strict=True))
        variable(slack := f"slack{len(constraints)}", int(random.choice(stages)), random.integers(1, 9))
        products = [{"parameter": "d0", "variable": "open", "coefficient": 0.5}] * int(random.random() < 0.4)
        constraints.append({"terms": terms | {slack: -1}, "products": products, "sense": "<=", "rhs": 4.0})
    if random.random() < 0.05:
        variable("gift", stages[-1], -1)
    sign = int(random.choice([1, -1]))
    objective = {
        "sense": "min" if sign > 0 else "max",
        "terms": {
            name: sign * cost for name, cost in (costs | {"d1": float(random.integers(-2, 3))}).items()
        },
        "products": [{"parameter": "d1", "variable": "open", "coefficient": 0.25}]
        * int(random.random() < 0.3),
        "constant": float(random.integers(-5, 5)),
    }
    return {
        "kind": "linear",
        "variables": [variables[j] for j in random.permutation(len(variables))],
        "parameters": [parameters[k] for k in random.permutation(len(parameters))],
        "objective": objective,
        "constraints": constraints,
        "uncertainty": _uncertainty(random, kind, parameters),
    }


def _parameter(random, name, stage):
    down, up = random.choice([0.0, 1.0, 2.0, 3.0, 5.0], 2, p=[0.1, 0.2, 0.3, 0.2, 0.2]).tolist()
    return {"name": name, "stage": stage, "nominal": float(random.integers(3, 8)), "down": down, "up": up}


def _uncertainty(random, kind, parameters):
    count, names = len(parameters), [parameter["name"] for parameter in parameters]
    if kind == "box":
        return {"type": "box"}
    if kind in ("budget", "groups"):
        cut = int(random.integers(1, count))
        groups = [
            {"parameters": part, "gamma": random.integers(1, 4) / 2} for part in (names[:cut], names[cut:])
        ]
        gamma = random.integers(2 * count + 1) / 2
        return {"type": "budget", "gamma": gamma, "groups": groups if kind == "groups" else []}
    if kind == "scenarios":
        choices = random.choice([-2.0, 0.0, 3.0], (int(random.integers(1, 12)), count))
        scenarios = [
            {p["name"]: p["nominal"] + d for p, d in zip(parameters, row, strict=True)} for row in choices
        ]
        return {"type": "scenarios", "scenarios": scenarios}
    rows = []
    for parameter in parameters:
        parameter["down"] = parameter["up"] = max(1.0, parameter["up"])
    inside = random.choice([-0.5, 0.0, 0.0, 0.5], count)
    for _ in range(random.integers(1, 3)):
        first = int(random.integers(count - 1))
        run = range(first, int(random.integers(first + 2, count + 1)))
        weights = {k: 1.0 if kind == "runs" else float(random.choice([-1.0, 0.7, 1.0, 2.0])) for k in run}
        terms = {names[k]: w / parameters[k]["up"] for k, w in weights.items()}
        level = sum(terms[names[k]] * parameters[k]["nominal"] + w * inside[k] for k, w in weights.items())
        sense = str(random.choice(["<=", ">=", "=="], p=[0.5, 0.35, 0.15]))
        room = {"<=": 1, ">=": -1, "==": 0}[sense] * random.integers(3) / 2
        rows.append({"terms": terms, "sense": sense, "rhs": float(level + room)})
    return {"type": "polyhedron", "constraints": rows}


def cumulative_orders():
    """Four periods with limits on the running total of orders, where affine rules are not optimal."""
    problem = contract(4)
    for parameter, most in zip(problem["parameters"], (7, 11, 8, 44), strict=True):
        parameter["nominal"] = parameter["deviation"] = most / 2
    for t in range(4):
        problem["constraints"][4 * t + 3]["rhs"] = 10.0 * (t + 1)
    return problem
