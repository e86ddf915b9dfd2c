"""The objective and constraints of a `linear` problem."""

from collections.abc import Iterator
from itertools import chain

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import descend, show, suggestion
from recourse_schemas.problems.linear import Constraint, LinearProblem, Objective
from recourse_schemas.validation.magnitudes import HUGE, all_in_range, too_large
from recourse_schemas.validation.symbols import Outline
from recourse_schemas.validation.uncertainty import extents


def row_faults(problem: LinearProblem, names: Outline) -> Iterator[FieldError]:
    """Unknown names, names of the wrong kind, and numbers that are too large at some point of the set."""
    rows = _Rows(problem, names)
    yield from rows.faults(problem.objective, "/problem/objective", "the objective")
    if abs(problem.objective.constant) >= HUGE:
        yield too_large("/problem/objective/constant", "The objective's constant", problem.objective.constant)
    for index, row in enumerate(problem.constraints):
        if rows.is_plainly_sound(row):
            continue
        at = f"/problem/constraints/{index}"
        owner = f"constraint {show(row.name)}" if row.name else row.label(index)
        yield from rows.faults(row, at, owner)
        if isinstance(row.rhs, str):
            if row.rhs not in names.parameters:
                yield _rhs_fault(row.rhs, f"{at}/rhs", owner, names)
        elif abs(row.rhs) >= HUGE:
            remedy = "Remove a constraint that is meant not to bind, or rescale the units."
            yield too_large(f"{at}/rhs", f"The right-hand side of {owner}", row.rhs, remedy)


def _rhs_fault(name: str, at: str, owner: str, names: Outline) -> FieldError:
    if name in names.stages:
        remedy = "is a variable. Move it into `terms`, with its sign changed."
    elif name.lstrip("+-").replace(".", "", 1).isdecimal():
        remedy = "is not a parameter. Write a number without quotes."
    else:
        return names.not_a_parameter(at, name, f"the right-hand side of {owner}")
    return fault(at, f"The right-hand side {show(name)} of {owner} {remedy}")


class _Rows:
    def __init__(self, problem: LinearProblem, names: Outline) -> None:
        self.names = names
        self.has_quadratic = False
        # A parameter that is itself too large is reported where it is defined, and not in every row.
        self.extents = {n: e if e < HUGE else 0.0 for n, e in extents(problem.uncertainty, names).items()}

    def is_plainly_sound(self, row: Constraint) -> bool:
        """A quick test that spares most rows the wording of a pointer and an owner."""
        return (
            not row.products
            and (row.rhs in self.extents if isinstance(row.rhs, str) else abs(row.rhs) < HUGE)
            and row.terms.keys() <= self.names.stages.keys()
            and all_in_range(row.terms.values())
        )

    def faults(self, row: Constraint | Objective, at: str, owner: str) -> Iterator[FieldError]:
        for name, value in row.terms.items():
            if name not in self.names.stages and name not in self.extents:
                hint = suggestion(name, chain(self.names.stages, self.extents))
                yield fault(
                    descend(at, "terms", name),
                    f"{show(name)} in {owner} is neither a variable nor a parameter."
                    f"{hint or ' Declare it, or remove the term.'}",
                )
            elif abs(value) >= HUGE:
                subject = f"The coefficient of {show(name)} in {owner}"
                yield too_large(descend(at, "terms", name), subject, value)
            elif (size := abs(value) * self.extents.get(name, 0.0)) >= HUGE:
                subject = f"The largest value of the term {show(name)} in {owner}"
                yield too_large(descend(at, "terms", name), subject, size)
        yield from self._product_faults(row, at, owner)

    def _quadratic_faults(self, first: str, second: str, at: str, owner: str) -> Iterator[FieldError]:
        """A quadratic model has many such terms and one remedy, so only the first is named."""
        if not self.has_quadratic:
            self.has_quadratic = True
            yield fault(
                at,
                f"{show(first)} in a product of {owner} is a variable, not a parameter, and times "
                f"{show(second)} it is quadratic, which is not solved. If it is uncertain data, move it to "
                "`parameters`. Otherwise restate each such term with linear pieces, and with binaries unless "
                "it is a convex cost.",
            )

    def _product_faults(self, row: Constraint | Objective, at: str, owner: str) -> Iterator[FieldError]:
        sizes: dict[str, float] = {}
        for index, product in enumerate(row.products):
            here, variable = f"{at}/products/{index}", product.variable
            if product.parameter in self.names.stages and variable in self.names.stages:
                yield from self._quadratic_faults(product.parameter, variable, f"{here}/parameter", owner)
            elif product.parameter not in self.extents:
                yield self.names.not_a_parameter(
                    f"{here}/parameter", product.parameter, f"a product of {owner}"
                )
            if variable not in self.names.stages:
                what = "a parameter, not a variable" if variable in self.extents else "not a variable"
                hint = suggestion(variable, self.names.stages) or " Name one of `variables`."
                yield fault(f"{here}/variable", f"{show(variable)} in a product of {owner} is {what}.{hint}")
            before = sizes.get(variable, abs(row.terms.get(variable, 0.0)))
            extent = max(1.0, self.extents.get(product.parameter, 0.0))
            sizes[variable] = before + abs(product.coefficient) * extent
            if before < HUGE <= sizes[variable]:
                subject = f"The largest uncertain coefficient of {show(variable)} in {owner}"
                yield too_large(here, subject, sizes[variable])
