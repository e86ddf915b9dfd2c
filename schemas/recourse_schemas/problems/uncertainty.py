"""The uncertainty sets.

A parameter's value is `nominal + up*z` for z in [0, 1] and `nominal + down*z` for z in [-1, 0].
"""

from typing import Annotated, Literal

from pydantic import Field

from recourse_schemas.base import Entries, Name, NonNegative, Number, Strict, Values

Sense = Literal["<=", ">=", "=="]


class Group(Strict):
    """A budget on some of the parameters."""

    parameters: Entries[Name]
    gamma: NonNegative


class Budget(Strict):
    """The sum of abs(z) is at most gamma, overall and in each group."""

    type: Literal["budget"]
    gamma: NonNegative
    groups: Entries[Group] = Field(default_factory=list)


class Box(Strict):
    """Every z is free in [-1, 1]."""

    type: Literal["box"]


class SetConstraint(Strict):
    """A linear condition on the parameters' values."""

    terms: Values
    sense: Sense
    rhs: Number = 0.0


class Polyhedron(Strict):
    """The box, cut by linear conditions and, optionally, by a budget."""

    type: Literal["polyhedron"]
    constraints: Entries[SetConstraint]
    gamma: NonNegative | None = None


class Scenarios(Strict):
    """Exactly these points. A parameter left out of one is at its nominal value."""

    type: Literal["scenarios"]
    scenarios: Entries[Values] = Field(min_length=1)


class Ellipsoid(Strict):
    """`nominal + sum u_k axis_k` with the 2-norm of u at most `radius`, cut by any `constraints`."""

    type: Literal["ellipsoid"]
    radius: NonNegative
    axes: Entries[Values] | None = None
    constraints: Entries[SetConstraint] = Field(
        default_factory=list, description="Conditions on the parameters' values, as for a polyhedron."
    )


Uncertainty = Annotated[Budget | Box | Polyhedron | Scenarios | Ellipsoid, Field(discriminator="type")]
