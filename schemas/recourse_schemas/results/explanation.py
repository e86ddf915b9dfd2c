"""What the option `explain` adds to a result. A part that could not be proved is null, with a warning."""

from typing import Literal

from pydantic import BaseModel, Field

from recourse_schemas.problems.uncertainty import Sense
from recourse_schemas.results.status import Status


class FamilyPart(BaseModel):
    """The objective's terms in one family of names, such as `order` for every `order[...]`."""

    family: str = Field(description="The names' common part, before any bracket.")
    kind: Literal["first_stage", "second_stage", "parameter", "constant"] = Field(
        description="What those names stand for."
    )
    nominal: float | None = Field(description="Their sum at the nominal point.")
    worst_case: float | None = Field(description="Their sum at the plan's worst point.")


class ForecastPlan(BaseModel):
    """The plan that is best at the nominal point, and how it fares in the set."""

    first_stage: dict[str, float] = Field(description="The plan, by variable.")
    nominal_objective: float = Field(description="Its objective if the forecast holds.")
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

    name: str = Field(description="The constraint's or the variable's name.")
    kind: Literal["constraint", "bound"] = Field(description="Which of the two it is.")
    sense: Sense = Field(description="How the left side, or the variable, compares with `rhs`.")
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

    changes: list[Change] = Field(description="The limits to loosen, and by how much.")
    status: Status = Field(description="How the changed problem's solve ended.")
    objective: float | None = Field(description="What its plan is proved to achieve.")
    first_stage: dict[str, float] | None = Field(description="Its plan, by variable.")


class Explanation(BaseModel):
    """What the plan's caution costs and buys, where its objective comes from, and what holds it back."""

    sense: Literal["min", "max"] = Field(
        description="Whether the objective is a cost (`min`) or a profit (`max`)."
    )
    nominal_objective: float | None = Field(default=None, description="The plan's, if the forecast holds.")
    forecast_plan: ForecastPlan | None = Field(
        default=None, description="The plan that trusts the forecast, for comparison."
    )
    families: list[FamilyPart] | None = Field(default=None, description="The objective, by family of names.")
    binding: list[Binding] | None = Field(default=None, description="Inequalities first, by shadow price.")
    relaxation: Relaxation | None = Field(default=None, description="Only with the status `infeasible`.")
