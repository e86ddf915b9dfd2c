"""The variables, parameters and constraint names of a `linear` problem."""

from collections.abc import Iterator

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import show
from recourse_schemas.problems.linear import LinearProblem, Parameter, Variable
from recourse_schemas.validation.magnitudes import HUGE, NO_BOUND, too_large
from recourse_schemas.validation.names import duplicate_faults, repeats
from recourse_schemas.validation.symbols import Outline


def declaration_faults(problem: LinearProblem, names: Outline) -> Iterator[FieldError]:
    """Repeated names, impossible bounds and half-given deviations."""
    yield from duplicate_faults([variable.name for variable in problem.variables], "variables")
    yield from duplicate_faults([parameter.name for parameter in problem.parameters], "parameters")
    for index, variable in enumerate(problem.variables):
        lower, upper = variable.lower or 0.0, variable.upper or 0.0
        is_plain = -HUGE < lower < HUGE if variable.upper is None else -HUGE < lower <= upper < HUGE
        if not is_plain or variable.type == "binary":
            yield from _bound_faults(variable, f"/problem/variables/{index}")
    for index, parameter in enumerate(problem.parameters):
        yield from _parameter_faults(parameter, f"/problem/parameters/{index}", names)
    labels = [constraint.label(index) for index, constraint in enumerate(problem.constraints)]
    for later, earlier in repeats(labels):
        named, other = (later, earlier) if problem.constraints[later].name else (earlier, later)
        yield fault(
            f"/problem/constraints/{named}/name",
            f"The name {show(labels[named])} is a duplicate: constraints[{other}] goes by it too. "
            "Rename one.",
        )


def _bound_faults(variable: Variable, at: str) -> Iterator[FieldError]:
    lower, upper = variable.lower, variable.upper
    for key, bound in (("lower", lower), ("upper", upper)):
        if bound is not None and abs(bound) >= HUGE:
            yield too_large(
                f"{at}/{key}", f"The {key} bound of variable {show(variable.name)}", bound, NO_BOUND
            )
    if lower is not None and upper is not None and lower > upper:
        given = "lower" in variable.model_fields_set
        yield fault(
            f"{at}/lower" if given else f"{at}/upper",
            f"Variable {show(variable.name)} has lower bound {show(lower)} above upper bound {show(upper)}. "
            + (
                "Correct or swap them." if given else "`lower` is 0 by default: set it, to null for no bound."
            ),
        )
    elif variable.type == "binary" and not any(
        (lower is None or lower <= value) and (upper is None or value <= upper) for value in (0, 1)
    ):
        yield fault(
            f"{at}/lower" if lower is not None and lower > 0 else f"{at}/upper",
            f"Variable {show(variable.name)} is binary, but lower {show(lower)} and upper "
            f"{show(upper)} allow "
            "neither 0 nor 1. Remove the bounds, or make it integer.",
        )


def _parameter_faults(parameter: Parameter, at: str, names: Outline) -> Iterator[FieldError]:
    if parameter.name in names.stages:
        yield fault(
            f"{at}/name",
            f"The name {show(parameter.name)} is a duplicate: a variable has it too, and variables and "
            "parameters share one namespace. Rename one.",
        )
    if parameter.down is None and parameter.up is None:
        return
    given, other = ("up", "down") if parameter.down is None else ("down", "up")
    if parameter.deviation is not None:
        yield fault(
            f"{at}/{given}",
            f"Parameter {show(parameter.name)} has both `deviation` and `{given}`. "
            "Give either `deviation`, or `down` and `up`.",
        )
    elif parameter.down is None or parameter.up is None:
        yield fault(
            f"{at}/{given}",
            f"Parameter {show(parameter.name)} has `{given}` but no `{other}`. "
            f"Add `{other}` (0 if it cannot move that way), or give one `deviation`.",
        )
