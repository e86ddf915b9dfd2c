"""An uncertainty set, against the parameters that it moves."""

import math
from collections.abc import Iterator

from recourse_schemas.base import Values
from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import descend, show
from recourse_schemas.problems.uncertainty import Budget, Ellipsoid, Polyhedron, Scenarios, Uncertainty
from recourse_schemas.validation.magnitudes import HUGE, too_large
from recourse_schemas.validation.names import repeats
from recourse_schemas.validation.symbols import Outline

_AT = "/problem/uncertainty"


def uses_deviations(uncertainty: Uncertainty | None) -> bool:
    """Whether the set is built from the parameters' deviations."""
    if isinstance(uncertainty, Ellipsoid):
        return uncertainty.axes is None
    return uncertainty is not None and not isinstance(uncertainty, Scenarios)


def extents(uncertainty: Uncertainty | None, names: Outline) -> dict[str, float]:
    """The largest magnitude of each parameter, over its deviations and over the set."""
    scale = max(1.0, uncertainty.radius) if isinstance(uncertainty, Ellipsoid) else 1.0
    scale = scale if uses_deviations(uncertainty) else 1.0
    largest = {
        name: max(abs(nominal - scale * (down or 0.0)), abs(nominal + scale * (up or 0.0)))
        for name, (_, nominal, down, up) in names.parameters.items()
    }
    if isinstance(uncertainty, Scenarios):
        for scenario in uncertainty.scenarios:
            for name, value in scenario.items():
                if largest.get(name, HUGE) < abs(value) < HUGE:
                    largest[name] = abs(value)
    elif isinstance(uncertainty, Ellipsoid) and uncertainty.axes:
        lengths: dict[str, float] = {}
        for axis in uncertainty.axes:
            for name, value in axis.items():
                if name in largest and abs(value) < HUGE:
                    lengths[name] = math.hypot(lengths.get(name, 0.0), value)
        for name, length in lengths.items():
            largest[name] = max(
                largest[name], abs(names.parameters[name].nominal) + uncertainty.radius * length
            )
    return largest


def missing_deviations(names: Outline, user: str) -> Iterator[FieldError]:
    """The parameters without the deviation that `user` needs."""
    for name, spread in names.parameters.items():
        if spread.down is not None or spread.up is not None:
            continue
        if names.source == "nominal":
            yield fault("/problem", f"`deviation` is missing, which {user} needs. Give one for each row.")
            return
        yield fault(
            names.pointer(name),
            f"Parameter {show(name)} has no `deviation`, which {user} needs. Give one (0 if it is certain).",
        )


def set_faults(uncertainty: Uncertainty | None, names: Outline) -> Iterator[FieldError]:
    """A missing set or deviation, unknown names, and values that a discrete parameter cannot take."""
    for name, extent in extents(uncertainty, names).items():
        if extent >= HUGE:
            subject = f"The largest value of parameter {show(name)}, from its nominal value and deviation,"
            yield too_large(names.pointer(name), subject, extent)
    if uncertainty is None:
        if names.parameters:
            yield fault(
                "/problem",
                "The problem has parameters but no `uncertainty`. "
                'Add a set, such as {"type": "budget", "gamma": 1}.',
            )
        return
    if uses_deviations(uncertainty):
        yield from missing_deviations(names, f"a set of type '{uncertainty.type}'")
    if isinstance(uncertainty, Budget):
        yield from _group_faults(uncertainty, names)
    elif isinstance(uncertainty, Polyhedron):
        yield from _condition_faults(uncertainty, names)
    elif isinstance(uncertainty, Scenarios):
        for index, scenario in enumerate(uncertainty.scenarios):
            yield from names.point_faults(scenario, f"{_AT}/scenarios/{index}", f"scenarios[{index}]")
            yield from _discrete_scenario_faults(scenario, index, names)
    elif isinstance(uncertainty, Ellipsoid):
        yield from _ellipsoid_faults(uncertainty, names)


def _group_faults(budget: Budget, names: Outline) -> Iterator[FieldError]:
    for index, group in enumerate(budget.groups):
        at, owner = f"{_AT}/groups/{index}/parameters", f"groups[{index}]"
        for position, name in enumerate(group.parameters):
            if name not in names.parameters:
                yield names.not_a_parameter(f"{at}/{position}", name, owner)
        for position, _ in repeats(group.parameters):
            yield fault(
                f"{at}/{position}",
                f"{show(group.parameters[position])} is a duplicate in {owner}. List it once.",
            )


def _condition_faults(uncertainty: Polyhedron | Ellipsoid, names: Outline) -> Iterator[FieldError]:
    for index, row in enumerate(uncertainty.constraints):
        at, owner = f"{_AT}/constraints/{index}", f"constraints[{index}] of the {uncertainty.type}"
        if abs(row.rhs) >= HUGE:
            yield too_large(f"{at}/rhs", f"The right-hand side of {owner}", row.rhs)
        yield from names.point_faults(row.terms, f"{at}/terms", owner)


def _discrete_scenario_faults(scenario: Values, index: int, names: Outline) -> Iterator[FieldError]:
    for name in names.discrete.intersection(scenario):
        _, nominal, down, up = names.parameters[name]
        allowed = sorted({nominal - (down or 0.0), nominal, nominal + (up or 0.0)})
        if not any(math.isclose(scenario[name], value, abs_tol=1e-12) for value in allowed):
            yield fault(
                descend(f"{_AT}/scenarios/{index}", name),
                f"Parameter {show(name)} is discrete, so its value is one of "
                f"{', '.join(map(show, allowed))}, but scenarios[{index}] has {show(scenario[name])}. "
                "Correct it, or remove the parameter's `type`.",
            )


def _ellipsoid_faults(ellipsoid: Ellipsoid, names: Outline) -> Iterator[FieldError]:
    yield from _condition_faults(ellipsoid, names)
    if names.discrete:
        name = min(names.discrete, key=lambda name: names.parameters[name].position)
        yield fault(
            f"{names.pointer(name)}/type",
            f"Parameter {show(name)} is discrete, which an ellipsoid does not take. Use a 'budget' or a "
            "'polyhedron'. If every parameter is discrete, a gamma of radius squared gives the same set.",
        )
    if ellipsoid.radius >= HUGE:
        yield too_large(f"{_AT}/radius", "The radius of the ellipsoid", ellipsoid.radius)
    for index, axis in enumerate(ellipsoid.axes or []):
        yield from names.point_faults(axis, f"{_AT}/axes/{index}", f"axes[{index}]")
    if ellipsoid.axes is None:
        for name, (_, _, down, up) in names.parameters.items():
            if down is not None and up is not None and down != up:
                yield fault(
                    names.pointer(name),
                    f"Parameter {show(name)} has down {show(down)} and up {show(up)}, but an ellipsoid is "
                    "symmetric. Give one `deviation`, or give the ellipsoid `axes`.",
                )
