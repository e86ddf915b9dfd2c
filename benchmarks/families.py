"""Seeded generators of the benchmark problems, as plain dicts in the request format."""

import json
from dataclasses import dataclass
from itertools import permutations, product
from pathlib import Path
from typing import Any

import numpy as np

Problem = dict[str, Any]

# Public instances are not part of the repository; the families that need them read them from beside it.
SHARED = Path(__file__).resolve().parents[2] / "shared"
DISRUPTION = SHARED / "data" / "disruption"


@dataclass(frozen=True)
class PublishedRun:
    """A facility-disruption run of H. Lefebvre's work log (3-hour limit), and the bounds it reached."""

    name: str
    gamma: int
    lower: float
    upper: float
    proved: bool
    seconds: float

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
    budget = 5000 * n * (n + 9) // 2950
    return {"kind": "newsvendor", "items": items, "budget": budget, "uncertainty": _budget(gamma)}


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
        "uncertainty": _budget(gamma),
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
        rows.append(_row(f"meet{i}", {f"stock{i}": 1, f"short{i}": 1} | arriving | leaving, ">=", f"d{i}"))
    variables = _variables(stock, stage=1, upper=20) + _variables(later, stage=2)
    demands = [{"name": f"d{i}", "nominal": 10, "deviation": 10} for i in sites]
    return _linear(variables, demands, stock | later, rows, gamma)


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
        *(_row(f"link{i}", {f"size{i}": 1, f"open{i}": -int(capacity[i])}, "<=", 0) for i in sites),
        *(_row(f"supply{i}", {f"ship{i}_{j}": 1 for j in sites} | {f"size{i}": -1}, "<=", 0) for i in sites),
        *(_row(f"demand{j}", {f"ship{i}_{j}": 1 for i in sites}, ">=", f"d{j}") for j in sites),
    ]
    variables = [
        *_variables(opening, stage=1, type="binary"),
        *_variables(sizing, stage=1),
        *_variables(shipping, stage=2),
    ]
    demands = [{"name": f"d{j}", "nominal": int(nominal[j]), "down": 0, "up": float(up[j])} for j in sites]
    return _linear(variables, demands, opening | sizing | shipping, rows, gamma)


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
            _row(f"cover{j}", {f"serve{i}_{j}": 1 for i in sites} | {f"lost{j}": 1}, ">=", 1)
            for j in customers
        ),
        *(_row(f"opened{i}_{j}", {f"serve{i}_{j}": 1, f"open{i}": -1}, "<=", 0) for i, j in pairs),
        *(_row(f"working{i}_{j}", {f"serve{i}_{j}": 1, f"down{i}": 1}, "<=", 1) for i, j in pairs),
    ]
    variables = _variables(opening, stage=1, type="binary") + _variables(later, stage=2)
    failures = [{"name": f"down{i}", "nominal": 0, "down": 0, "up": 1} for i in sites]
    return _linear(variables, failures, opening | later, rows, gamma)


def published_disruption_runs() -> list[PublishedRun]:
    """The 81 published runs, smallest first; none if the data is absent."""
    return [
        PublishedRun(
            path.stem, run["gamma"], run["lb"], run["ub"], run["status"] == "Optimal", run["seconds"]
        )
        for path in sorted(DISRUPTION.glob("*.json"))
        for run in json.loads(path.read_text())["published"]
    ]


def smps(name: str, gamma: float) -> Problem:
    """The SMPS instance `storm`, `20term` or `ssn`, each right-hand side ranging over its support."""
    case = json.loads((SHARED / "cases" / "scale" / f"{name}_gamma1.json").read_text())
    return {**case["request"]["problem"], "uncertainty": _budget(gamma)}


def _budget(gamma: float) -> dict[str, Any]:
    return {"type": "budget", "gamma": gamma}


def _variables(costs: dict[str, float], **fields: Any) -> list[dict[str, Any]]:
    return [{"name": name, **fields} for name in costs]


def _row(name: str, terms: dict[str, int], sense: str, rhs: float | str) -> dict[str, Any]:
    return {"name": name, "terms": terms, "sense": sense, "rhs": rhs}


def _linear(
    variables: list[dict[str, Any]],
    parameters: list[dict[str, Any]],
    costs: dict[str, float],
    rows: list[dict[str, Any]],
    gamma: float,
) -> Problem:
    return {
        "kind": "linear",
        "variables": variables,
        "parameters": parameters,
        "objective": {"sense": "min", "terms": costs},
        "constraints": rows,
        "uncertainty": _budget(gamma),
    }
