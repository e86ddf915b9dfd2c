"""What a valid request holds: sizes, coefficient ranges and warnings."""

from collections.abc import Iterator

from pydantic import BaseModel, Field

from recourse_schemas.messages import count, listing, show
from recourse_schemas.problems.conic import ConicProblem
from recourse_schemas.problems.linear import Build, Constraint, LinearProblem, Objective
from recourse_schemas.problems.matrix import nonzeros
from recourse_schemas.problems.uncertainty import Budget
from recourse_schemas.requests import Request, SweepRequest, Task
from recourse_schemas.summary.ranges import Range, coefficient_ranges, span, warnings_about
from recourse_schemas.validation.matrices import shape


class Sizes(BaseModel):
    """The counts of the expanded problem. A conic problem's directions count as parameters."""

    variables: int = Field(description="Those of every stage.")
    first_stage_variables: int = Field(description="Those of the plan.")
    second_stage_variables: int = Field(default=0, description="Those of stage 2 and of any later stage.")
    integer_variables: int = Field(default=0, description="Integer and binary ones, of any stage.")
    parameters: int = Field(description="The uncertain numbers.")
    constraints: int = Field(description="The rows, without bounds.")
    nonzeros: int = Field(description="The coefficients in the constraints, uncertain ones included.")


class ValidationReport(BaseModel):
    """A request that would be accepted, described without solving it."""

    valid: bool = Field(default=True, description="Always true; an invalid request gets 422.")
    task: Task = Field(description="The request's task.")
    kind: str = Field(description="The problem's kind.")
    sizes: Sizes = Field(description="How large the problem is.")
    ranges: dict[str, Range] = Field(
        description="By part (`matrix`, `objective`, `rhs`, `bounds`, `deviations`), if it has a nonzero."
    )
    warnings: list[str] = Field(description="What is allowed, but may be a slip or cost accuracy.")


def describe(request: Request, build: Build = LinearProblem.model_validate) -> ValidationReport:
    """The report on a parsed request."""
    if isinstance(request.problem, ConicProblem):
        sizes, ranges = _conic_summary(request.problem)
        warnings = warnings_about(ranges)
    else:
        problem = request.problem.expand(build)
        sizes, ranges = _sizes(problem), coefficient_ranges(problem)
        warnings = [*warnings_about(ranges), *_modelling_warnings(problem, isinstance(request, SweepRequest))]
    return ValidationReport(
        task=request.task, kind=request.problem.kind, sizes=sizes, ranges=ranges, warnings=warnings
    )


def range_warnings(problem: LinearProblem) -> list[str]:
    """Warnings about coefficients of very different sizes, naming where the extremes are."""
    return warnings_about(coefficient_ranges(problem))


def _sizes(problem: LinearProblem) -> Sizes:
    first = sum(variable.stage == 1 for variable in problem.variables)
    return Sizes(
        variables=len(problem.variables),
        first_stage_variables=first,
        second_stage_variables=len(problem.variables) - first,
        integer_variables=sum(variable.type != "continuous" for variable in problem.variables),
        parameters=len(problem.parameters),
        constraints=len(problem.constraints),
        nonzeros=sum(sum(map(bool, row.terms.values())) + len(row.products) for row in problem.constraints),
    )


def _conic_summary(problem: ConicProblem) -> tuple[Sizes, dict[str, Range]]:
    matrices = {"nominal": problem.nominal} | {
        f"directions[{k}]": d for k, d in enumerate(problem.directions)
    }
    entries = [(label, i, j, value) for label, matrix in matrices.items() for i, j, value in nonzeros(matrix)]
    found = span([entry[3] for entry in entries], lambda k: "{}[{}][{}]".format(*entries[k]))
    rows, columns = shape(problem.nominal)
    sizes = Sizes(
        variables=columns,
        first_stage_variables=columns,
        parameters=len(problem.directions),
        constraints=rows,
        nonzeros=len(entries),
    )
    return sizes, {"matrix": found} if found else {}


def _modelling_warnings(problem: LinearProblem, sweeping: bool) -> Iterator[str]:
    """What is allowed, but more often a slip than meant."""
    rows: list[Constraint | Objective] = [problem.objective, *problem.constraints]
    used = {row.rhs for row in problem.constraints}
    for row in rows:
        used.update(row.terms, *((product.parameter, product.variable) for product in row.products))
    for noun, declared in (("variable", problem.variables), ("parameter", problem.parameters)):
        if unused := [entry.name for entry in declared if entry.name not in used]:
            yield f"The model never uses {count(len(unused), noun)}: {listing(unused, 5)}."
    budget = problem.uncertainty
    if isinstance(budget, Budget) and not sweeping and budget.gamma > len(problem.parameters) > 0:
        yield (
            f"gamma is {show(budget.gamma)} with only {count(len(problem.parameters), 'parameter')}, "
            "so the overall budget never binds."
        )
