"""The `linear` kind, which can state any model and to which every shorthand expands."""

from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from recourse_schemas.base import MAX_INTEGER, Entries, Name, NonNegative, Number, Strict, Values
from recourse_schemas.problems.uncertainty import Sense, Uncertainty

# Makes the problem that a shorthand has written out.
Build = Callable[[dict[str, Any]], "LinearProblem"]
RightHandSide = Annotated[
    Annotated[Number, Tag("number")] | Annotated[Name, Tag("name")],
    Discriminator(lambda value: "name" if isinstance(value, str) else "number"),
]


class Variable(Strict):
    """A decision, taken once the parameters of its own and earlier stages are known."""

    name: Name = Field(description="Unique among variables and parameters.")
    stage: int = Field(
        strict=True, ge=1, le=MAX_INTEGER, description="When it is decided. Stage 1 knows no parameter."
    )
    lower: Number | None = Field(default=0.0, description="Its least value; null for no bound.")
    upper: Number | None = Field(default=None, description="Its greatest value; null for no bound.")
    type: Literal["continuous", "integer", "binary"] = Field(
        default="continuous", description="The values that it may take between its bounds."
    )


class Parameter(Strict):
    """An uncertain number, with either one `deviation` or both `down` and `up`."""

    name: Name = Field(description="Unique among variables and parameters.")
    nominal: Number = Field(description="Its forecast.")
    deviation: NonNegative | None = Field(default=None, description="How far it can be off, either way.")
    down: NonNegative | None = Field(default=None, description="How far it can fall below `nominal`.")
    up: NonNegative | None = Field(default=None, description="How far it can rise above `nominal`.")
    type: Literal["continuous", "discrete"] = Field(
        default="continuous",
        description="`discrete`: at `nominal`, `nominal - down` or `nominal + up`, and never between.",
    )
    stage: int = Field(
        default=2, strict=True, ge=2, le=MAX_INTEGER, description="The first stage that knows its value."
    )

    def reach(self) -> tuple[float, float]:
        """How far the value can move (down, up) from nominal."""
        if self.deviation is not None:
            return self.deviation, self.deviation
        return self.down or 0.0, self.up or 0.0


class Product(Strict):
    """`coefficient * parameter * variable`: an uncertain coefficient."""

    parameter: Name = Field(description="A parameter's name.")
    variable: Name = Field(description="A variable's name.")
    coefficient: Number = Field(default=1.0, description="The factor on their product.")


class Objective(Strict):
    """What is optimised in the worst case."""

    sense: Literal["min", "max"] = Field(default="min", description="Whether it is minimised or maximised.")
    terms: Values = Field(default_factory=dict, description="A coefficient for each variable or parameter.")
    products: Entries[Product] = Field(
        default_factory=list, description="The uncertain costs. Repeats add up."
    )
    constant: Number = Field(default=0.0, description="Added to the rest.")


class Constraint(Strict):
    """A row that must hold at every point of the set."""

    name: Name | None = Field(
        default=None, description="Unique. By default `constraints[i]`, counted from 0."
    )
    terms: Values = Field(
        default_factory=dict, description="The left side: a coefficient for each variable or parameter."
    )
    products: Entries[Product] = Field(
        default_factory=list, description="The left side's uncertain coefficients. Repeats add up."
    )
    sense: Sense = Field(description="How the left side compares with `rhs`.")
    rhs: RightHandSide = Field(default=0.0, description="A number, or a parameter's name.")

    def label(self, index: int) -> str:
        """The name by which results and messages refer to this row."""
        return self.name or f"constraints[{index}]"


class LinearProblem(Strict):
    """A robust linear model in stages, written out by name."""

    kind: Literal["linear"] = Field(description="Marks a model that is written out.")
    variables: Entries[Variable] = Field(min_length=1, description="The decisions.")
    parameters: Entries[Parameter] = Field(default_factory=list, description="The uncertain numbers.")
    objective: Objective = Field(
        default_factory=Objective, description="By default 0, which asks only for a feasible plan."
    )
    constraints: Entries[Constraint] = Field(
        default_factory=list, description="Each must hold at every point of the set."
    )
    uncertainty: Uncertainty | None = Field(default=None, description="Required if there are parameters.")

    @property
    def last_stage(self) -> int:
        """The highest stage of a variable or a parameter."""
        return max([v.stage for v in self.variables] + [p.stage for p in self.parameters])

    def expand(self, build: Build | None = None) -> "LinearProblem":
        """The problem itself: it is no shorthand."""
        return self
