"""Prices, salvage, stock, order limits and packs, against a planner's own arithmetic."""

from itertools import product

import numpy as np
import pytest

from tests.schemas.samples import assert_refused
from tests.solver.studies import observed, parse, run

BREAD = {"name": "bread", "cost": 1, "price": 3, "nominal": 10, "deviation": 5}


def shop(*items, gamma=1, **fields):
    return {
        "kind": "newsvendor",
        "items": [*items],
        "uncertainty": {"type": "budget", "gamma": gamma},
        **fields,
    }


def profit(item, order, demand):
    supply = order + item.get("stock", 0)
    sold = min(supply, demand)
    earned = item.get("price", 0) * sold + (item.get("salvage", 0) - item.get("holding", 0)) * (supply - sold)
    return earned - item["cost"] * order - item.get("shortage", 0) * (demand - sold)


def worst_profit(items, orders, gamma):
    days = (z for z in product((-1, 0, 1), repeat=len(items)) if sum(map(abs, z)) <= gamma)
    return min(
        sum(profit(i, x, i["nominal"] + k * i["deviation"]) for i, x, k in zip(items, orders, z, strict=True))
        for z in days
    )


def drawn_item(rng, name, priced):
    item = {"name": name, "cost": rng.uniform(1, 2), "nominal": rng.uniform(8, 14), "deviation": 5}
    item |= {"price": rng.uniform(1.5, 5)} if priced else {"shortage": rng.uniform(2, 5), "holding": 0.3}
    optional = {"salvage": 0.8, "stock": 3.5, "minimum": 7, "maximum": 12, "shortage": 2.5, "holding": 0.2}
    item |= {key: value for key, value in optional.items() if rng.random() < 0.4}
    return item | {"pack": float(rng.choice([1, 2.5, 4]))}


@pytest.mark.parametrize("seed", range(12))
def test_the_best_orders_are_those_of_a_search_through_all_packs(seed):
    rng, priced, gamma = np.random.default_rng(seed), seed % 4 > 0, 1 + seed % 2
    items = [drawn_item(rng, name, priced) for name in "abc"]
    budget = {"budget": 50} if seed % 3 == 0 else {}
    choices = [
        [x for x in np.arange(0, 24, i["pack"]) if i.get("minimum", 0) <= x <= i.get("maximum", 99)]
        for i in items
    ]
    best = max(
        worst_profit(items, orders, gamma)
        for orders in product(*choices)
        if np.dot(orders, [item["cost"] for item in items]) <= budget.get("budget", np.inf)
    )
    result = run("solve", shop(*items, gamma=gamma, **budget))
    orders = [result.first_stage[f"order[{name}]"] for name in "abc"]
    assert (result.status, result.algorithm, result.adversary) == ("optimal", "compact", "closed_form")
    assert result.objective == pytest.approx(best if priced else -best, rel=1e-5)
    assert worst_profit(items, orders, gamma) == pytest.approx(best, rel=1e-5)
    assert all(order in allowed for order, allowed in zip(orders, choices, strict=True))


def test_a_given_plan_needs_only_its_orders():
    item = BREAD | {"pack": 4, "stock": 1, "salvage": 0.5}
    days = observed([{"demand[bread]": demand} for demand in (2, 20)])
    for plan in ({"order[bread]": 12}, {"order[bread]": 12, "packs[bread]": 2}):
        result = run("evaluate", shop(item), plan=plan, simulation=days)
        assert result.first_stage == {"order[bread]": 12, "packs[bread]": 3}
        assert result.objective == pytest.approx(profit(item, 12, 5))
        assert result.simulation.mean == pytest.approx((profit(item, 12, 2) + profit(item, 12, 20)) / 2)
    broken = run("evaluate", shop(item), plan={"order[bread]": 10})
    assert broken.status == "infeasible"
    assert "'packs[bread]' to 2.5" in broken.warnings[-1]


def test_items_without_the_optional_fields_are_the_model_of_the_thesis():
    item = {"name": "a", "cost": 1, "shortage": 3, "holding": 2, "nominal": 10, "deviation": 5}
    written = parse({"problem": shop(item)}).problem.expand()
    assert (written.objective.sense, written.objective.terms) == (
        "min",
        {"order[a]": 1, "short[a]": 3, "surplus[a]": 2},
    )
    assert [(v.lower, v.upper, v.type) for v in written.variables] == [(0, None, "continuous")] * 3
    assert [row.rhs for row in written.constraints] == ["demand[a]"]


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"price": None, "holding": 1}, "", ["'bread'", "'shortage'", "`price`"]),
        ({"price": -1}, "/price", ["'bread'", "at least 0"]),
        ({"stock": -1}, "/stock", ["at least 0"]),
        ({"stock": 1e15}, "/stock", ["1e15"]),
        ({"pack": 0}, "/pack", ["more than 0"]),
        ({"pack": 1e-9}, "/pack", ["Leave it out"]),
        ({"salvage": 4}, "/salvage", ["more than a unit sold"]),
        ({"minimum": 9, "maximum": 8}, "/minimum", ["9", "8"]),
        ({"minimum": 7, "maximum": 11, "pack": 6}, "/pack", ["no multiple", "7", "11"]),
    ],
)
def test_an_impossible_item_is_refused_by_name(fields, pointer, words):
    assert_refused({"problem": shop(BREAD | fields)}, f"/problem/items/0{pointer}", words)


def test_limits_that_are_multiples_but_for_rounding_are_met():
    result = run("solve", shop(BREAD | {"minimum": 0.3, "maximum": 0.3, "pack": 0.1}))
    assert result.first_stage == pytest.approx({"order[bread]": 0.3, "packs[bread]": 3})
