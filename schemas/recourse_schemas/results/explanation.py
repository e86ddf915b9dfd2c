"""What the option `explain` adds to a result. A part that could not be proved is null, with a warning."""

from typing import Literal

from pydantic import BaseModel, Field

from recourse_schemas.problems.uncertainty import Sense
from recourse_schemas.results.status import Status


class FamilyPart(BaseModel):
    """The objective's terms in one family of names, such as `order` for every `order[...]`."""

    family: str
    kind: Literal["first_stage", "second_stage", "parameter", "constant"]
    nominal: float | None = Field(description="Their sum at the nominal point.")
    worst_case: float | None = Field(description="Their sum at the plan's worst point.")


class ForecastPlan(BaseModel):
    """The plan that is best at the nominal point, and how it fares in the set."""

    first_stage: dict[str, float]
    nominal_objective: float
    worst_objective: float | None = Field(
        default=None, description="Proved at every point of the set. Null if it `fails`, or is not proved."
    )
    worst_found: float | None = Field(
        default=None, description="Its objective at `scenario`. The true worst case lies between the two."
    )
    fails: bool = Field(default=False, description="Whether it is proved infeasible at `scenario`.")
    scenario: dict[str, float] | None = Field(default=None, description="Where it fails, or does worst.")
    broken: list[str] = Field(default=[], description="The constraints that it cannot meet there.")


class Limit(BaseModel):
    """A constraint, or a bound of the variable of this name."""

    name: str
    kind: Literal["constraint", "bound"]
    sense: Sense
    rhs: float | str = Field(description="The right-hand side or the bound, as the problem states it.")


class Binding(Limit):
    """A limit that leaves the plan no room, or that has a shadow price."""

    shadow_price: float | None = Field(
        default=None, description="The change of the optimal worst-case objective per unit added to `rhs`."
    )


class Change(Limit):
    """A limit to loosen. For an equality, `sense` is the side of it that must give way."""

    amount: float = Field(description="To add to `rhs`: positive for <=, and negative for >=.")


class Relaxation(BaseModel):
    """Changes that together make the problem feasible, and the solve of the changed problem."""

    changes: list[Change]
    status: Status
    objective: float | None
    first_stage: dict[str, float] | None


class Explanation(BaseModel):
    """What the plan's caution costs and buys, where its objective comes from, and what holds it back."""

    sense: Literal["min", "max"]
    nominal_objective: float | None = Field(default=None, description="The plan's, if the forecast holds.")
    forecast_plan: ForecastPlan | None = None
    families: list[FamilyPart] | None = None
    binding: list[Binding] | None = Field(default=None, description="Inequalities first, by shadow price.")
    relaxation: Relaxation | None = Field(default=None, description="Only with the status `infeasible`.")
