"""The `linear` kind, which can state any model and to which every shorthand expands."""

from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from recourse_schemas.base import MAX_INTEGER, Entries, Name, NonNegative, Number, Strict, Values
from recourse_schemas.problems.uncertainty import Sense, Uncertainty

RightHandSide = Annotated[
    Annotated[Number, Tag("number")] | Annotated[Name, Tag("name")],
    Discriminator(lambda value: "name" if isinstance(value, str) else "number"),
]


class Variable(Strict):
    """A decision, taken once the parameters of its own and earlier stages are known."""

    name: Name
    stage: int = Field(
        strict=True, ge=1, le=MAX_INTEGER, description="When it is decided. Stage 1 knows no parameter."
    )
    lower: Number | None = 0.0
    upper: Number | None = None
    type: Literal["continuous", "integer", "binary"] = "continuous"


class Parameter(Strict):
    """An uncertain number, with either one `deviation` or both `down` and `up`."""

    name: Name
    nominal: Number
    deviation: NonNegative | None = None
    down: NonNegative | None = None
    up: NonNegative | None = None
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

    parameter: Name
    variable: Name
    coefficient: Number = 1.0


class Objective(Strict):
    """What is optimised in the worst case."""

    sense: Literal["min", "max"] = "min"
    terms: Values = Field(default_factory=dict)
    products: Entries[Product] = Field(default_factory=list)
    constant: Number = 0.0


class Constraint(Strict):
    """A row that must hold at every point of the set."""

    name: Name | None = None
    terms: Values = Field(default_factory=dict)
    products: Entries[Product] = Field(default_factory=list)
    sense: Sense
    rhs: RightHandSide = 0.0

    def label(self, index: int) -> str:
        """The name by which results and messages refer to this row."""
        return self.name or f"constraints[{index}]"


class LinearProblem(Strict):
    """A robust linear model in stages, written out by name."""

    kind: Literal["linear"]
    variables: Entries[Variable] = Field(min_length=1)
    parameters: Entries[Parameter] = Field(default_factory=list)
    objective: Objective = Field(default_factory=Objective)
    constraints: Entries[Constraint] = Field(default_factory=list)
    uncertainty: Uncertainty | None = Field(default=None, description="Required if there are parameters.")

    @property
    def last_stage(self) -> int:
        """The highest stage of a variable or a parameter."""
        return max([v.stage for v in self.variables] + [p.stage for p in self.parameters])

    def expand(self) -> "LinearProblem":
        """The problem itself: it is no shorthand."""
        return self
