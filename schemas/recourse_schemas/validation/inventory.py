"""The `inventory` kind, with pointers to its own fields."""

from collections.abc import Iterator

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import count, show
from recourse_schemas.problems.inventory import InventoryProblem
from recourse_schemas.validation.magnitudes import HUGE, too_large
from recourse_schemas.validation.names import duplicate_faults, repeats

_BY_PERIOD = "nominal", "deviation", "cost", "holding", "backlog", "maximum", "storage", "arriving"


def inventory_faults(problem: InventoryProblem) -> Iterator[FieldError]:
    """Lists of the wrong length, repeated names, and numbers that are too large."""
    labels = problem.labels
    yield from duplicate_faults([item.name for item in problem.items], "items")
    for later, _ in repeats(labels):
        yield fault(
            f"/problem/periods/{later}", f"The period {show(labels[later])} is a duplicate. Rename one."
        )
    source = "`periods`" if problem.periods else f"`nominal` of item {show(problem.items[0].name)}"
    fields = [("/problem/capacity", "capacity", "`capacity`", problem.capacity)] + [
        (f"/problem/items/{index}/{key}", key, f"`{key}` of item {show(item.name)}", getattr(item, key))
        for index, item in enumerate(problem.items)
        for key in (*_BY_PERIOD, "stock", "usage")
    ]
    for at, key, subject, given in fields:
        values = given if isinstance(given, list) else [given or 0.0]
        is_short = isinstance(given, list) and len(values) < len(labels) and key != "arriving"
        if is_short or len(values) > len(labels):
            remedy = {"nominal": "one for each period", "arriving": "at most one for each period"}
            yield fault(
                at,
                f"{subject} has {count(len(values), 'number')}, but {source} gives "
                f"{count(len(labels), 'period')}. "
                f"Give {remedy.get(key, 'one for each period, or a single number without brackets')}.",
            )
        elif abs(largest := max(values, key=abs, default=0.0)) >= HUGE:
            yield too_large(at, subject, largest)


def name_clash_faults(problem: InventoryProblem) -> Iterator[FieldError]:
    """With commas in both, two pairs of item and period can spell the same name."""
    if any("," in label for label in problem.labels):
        keys = [key for _, _, key in problem.cells()]
        for later, _ in repeats(keys):
            yield fault(
                f"/problem/items/{later // len(problem.labels)}/name",
                f"Two pairs of item and period are both written {show(keys[later])}. Rename this item.",
            )
