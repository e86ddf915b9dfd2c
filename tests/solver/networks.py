"""Seeded models large enough to reach the adversaries' fast paths, and small enough for brute force."""

import json

import numpy as np

from benchmarks import families
from recourse.core.clock import Hooks
from recourse.tasks.dispatch import run_task
from recourse_schemas.validation.parse import parse_request


def parse(problem, **options):
    return parse_request(json.dumps({"problem": problem, "options": options}).encode())


def solve(problem, hooks=None, **options):
    return run_task(parse(problem, **options), hooks or Hooks())


def linear(problem):
    return parse(problem).problem.expand().model_dump(exclude_unset=True, exclude_none=True)


def transport(seed, size=7, gamma=3, density=1.0, sense=">="):
    """Capacity now, shipments later, and no shortage allowed: prices have no bound."""
    rng = np.random.default_rng(seed)
    arcs = [(i, j) for i in range(size) for j in range(size) if i == j or rng.random() < density]
    costs = {f"size{i}": int(rng.integers(5, 40)) for i in range(size)}
    costs |= {f"ship{i}_{j}": int(rng.integers(1, 100)) for i, j in arcs}
    supply = [
        {"terms": {f"size{i}": -1} | {f"ship{a}_{j}": 1 for a, j in arcs if a == i}, "sense": "<="}
        for i in range(size)
    ]
    demand = [
        {"terms": {f"ship{i}_{b}": 1 for i, b in arcs if b == j}, "sense": sense, "rhs": f"d{j}"}
        for j in range(size)
    ]
    return {
        "kind": "linear",
        "variables": [{"name": name, "stage": 1 if name.startswith("size") else 2} for name in costs],
        "parameters": [
            {"name": f"d{j}", "nominal": int(rng.integers(20, 50)), "down": 0, "up": int(rng.integers(3, 20))}
            for j in range(size)
        ],
        "objective": {"terms": costs},
        "constraints": supply + demand,
        "uncertainty": {"type": "budget", "gamma": gamma},
    }


def outages(seed, sites=6, customers=5, gamma=2, penalty=True):
    """Binary sites that can fail, with a row per site and customer for each of the two conditions."""
    rng = np.random.default_rng(seed)
    pairs = [(i, j) for i in range(sites) for j in range(customers)]
    costs = {f"open{i}": int(rng.integers(20, 60)) for i in range(sites)}
    costs |= {f"serve{i}_{j}": int(rng.integers(1, 80)) for i, j in pairs}
    costs |= {f"lost{j}": int(rng.integers(90, 200)) for j in range(customers) if penalty}
    rows = [
        {"terms": {n: 1 for n in costs if n.endswith(f"_{j}") or n == f"lost{j}"}, "sense": ">=", "rhs": 1}
        for j in range(customers)
    ]
    rows += [{"terms": {f"serve{i}_{j}": 1, f"open{i}": -1}, "sense": "<="} for i, j in pairs]
    rows += [{"terms": {f"serve{i}_{j}": 1, f"down{i}": 1}, "sense": "<=", "rhs": 1} for i, j in pairs]
    return {
        "kind": "linear",
        "variables": [
            {"name": name} | ({"stage": 1, "type": "binary"} if name.startswith("open") else {"stage": 2})
            for name in costs
        ],
        "parameters": [{"name": f"down{i}", "nominal": 0, "down": 0, "up": 1} for i in range(sites)],
        "objective": {"terms": costs},
        "constraints": rows,
        "uncertainty": {"type": "budget", "gamma": gamma},
    }


def stores(seed, size=6, gamma=2):
    """Lot sizing in which surplus costs too, so that both directions of demand can hurt."""
    rng, problem = np.random.default_rng(seed), families.lot_sizing(size, gamma)
    for i, row in enumerate(problem["constraints"]):
        row["sense"], row["terms"][f"waste{i}"] = "==", -1
        problem["variables"].append({"name": f"waste{i}", "stage": 2})
        problem["objective"]["terms"][f"waste{i}"] = int(rng.integers(5, 40))
    return problem


def capped_rush(seed, items=6, gamma=2.5):
    """A newsvendor whose rush orders have a cap, so that an item's second stage can be infeasible."""
    rng, problem = np.random.default_rng(seed), linear(families.newsvendor(items, gamma))
    for variable in problem["variables"]:
        if variable["name"].startswith("short"):
            variable["upper"] = int(rng.integers(1, 8))
    return problem


def workshop(seed, materials=4, products=6, gamma=2, holding=20):
    """The production model, with drawn uses. A high holding cost moves the worst case off the corners."""
    rng, problem = np.random.default_rng(seed), families.production(materials, products, gamma)
    for material in problem["materials"]:
        material["holding"] = holding
    for product in problem["products"]:
        product["uses"] = {name: int(rng.integers(0, 16)) for name in product["uses"]}
    return linear(problem)


def with_groups(problem, *groups):
    names = [parameter["name"] for parameter in problem["parameters"]]
    groups = [{"parameters": [names[k] for k in members], "gamma": gamma} for members, gamma in groups]
    return problem | {"uncertainty": problem["uncertainty"] | {"groups": groups}}


def with_total(problem, rise):
    """The box, cut by a limit on the parameters' sum."""
    terms = {parameter["name"]: 1 for parameter in problem["parameters"]}
    total = sum(parameter["nominal"] for parameter in problem["parameters"])
    cut = {"terms": terms, "sense": "<=", "rhs": total + rise}
    return problem | {"uncertainty": {"type": "polyhedron", "constraints": [cut]}}


MODELS = {
    "transport": transport,
    "transport with equalities": lambda seed: transport(seed, sense="=="),
    "sparse transport": lambda seed: transport(seed, density=0.35),
    "fractional transport": lambda seed: transport(seed, size=6, gamma=1.5),
    "transport in a polyhedron": lambda seed: with_total(transport(seed, size=5), 17),
    "outages": outages,
    "outages without a penalty": lambda seed: outages(seed, penalty=False),
    "stores": stores,
    "fractional stores": lambda seed: stores(seed, size=5, gamma=1.4),
    "stores in nested groups": lambda seed: with_groups(stores(seed, 5, 3), ([0, 1, 2], 1), ([3, 4], 1)),
    "stores in an odd cycle of groups": lambda seed: with_groups(
        stores(seed, 4, 3), ([0, 1], 1), ([1, 2], 1), ([0, 2], 1)
    ),
    "stores in a polyhedron": lambda seed: with_total(stores(seed, 4), 7),
    "capped rush": lambda seed: capped_rush(seed, items=5, gamma=1.5),
    "workshop": workshop,
    "workshop with costly holding": lambda seed: workshop(seed, materials=2, holding=70),
}
