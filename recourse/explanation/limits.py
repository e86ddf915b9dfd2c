"""A problem's constraints and bounds as one list, and problems in which they are moved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal

from recourse_schemas.problems.linear import Constraint, LinearProblem, Variable
from recourse_schemas.problems.uncertainty import Sense


@dataclass(frozen=True)
class Limit:
    """The constraint at this `index`, or a bound of the variable at it. It may be one side of an equality."""

    kind: Literal["constraint", "bound"]
    index: int
    name: str
    sense: Sense
    rhs: float | str

    @property
    def is_sign(self) -> bool:
        """Whether it only says that a variable is not negative."""
        return self.kind == "bound" and self.sense == ">=" and self.rhs == 0

    def sides(self) -> list["Limit"]:
        """The inequalities that it stands for."""
        return [replace(self, sense="<="), replace(self, sense=">=")] if self.sense == "==" else [self]

    def shown(self) -> dict[str, object]:
        """The fields that a result shows."""
        return {"name": self.name, "kind": self.kind, "sense": self.sense, "rhs": self.rhs}


def all_limits(problem: LinearProblem) -> Iterator[Limit]:
    """The constraints and then the bounds, without those that a variable has for being binary."""
    for i, row in enumerate(problem.constraints):
        yield Limit("constraint", i, row.label(i), row.sense, row.rhs)
    for j, variable in enumerate(problem.variables):
        is_binary = variable.type == "binary"
        if variable.lower is not None and not (is_binary and variable.lower <= 0):
            yield Limit("bound", j, variable.name, ">=", variable.lower)
        if variable.upper is not None and not (is_binary and variable.upper >= 1):
            yield Limit("bound", j, variable.name, "<=", variable.upper)


def with_shifts(
    problem: LinearProblem, limits: Sequence[Limit], ranges: Sequence[tuple[float | None, float | None]]
) -> tuple[LinearProblem, list[str]]:
    """The problem with a new stage-1 variable added to each limit's right-hand side, and their names.

    Each new variable has its range as bounds, and they come last. Being in stage 1, a shift is the same at
    every point of the set. A shifted bound becomes a constraint. An equality that is given by its sides
    becomes two, so both sides must be given.
    """
    taken = {entry.name for entry in problem.variables} | {entry.name for entry in problem.parameters}
    fresh = (name for k in count() if (name := f"shift[{k}]") not in taken)
    names = [next(fresh) for _ in limits]
    variables, rows = list(problem.variables), []
    for limit, name, (lower, upper) in zip(limits, names, ranges, strict=True):
        variables.append(Variable(name=name, stage=1, lower=lower, upper=upper))
        if limit.kind == "constraint":
            row = problem.constraints[limit.index]
            rows.append(row.model_copy(update={"terms": row.terms | {name: -1.0}, "sense": limit.sense}))
        else:
            side = "lower" if limit.sense == ">=" else "upper"
            variables[limit.index] = variables[limit.index].model_copy(update={side: None})
            rows.append(Constraint(terms={limit.name: 1.0, name: -1.0}, sense=limit.sense, rhs=limit.rhs))
    shifted = {limit.index for limit in limits if limit.kind == "constraint"}
    kept = [row for i, row in enumerate(problem.constraints) if i not in shifted]
    return problem.model_copy(update={"variables": variables, "constraints": [*kept, *rows]}), names
