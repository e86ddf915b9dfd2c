"""The objective, split by the families of its variables and parameters."""

import re
from typing import Literal

from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.results.explanation import FamilyPart

Kind = Literal["first_stage", "second_stage", "parameter", "constant"]
Values = dict[str, float]

_INDEX = re.compile(r"[\[(]|(?<![\d_.,#-])[\d_.,#-]+$")


def family(name: str) -> str:
    """A name without its index: `ship` for `ship[a,b]`, `ship(a,b)` and `ship_3_12`."""
    return _INDEX.split(name, maxsplit=1)[0] or name


def by_family(problem: LinearProblem, nominal: Values | None, worst: Values | None) -> list[FamilyPart]:
    """The parts at two points, each given by the values of all variables and parameters, in model order.

    An uncertain coefficient counts with its variable.
    """
    kinds: dict[str, Kind] = {
        v.name: "first_stage" if v.stage == 1 else "second_stage" for v in problem.variables
    }
    kinds |= {parameter.name: "parameter" for parameter in problem.parameters}
    objective = problem.objective
    terms: dict[str, list[tuple[float, str | None]]] = {
        name: [(value, None)] for name, value in objective.terms.items() if value
    }
    for product in objective.products:
        terms.setdefault(product.variable, []).append((product.coefficient, product.parameter))
    members: dict[tuple[str, Kind], list[str]] = {}
    for name, kind in kinds.items():
        if name in terms:
            members.setdefault((family(name), kind), []).append(name)

    def total(names: list[str], values: Values | None) -> float | None:
        if values is None:
            return None
        return 0.0 + sum(
            factor * values[name] * (1.0 if parameter is None else values[parameter])
            for name in names
            for factor, parameter in terms[name]
        )

    parts = [
        FamilyPart(family=name, kind=kind, nominal=total(names, nominal), worst_case=total(names, worst))
        for (name, kind), names in members.items()
    ]
    if objective.constant:
        first, second = (None if values is None else objective.constant for values in (nominal, worst))
        parts.append(FamilyPart(family="constant", kind="constant", nominal=first, worst_case=second))
    return parts
