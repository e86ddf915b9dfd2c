"""Models in many stages. All but the first are made up, from fixed seeds."""

import math
from typing import Any

import numpy as np

from benchmarks.builders import Part, Problem, budget, linear, row

BOX = {"type": "box"}


def season(period: int, length: int = 24) -> float:
    """The seasonal factor of Ben-Tal, Goryashko, Guslitzer and Nemirovski (2004)."""
    return 1 + 0.5 * math.sin(2 * math.pi * period / length)


def factories(periods: int = 24, theta: float = 0.2) -> Problem:
    """That paper's inventory: three factories fill one warehouse, and demand is within a share theta."""
    variables, parameters, costs, rows = [], [], dict[str, float](), []
    for t in range(periods):
        made = {f"make[{i},{t}]": rate * season(t) for i, rate in enumerate((1, 1.5, 2))}
        variables += [{"name": name, "stage": t + 1, "upper": 567} for name in made]
        variables.append({"name": f"stock[{t}]", "stage": t + 2, "lower": 500, "upper": 2000})
        demand = 1000 * season(t)
        parameters.append(
            {"name": f"demand[{t}]", "stage": t + 2, "nominal": demand, "deviation": theta * demand}
        )
        flow = dict.fromkeys(made, -1.0) | {f"stock[{t}]": 1.0, f"demand[{t}]": 1.0}
        rows.append(row(f"flow[{t}]", flow | ({f"stock[{t - 1}]": -1.0} if t else {}), "==", 0 if t else 500))
        costs |= made
    for i in range(3):
        rows.append(
            row(f"total[{i}]", {f"make[{i},{t}]": 1.0 for t in range(periods)}, "<=", 13600 * periods / 24)
        )
    return linear(variables, parameters, costs, rows, BOX)


def shared_line(items: int, weeks: int, kind: str = "box", cost: float = 1.0, load: float = 1.25) -> Problem:
    """Seasonal items with backlogs and lead times of 0 to 2 weeks, on a line that the peak overloads.

    `load` is the line's capacity over its mean use. `kind` is `box`, `weekly` for a budget of a quarter of
    the items in each week, or `budget` for one of the square root of all demands.
    """
    random, goods = np.random.default_rng(items * weeks), list[dict[str, Any]]()
    for i in range(items):
        size, phase, price = random.uniform(50, 150), random.uniform(-4, 4), random.uniform(2, 10)
        demand = size * (1 + 0.4 * np.sin(2 * np.pi * (np.arange(weeks) + phase - weeks / 3) / weeks))
        goods.append(
            {
                "name": f"item {i}",
                "nominal": demand.tolist(),
                "deviation": (random.uniform(0.1, 0.3) * demand).tolist(),
                "cost": cost * price,
                "holding": price * random.uniform(0.02, 0.1),
                "backlog": price * random.uniform(0.5, 1.5),
                "usage": random.uniform(0.5, 1.5),
                "lead_time": i % 3,
                "stock": float(demand[: i % 3].sum() + 0.2 * size),
            }
        )
    weekly = [
        {"parameters": [f"demand[{g['name']},{t + 1}]" for g in goods], "gamma": items / 4}
        for t in range(weeks)
    ]
    sets: dict[str, Part] = {
        "box": BOX,
        "weekly": budget(items * weeks) | {"groups": weekly},
        "budget": budget(round(math.sqrt(items * weeks))),
    }
    capacity = load * sum(good["usage"] * sum(good["nominal"]) for good in goods) / weeks
    return {"kind": "inventory", "items": goods, "capacity": capacity, "uncertainty": sets[kind]}


