"""The `newsvendor` and `production` kinds, with pointers to their own fields."""

import math
from collections.abc import Iterator, Sequence
from operator import attrgetter

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import descend, show, suggestion
from recourse_schemas.problems.newsvendor import Item, NewsvendorProblem
from recourse_schemas.problems.production import Material, ProductionProblem
from recourse_schemas.validation.magnitudes import HUGE, NO_BOUND, all_in_range, huge_values, too_large
from recourse_schemas.validation.names import duplicate_faults

_ITEM_NUMBERS = "cost", "shortage", "holding", "price", "salvage", "stock", "minimum", "maximum", "pack"
_LEAST_PACK = 1e-6  # A smaller one is lost in the solver's tolerance for whole numbers.
_NOISE = 1e-9  # 0.3 / 0.1 is not quite 3.


def newsvendor_faults(problem: NewsvendorProblem) -> Iterator[FieldError]:
    """Repeated names, missing costs, limits that no order meets, and numbers that are too large."""
    yield from _table_faults(problem.items, "items", _ITEM_NUMBERS)
    numbers = attrgetter(*_ITEM_NUMBERS)
    required = () if problem.has_prices else ("shortage", "holding")
    for index, item in enumerate(problem.items):
        at = f"/problem/items/{index}"
        missing = [key for key in required if getattr(item, key) is None]
        for key in missing:
            yield fault(
                at,
                f"Item {show(item.name)} lacks the required key {show(key)}. Add it. "
                "It may be left out only where items have a `price`.",
            )
        if not missing and all_in_range([*filter(None, numbers(item))]):
            yield from _earning_faults(item, at)
            yield from _order_faults(item, at)
    if problem.budget is not None and abs(problem.budget) >= HUGE:
        yield too_large("/problem/budget", "The purchasing budget", problem.budget, NO_BOUND)


def production_faults(problem: ProductionProblem) -> Iterator[FieldError]:
    """Repeated and unknown names, and costs that are too large once holding is folded in."""
    costs = "cost", "late_cost", "holding"
    yield from _table_faults(problem.materials, "materials", costs)
    yield from _table_faults(problem.products, "products", costs)
    holding = {material.name: material.holding for material in problem.materials}
    for index, material in enumerate(problem.materials):
        yield from _folded_faults(material, material.holding, f"/problem/materials/{index}")
    for index, product in enumerate(problem.products):
        at, owner = f"/problem/products/{index}", f"`uses` of product {show(product.name)}"
        for name in product.uses:
            if name not in holding:
                hint = suggestion(name, holding) or " Add it to `materials`."
                yield fault(descend(at, "uses", name), f"{show(name)} in {owner} is not a material.{hint}")
        yield from huge_values(product.uses, f"{at}/uses", owner)
        released = sum(holding.get(name, 0.0) * amount for name, amount in product.uses.items())
        yield from _folded_faults(product, product.holding - released, at)


def _earning_faults(item: Item, at: str) -> Iterator[FieldError]:
    """If a unit left earns more than a unit sold, `short` and `surplus` would grow together without end."""
    if item.salvage and item.underage_cost + item.overage_cost < -_NOISE * abs(item.salvage):
        most = item.underage_cost + (item.holding or 0.0)
        yield fault(
            f"{at}/salvage",
            f"`salvage` of item {show(item.name)} is {show(item.salvage)}, but its `price`, `shortage` and "
            f"`holding` add up to only {show(most)}, so a unit left would earn more than a unit sold. "
            "Lower `salvage`, or raise `price`.",
        )
    if (folded := max(abs(item.underage_cost), abs(item.overage_cost))) >= HUGE:
        yield too_large(at, f"The loss on a unit of {show(item.name)} that is short or left", folded)


def _order_faults(item: Item, at: str) -> Iterator[FieldError]:
    least, most = item.minimum or 0.0, item.maximum
    if item.pack is not None and item.pack < _LEAST_PACK:
        yield fault(
            f"{at}/pack",
            f"`pack` of item {show(item.name)} is {show(item.pack)}, but must be at least "
            f"{show(_LEAST_PACK)}. Leave it out to allow any amount, or rescale the units.",
        )
    elif most is not None and least > most:
        yield fault(
            f"{at}/minimum",
            f"`minimum` of item {show(item.name)} is {show(least)}, which is over its `maximum` of "
            f"{show(most)}. Lower the one, or raise the other.",
        )
    elif most is not None and item.pack and math.ceil(least / item.pack - _NOISE) > most / item.pack + _NOISE:
        yield fault(
            f"{at}/pack",
            f"Item {show(item.name)} comes in packs of {show(item.pack)}, and no multiple of that lies "
            f"between its `minimum` of {show(least)} and its `maximum` of {show(most)}. Widen those limits.",
        )


def _table_faults(rows: Sequence[Item | Material], key: str, costs: tuple[str, ...]) -> Iterator[FieldError]:
    yield from duplicate_faults([row.name for row in rows], key)
    if all(all_in_range([*filter(None, map(attrgetter(field), rows))]) for field in costs):
        return
    for index, row in enumerate(rows):
        for field in costs:
            if abs(value := getattr(row, field) or 0.0) >= HUGE:
                subject = f"`{field}` of {key.removesuffix('s')} {show(row.name)}"
                yield too_large(f"/problem/{key}/{index}/{field}", subject, value)


def _folded_faults(good: Material, held: float, at: str) -> Iterator[FieldError]:
    folded = max(abs(good.cost + held), abs(good.late_cost + held))
    if not folded < HUGE and max(abs(good.cost), abs(good.late_cost), abs(good.holding)) < HUGE:
        yield too_large(at, f"The unit cost of {show(good.name)}, with holding costs folded in,", folded)
