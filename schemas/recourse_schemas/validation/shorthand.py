"""The `newsvendor` and `production` kinds, with pointers to their own fields."""

from collections.abc import Iterator, Sequence

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import descend, show, suggestion
from recourse_schemas.problems.newsvendor import Item, NewsvendorProblem
from recourse_schemas.problems.production import Material, ProductionProblem
from recourse_schemas.validation.magnitudes import HUGE, NO_BOUND, huge_values, too_large
from recourse_schemas.validation.names import duplicate_faults


def newsvendor_faults(problem: NewsvendorProblem) -> Iterator[FieldError]:
    """Repeated names and numbers that are too large."""
    yield from _table_faults(problem.items, "items", ("cost", "shortage", "holding"))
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


def _table_faults(rows: Sequence[Item | Material], key: str, costs: tuple[str, ...]) -> Iterator[FieldError]:
    yield from duplicate_faults([row.name for row in rows], key)
    for index, row in enumerate(rows):
        for field in costs:
            if abs(value := getattr(row, field)) >= HUGE:
                subject = f"`{field}` of {key.removesuffix('s')} {show(row.name)}"
                yield too_large(f"/problem/{key}/{index}/{field}", subject, value)


def _folded_faults(good: Material, held: float, at: str) -> Iterator[FieldError]:
    folded = max(abs(good.cost + held), abs(good.late_cost + held))
    if not folded < HUGE and max(abs(good.cost), abs(good.late_cost), abs(good.holding)) < HUGE:
        yield too_large(at, f"The unit cost of {show(good.name)}, with holding costs folded in,", folded)
