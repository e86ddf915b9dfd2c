"""The uncertainty sets.

A parameter's value is `nominal + up*z` for z in [0, 1] and `nominal + down*z` for z in [-1, 0].
"""

from typing import Annotated, Literal

from pydantic import Field

from recourse_schemas.base import Entries, Name, NonNegative, Number, Strict, Values

Sense = Literal["<=", ">=", "=="]


class Group(Strict):
    """A budget on some of the parameters."""

    parameters: Entries[Name] = Field(description="Their names.")
    gamma: NonNegative = Field(description="The most that their abs(z) may add up to.")


class Budget(Strict):
    """The sum of abs(z) is at most gamma, overall and in each group."""

    type: Literal["budget"] = Field(description="Marks this set.")
    gamma: NonNegative = Field(description="How many parameters may be fully off at once; any real number.")
    groups: Entries[Group] = Field(
        default_factory=list, description="Further budgets, each on some of the parameters. They may overlap."
    )


class Box(Strict):
    """Every z is free in [-1, 1]."""

    type: Literal["box"] = Field(description="Marks this set.")


class SetConstraint(Strict):
    """A linear condition on the parameters' values."""

    terms: Values = Field(description="The left side: a coefficient for each parameter.")
    sense: Sense = Field(description="How the left side compares with `rhs`.")
    rhs: Number = Field(default=0.0, description="The right-hand side.")


class Polyhedron(Strict):
    """The box, cut by linear conditions and, optionally, by a budget."""

    type: Literal["polyhedron"] = Field(description="Marks this set.")
    constraints: Entries[SetConstraint] = Field(description="Conditions on the parameters' values, not on z.")
    gamma: NonNegative | None = Field(
        default=None, description="The most that abs(z) may add up to; null for no limit."
    )


class Scenarios(Strict):
    """Exactly these points. A parameter left out of one is at its nominal value."""

    type: Literal["scenarios"] = Field(description="Marks this set.")
    scenarios: Entries[Values] = Field(min_length=1, description="The points, each by parameter.")


class Ellipsoid(Strict):
    """`nominal + sum u_k axis_k` with the 2-norm of u at most `radius`, cut by any `constraints`."""

    type: Literal["ellipsoid"] = Field(description="Marks this set.")
    radius: NonNegative = Field(description="The greatest 2-norm of u.")
    axes: Entries[Values] | None = Field(
        default=None,
        description="Each by parameter. By default there is one for each parameter: its deviation.",
    )
    constraints: Entries[SetConstraint] = Field(
        default_factory=list, description="Conditions on the parameters' values, as for a polyhedron."
    )


Uncertainty = Annotated[Budget | Box | Polyhedron | Scenarios | Ellipsoid, Field(discriminator="type")]
