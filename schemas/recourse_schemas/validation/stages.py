"""What a problem with more than two stages may hold, and what may be asked of it."""

from collections.abc import Iterator

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import show
from recourse_schemas.problems.linear import Constraint, LinearProblem, Objective
from recourse_schemas.problems.uncertainty import Ellipsoid, Scenarios
from recourse_schemas.requests import ConditioningRequest, Problem, Request, SaaRequest
from recourse_schemas.validation.symbols import Outline

_REFUSED = "is not solved with more than two stages"


def stage_faults(request: Request, problem: Problem, names: Outline) -> Iterator[FieldError]:
    """Each feature that is solved only with two stages, named once, at its first use."""
    if names.last_stage <= 2:
        return
    if isinstance(request, SaaRequest | ConditioningRequest):
        yield fault(
            "/task",
            f"The task '{request.task}' is not run with more than two stages, and this problem has "
            f"{names.last_stage}. Use 'solve', 'evaluate' or 'sweep', each of which can simulate the policy.",
        )
        return
    for key, allowed in (("algorithm", ("auto", "affine")), ("adversary", ("auto",))):
        if (name := getattr(request.options, key)) not in allowed:
            yield fault(
                f"/options/{key}",
                f"The {key} {show(name)} does not apply with more than two stages. "
                f"Use {' or '.join(map(show, allowed))}.",
            )
    if isinstance(problem.uncertainty, Ellipsoid):
        yield fault(
            "/problem/uncertainty/type",
            f"An ellipsoid {_REFUSED}. Use a set of type 'box', 'budget', 'polyhedron' or 'scenarios'.",
        )
    if isinstance(problem, LinearProblem):
        for kind in (_integer_faults(problem), _discrete_faults(problem), _product_faults(problem, names)):
            if first := next(kind, None):
                yield first


def _integer_faults(problem: LinearProblem) -> Iterator[FieldError]:
    for index, variable in enumerate(problem.variables):
        if variable.stage > 1 and variable.type != "continuous":
            yield fault(
                f"/problem/variables/{index}/type",
                f"Variable {show(variable.name)} is {variable.type} in stage {variable.stage}, and integer "
                f"recourse {_REFUSED}. Move each such variable to stage 1, which keeps the plan safe, or "
                "make it continuous.",
            )


def _discrete_faults(problem: LinearProblem) -> Iterator[FieldError]:
    for index, parameter in enumerate(problem.parameters):
        if parameter.type == "discrete" and not isinstance(problem.uncertainty, Scenarios):
            yield fault(
                f"/problem/parameters/{index}/type",
                f"Parameter {show(parameter.name)} is discrete, which {_REFUSED}. Make each such parameter "
                "continuous, which keeps the policy safe at its discrete values too.",
            )


def _product_faults(problem: LinearProblem, names: Outline) -> Iterator[FieldError]:
    rows: list[Constraint | Objective] = [problem.objective, *problem.constraints]
    for index, row in enumerate(rows, start=-1):
        for position, product in enumerate(row.products):
            if (stage := names.stages.get(product.variable, 1)) == 1:
                continue
            at, what = "/problem/objective", "an uncertain cost"
            if isinstance(row, Constraint):
                at, what = (
                    f"/problem/constraints/{index}",
                    f"an uncertain coefficient in {show(row.label(index))}",
                )
            yield fault(
                f"{at}/products/{position}/variable",
                f"The stage-{stage} variable {show(product.variable)} has {what}, which {_REFUSED}: there, "
                "`products` take only stage-1 variables. Make each such coefficient certain.",
            )
