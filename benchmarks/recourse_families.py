"""Published models with whole-number responses, each built from one entry of its data file."""

from typing import Any

from benchmarks.builders import Part, Problem, budget, declare, linear, row

Entry = dict[str, Any]


def single_source(entry: Entry, gamma: int) -> Problem:
    """Open sites; after up to gamma fail, serve each customer from one site or none (Lefebvre et al.).

    The 2026 data lists each assignment's cost. For the 2023 data it is inferred as demand times
    (transport - price), which reproduces the published optima that were tried.
    """
    demand, sites = entry["demand"], range(len(entry["fixed"]))
    cost = entry.get("cost") or [
        [amount * (rate - price) for amount, rate, price in zip(demand, rates, entry["price"], strict=True)]
        for rates in entry["transport"]
    ]
    variables, costs, rows = [], dict[str, float](), []
    for i in sites:
        opened, served = f"open[{i}]", [f"serve[{i},{j}]" for j in range(len(demand))]
        variables += declare([opened], stage=1, type="binary") + declare(served, stage=2, type="binary")
        costs |= {opened: entry["fixed"][i]} | dict(zip(served, cost[i], strict=True))
        load = dict(zip(served, demand, strict=True))
        rows.append(row(f"capacity[{i}]", load | {opened: -entry["capacity"][i]}, "<=", 0))
        rows += [
            row(f"working[{i},{j}]", {name: 1, f"down[{i}]": 1}, "<=", 1) for j, name in enumerate(served)
        ]
    rows += [row(f"once[{j}]", {f"serve[{i},{j}]": 1 for i in sites}, "<=", 1) for j in range(len(demand))]
    failures = declare((f"down[{i}]" for i in sites), nominal=0, down=0, up=1, type="discrete")
    return linear(variables, failures, costs, rows, budget(gamma))


def knapsack(entry: Entry) -> Problem:
    """Take orders; once their wear is known, make, repair or outsource each (Arslan and Detienne)."""
    items = range(len(entry["profit"]))
    variables, profits, products, rows, load = [], dict[str, float](), [], [], dict[str, float]()
    for i in items:
        take, make, repair, wear = (f"{role}[{i}]" for role in ("take", "make", "repair", "wear"))
        variables += declare([take], stage=1, type="binary") + declare([make, repair], stage=2, type="binary")
        profits |= {take: entry["profit"][i] - entry["outsourcing"][i], make: entry["outsourcing"][i]}
        products += [
            _product(wear, make, -entry["degradation"][i]),
            _product(wear, repair, entry["degradation"][i]),
        ]
        load |= {make: entry["weight"][i], repair: entry["repair_weight"][i]}
        rows += [
            row(f"taken[{i}]", {make: 1, take: -1}, "<=", 0),
            row(f"made[{i}]", {repair: 1, make: -1}, "<=", 0),
        ]
    rows.append(row("capacity", load, "<=", entry["capacity"]))
    wears = declare((f"wear[{i}]" for i in items), nominal=0, down=0, up=1)
    problem = linear(variables, wears, profits, rows, budget(entry["gamma"]), "max")
    problem["objective"]["products"] = products
    return problem


def capital_budgeting(entry: Entry) -> Problem:
    """Invest now, or for a share of the profit once the risk factors are known (Arslan and Detienne).

    A loan can be taken at each stage.
    """
    factors = [f"factor[{k}]" for k in range(len(entry["loadings"][0]))]
    variables, profits, products, rows = [], dict[str, float](), [], []
    for i, (profit, loadings) in enumerate(zip(entry["profit"], entry["loadings"], strict=True)):
        now, ever = f"now[{i}]", f"ever[{i}]"
        variables += declare([now], stage=1, type="binary") + declare([ever], stage=2, type="binary")
        for name, share in ((now, 1 - entry["late_share"]), (ever, entry["late_share"])):
            profits[name] = share * profit
            products += [
                _product(factor, name, share * profit * loading / 2)
                for factor, loading in zip(factors, loadings, strict=True)
            ]
        rows.append(row(f"keep[{i}]", {ever: 1, now: -1}, ">=", 0))
    variables += declare(["loan1"], stage=1, type="binary") + declare(["loan2"], stage=2, type="binary")
    profits |= {"loan1": -entry["loan1_cost"], "loan2": -entry["loan2_cost"]}
    for when, loans in (("now", ["loan1"]), ("ever", ["loan1", "loan2"])):
        spent = {f"{when}[{i}]": cost for i, cost in enumerate(entry["cost"])}
        rows.append(row(when, spent | {loan: -entry[loan] for loan in loans}, "<=", entry["budget"]))
    problem = linear(
        variables, declare(factors, nominal=0, deviation=1), profits, rows, {"type": "box"}, "max"
    )
    problem["objective"]["products"] = products
    return problem


def _product(parameter: str, variable: str, coefficient: float) -> Part:
    return {"parameter": parameter, "variable": variable, "coefficient": coefficient}