def reservoirs(count: int, months: int, uncertainty: Part) -> Problem:
    """Dams in a cascade sell what they release, before the month's inflow is known, and spill the excess."""
    random, variables, parameters, profit, rows = np.random.default_rng(count), [], [], dict[str, float](), []
    for t in range(months):
        for r in range(count):
            release, spill, level, inflow = (
                f"{role}[{r},{t}]" for role in ("release", "spill", "level", "inflow")
            )
            variables += [
                {"name": release, "stage": t + 1, "upper": 60.0 * (r + 1)},
                {"name": spill, "stage": t + 2},
                {"name": level, "stage": t + 2, "lower": 40 if t == months - 1 else 10, "upper": 100},
            ]
            mean = 40 * season(t, 12) * random.uniform(0.8, 1.2)
            parameters.append(
                {"name": inflow, "stage": t + 2, "nominal": mean, "down": 0.4 * mean, "up": 0.8 * mean}
            )
            profit |= {release: season(t + 5, 12) * random.uniform(20, 30), spill: -15.0}
            flow = {level: 1.0, release: 1.0, spill: 1.0, inflow: -1.0}
            flow |= {f"level[{r},{t - 1}]": -1.0} if t else {}
            flow |= {f"release[{r - 1},{t}]": -1.0, f"spill[{r - 1},{t}]": -1.0} if r else {}
            rows.append(row(f"water[{r},{t}]", flow, "==", 0 if t else 50))
    return linear(variables, parameters, profit, rows, uncertainty, "max")


def storage(hours: int, uncertainty: Part) -> Problem:
    """Choose whole batteries and switch a generator on by the hour. Then balance each hour's net load."""
    variables: list[Part] = [{"name": "batteries", "stage": 1, "type": "integer", "upper": 10}]
    parameters, costs, rows = [], {"batteries": 1.5 * hours}, []
    for t in range(hours):
        on, run, buy, fill, draw, charge, load = (
            f"{role}[{t}]" for role in ("on", "run", "buy", "fill", "draw", "charge", "load")
        )
        variables += [{"name": on, "stage": 1, "type": "binary"}, {"name": buy, "stage": t + 2, "upper": 45}]
        variables += [{"name": name, "stage": t + 2} for name in (run, fill, draw, charge)]
        parameters.append(
            {"name": load, "stage": t + 2, "nominal": 45 * season(t - 8, hours), "deviation": 14}
        )
        costs |= {on: 25.0, run: 2.0, buy: 1.5 * season(t - 9, hours)}
        kept = {charge: 1.0, fill: -0.9, draw: 1 / 0.9} | ({f"charge[{t - 1}]": -1.0} if t else {})
        rows += [
            row(f"balance[{t}]", {run: 1, buy: 1, draw: 1, fill: -1}, "==", load),
            row(f"kept[{t}]", kept, "==", 0),
            row(f"size[{t}]", {charge: 1, "batteries": -20}, "<=", 0),
            row(f"rate[{t}]", {fill: 1, draw: 1, "batteries": -8}, "<=", 0),
            row(f"most[{t}]", {run: 1, on: -30}, "<=", 0),
            row(f"least[{t}]", {run: 1, on: -10}, ">=", 0),
        ]
    return linear(variables, parameters, costs, rows, uncertainty)


def contract(periods: int) -> Problem:
    """Orders under limits on their running total, with dear stock, where affine rules are not optimal."""
    random, variables, parameters, costs, rows = (
        np.random.default_rng(periods),
        [],
        [],
        dict[str, float](),
        [],
    )
    for t in range(periods):
        order, stock, charge, demand = (f"{role}[{t}]" for role in ("order", "stock", "charge", "demand"))
        variables += [{"name": order, "stage": t + 1}, {"name": stock, "stage": t + 2, "lower": None}]
        variables.append({"name": charge, "stage": t + 2})
        half = random.uniform(3, 6) * (4 if t % 4 == 3 else 1)
        parameters.append({"name": demand, "stage": t + 2, "nominal": half, "deviation": half})
        costs |= {order: 1.0, charge: 1.0}
        rows += [
            row(
                f"flow[{t}]",
                {stock: 1, order: -1, demand: 1} | ({f"stock[{t - 1}]": -1} if t else {}),
                "==",
                0,
            ),
            row(f"hold[{t}]", {charge: 1, stock: -18.5}, ">=", 0),
            row(f"owe[{t}]", {charge: 1, stock: 24}, ">=", 0),
            row(f"limit[{t}]", {f"order[{s}]": 1.0 for s in range(t + 1)}, "<=", 12.0 * (t + 1)),
        ]
    return linear(variables, parameters, costs, rows, BOX)
