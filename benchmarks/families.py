"""Seeded generators of the benchmark problems, as plain dicts in the request format."""

import json
from dataclasses import dataclass
from itertools import permutations, product
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.builders import Problem, budget, declare, linear, row

# Public instances are not part of the repository; the families that need them read them from beside it.
SHARED = Path(__file__).resolve().parents[2] / "shared"
DISRUPTION = SHARED / "data" / "disruption"
LOCATION_TRANSPORT = SHARED / "data" / "location_transport" / "location_transport_10x20.json"
FIELD = SHARED / "cases" / "hard" / "field"


@dataclass(frozen=True)
class PublishedRun:
    """A facility-disruption run of H. Lefebvre's work log (3-hour limit), and the bounds it reached."""

    name: str
    gamma: int
    lower: float
    upper: float

    @property
    def label(self) -> str:
        """The run's name in tables."""
        return f"{self.name}, gamma {self.gamma}"


def newsvendor(n: int, gamma: float, instance: int = 1) -> Problem:
    """Section 3.2 of the thesis, extended to n items.

    Penalties rise with the item's demand in instance 1 and fall with it in instance 2. The purchasing
    budget keeps the thesis's ratio to the total nominal demand, 5000 to 2950.
    """
    items = []
    for i in range(1, n + 1):
        rank = {1: i, 2: n + 1 - i}[instance]
        costs = {"cost": 1, "shortage": 2 * rank, "holding": rank}
        items.append({"name": f"item{i}", **costs, "nominal": 8 + 2 * i, "deviation": 4 + i})
    spending = 5000 * n * (n + 9) // 2950
    return {"kind": "newsvendor", "items": items, "budget": spending, "uncertainty": budget(gamma)}


def production(materials: int, products: int, gamma: float) -> Problem:
    """Section 4.2.2 of the thesis with a drawn usage matrix. Product costs grow with the materials used."""
    uses = np.random.default_rng(2009).integers(0, 16, (materials, products)).tolist()
    return {
        "kind": "production",
        "materials": [
            {"name": f"m{i}", "cost": 100, "late_cost": 150, "holding": 20} for i in range(materials)
        ],
        "products": [
            {
                "name": f"p{j}",
                "cost": 265 * materials,
                "late_cost": 375 * materials,
                "holding": 50,
                "nominal": 10,
                "deviation": 5,
                "uses": {f"m{i}": uses[i][j] for i in range(materials)},
            }
            for j in range(products)
        ],
        "uncertainty": budget(gamma),
    }


def lot_sizing(stores: int, gamma: float) -> Problem:
    """Stock stores on a 10 x 10 square; then move stock at the cost of the distance, or go short."""
    places = np.random.default_rng(1).uniform(0, 10, (stores, 2))
    sites = range(stores)
    stock = {f"stock{i}": 10.0 for i in sites}
    later = {
        f"move{i}_{j}": round(float(np.linalg.norm(places[i] - places[j])), 2)
        for i, j in permutations(sites, 2)
    } | {f"short{i}": 40.0 for i in sites}
    rows = []
    for i in sites:
        arriving = {f"move{j}_{i}": 1 for j in sites if j != i}
        leaving = {f"move{i}_{j}": -1 for j in sites if j != i}
        rows.append(row(f"meet{i}", {f"stock{i}": 1, f"short{i}": 1} | arriving | leaving, ">=", f"d{i}"))
    variables = declare(stock, stage=1, upper=20) + declare(later, stage=2)
    demands = [{"name": f"d{i}", "nominal": 10, "deviation": 10} for i in sites]
    return linear(variables, demands, stock | later, rows, budget(gamma))


def location(size: int, gamma: float) -> Problem:
    """Location-transportation with `size` sites and customers, by the recipe of Zeng and Zhao (2013)."""
    rng = np.random.default_rng(1)
    sites = range(size)
    nominal = rng.integers(10, 501, size)
    up = np.round(nominal * rng.uniform(0.1, 0.5, size))
    capacity = rng.integers(200, 701, size)
    while capacity.sum() < (nominal + up).sum():
        capacity = rng.integers(200, 701, size)
    opening = {f"open{i}": float(cost) for i, cost in enumerate(rng.integers(100, 1001, size))}
    sizing = {f"size{i}": float(cost) for i, cost in enumerate(rng.integers(10, 101, size))}
    shipping = {
        f"ship{i}_{j}": float(cost) for (i, j), cost in np.ndenumerate(rng.integers(1, 1001, (size, size)))
    }
    rows = [
        *(row(f"link{i}", {f"size{i}": 1, f"open{i}": -int(capacity[i])}, "<=", 0) for i in sites),
        *(row(f"supply{i}", {f"ship{i}_{j}": 1 for j in sites} | {f"size{i}": -1}, "<=", 0) for i in sites),
        *(row(f"demand{j}", {f"ship{i}_{j}": 1 for i in sites}, ">=", f"d{j}") for j in sites),
    ]
    variables = [
        *declare(opening, stage=1, type="binary"),
        *declare(sizing, stage=1),
        *declare(shipping, stage=2),
    ]
    demands = [{"name": f"d{j}", "nominal": int(nominal[j]), "down": 0, "up": float(up[j])} for j in sites]
    return linear(variables, demands, opening | sizing | shipping, rows, budget(gamma))


def disruption(name: str, gamma: float) -> Problem:
    """Facility location in which up to gamma facilities fail (Cheng et al. 2021), e.g. `Cap_F10_C10_d80`."""
    data = json.loads((DISRUPTION / f"{name}.json").read_text())
    sites, customers = range(len(data["f"])), range(len(data["p"]))
    pairs = list(product(sites, customers))
    opening = {f"open{i}": data["f"][i] for i in sites}
    later = {f"serve{i}_{j}": data["c"][i][j] for i, j in pairs} | {
        f"lost{j}": data["p"][j] for j in customers
    }
    rows = [
        *(
            row(f"cover{j}", {f"serve{i}_{j}": 1 for i in sites} | {f"lost{j}": 1}, ">=", 1)
            for j in customers
        ),
        *(row(f"opened{i}_{j}", {f"serve{i}_{j}": 1, f"open{i}": -1}, "<=", 0) for i, j in pairs),
        *(row(f"working{i}_{j}", {f"serve{i}_{j}": 1, f"down{i}": 1}, "<=", 1) for i, j in pairs),
    ]
    variables = declare(opening, stage=1, type="binary") + declare(later, stage=2)
    failures = [{"name": f"down{i}", "nominal": 0, "down": 0, "up": 1} for i in sites]
    return linear(variables, failures, opening | later, rows, budget(gamma))


def published_disruption_runs() -> list[PublishedRun]:
    """The 81 published runs, smallest first; none if the data is absent."""
    return [
        PublishedRun(path.stem, run["gamma"], run["lb"], run["ub"])
        for path in sorted(DISRUPTION.glob("*.json"))
        for run in json.loads(path.read_text())["published"]
    ]


def location_transport(number: int, gamma: float) -> Problem:
    """Open and size sites, then ship for profit while demand may fall (Ardestani-Jaafari and Delage)."""
    data = json.loads(LOCATION_TRANSPORT.read_text())
    instance = next(instance for instance in data["instances"] if instance["number"] == number)
    sites, customers = range(len(instance["margin"])), range(len(instance["deviation"]))
    largest = data["demand"] * len(customers) + sum(instance["deviation"])
    variables = []
    profits: dict[str, float] = {}
    rows = [row(f"sell[{j}]", {f"ship[{i},{j}]": 1 for i in sites}, "<=", f"demand[{j}]") for j in customers]
    for i in sites:
        opened, size = f"open[{i}]", f"size[{i}]"
        shipping = {f"ship[{i},{j}]": instance["margin"][i][j] for j in customers}
        variables += (
            declare([opened], stage=1, type="binary") + declare([size], stage=1) + declare(shipping, stage=2)
        )
        profits |= {opened: -data["fixed"], size: -data["capacity_cost"]} | shipping
        rows += [
            row(f"link[{i}]", {size: 1, opened: -largest}, "<=", 0),
            row(f"supply[{i}]", dict.fromkeys(shipping, 1) | {size: -1}, "<=", 0),
        ]
    demands = [
        {"name": f"demand[{j}]", "nominal": data["demand"], "down": instance["deviation"][j], "up": 0}
        for j in customers
    ]
    return linear(variables, demands, profits, rows, budget(gamma), "max")


def published_location_transport_optima() -> dict[tuple[int, int], float]:
    """The optimum of each 10 x 20 (instance, gamma); none if the data is absent."""
    if not LOCATION_TRANSPORT.exists():
        return {}
    data = json.loads(LOCATION_TRANSPORT.read_text())
    return {
        (instance["number"], gamma): optimum
        for instance in data["instances"]
        for gamma, optimum in zip(data["gammas"], instance["published"]["optimum"], strict=True)
    }


def field_case(name: str) -> dict[str, Any]:
    """A field case: its `request`, and what it states about the result in `expect` and `between`."""
    return dict(json.loads((FIELD / f"{name}.json").read_text()))


def field_problem(name: str) -> Problem:
    """A field case's problem."""
    return dict(field_case(name)["request"]["problem"])


def smps(name: str, gamma: float) -> Problem:
    """The SMPS instance `storm`, `20term` or `ssn`, each right-hand side ranging over its support."""
    case = json.loads((SHARED / "cases" / "scale" / f"{name}_gamma1.json").read_text())
    return {**case["request"]["problem"], "uncertainty": budget(gamma)}
