"""What the service sends. It may add fields."""

from dataclasses import dataclass
from typing import Any, Literal, TypedDict


class Iteration(TypedDict):
    """The proved bounds at one moment. `step` names what a job does once its main work is done."""

    iteration: int
    lower_bound: float | None
    upper_bound: float | None
    gap: float | None
    seconds: float
    phase_seconds: dict[str, float] | None
    step: Literal["tie_break", "simulation", "explanation", "saa"] | None
    step_limit: float | None
    recommended_gamma: float | None


class ForecastPlan(TypedDict):
    """The plan that is best at the nominal point, and how it fares in the set."""

    first_stage: dict[str, float]
    nominal_objective: float
    worst_objective: float | None
    worst_found: float | None
    fails: bool
    scenario: dict[str, float] | None
    broken: list[str]


class FamilyPart(TypedDict):
    """The objective's terms in one family of names."""

    family: str
    kind: Literal["first_stage", "second_stage", "parameter", "constant"]
    nominal: float | None
    worst_case: float | None


class Limit(TypedDict):
    """A constraint, or a bound of the variable of this name."""

    name: str
    kind: Literal["constraint", "bound"]
    sense: Literal["<=", ">=", "=="]
    rhs: float | str


class Binding(Limit):
    """A limit that holds the plan back, with the objective's change per unit added to `rhs`."""

    shadow_price: float | None


class Change(Limit):
    """A limit to loosen, by adding `amount` to `rhs`."""

    amount: float


class Relaxation(TypedDict):
    """Changes that together make a problem feasible, and the solve of the changed problem."""

    changes: list[Change]
    status: str
    objective: float | None
    first_stage: dict[str, float] | None


class Explanation(TypedDict):
    """A result's `explanation`, which the option `explain` asks for."""

    sense: Literal["min", "max"]
    nominal_objective: float | None
    forecast_plan: ForecastPlan | None
    families: list[FamilyPart] | None
    binding: list[Binding] | None
    relaxation: Relaxation | None


class Job(TypedDict):
    """A request on its way to a final state. The fields of `result` depend on the task."""

    id: str
    name: str | None
    task: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    created_at: str
    started_at: str | None
    finished_at: str | None
    attempts: int
    progress: Iteration | None
    result: dict[str, Any] | None
    error: str | None
    links: dict[str, str]


class Decisions(TypedDict):
    """What a policy does at `stage`, what it did `earlier`, and the parameters that it needs next."""

    stage: int
    decisions: dict[str, float]
    earlier: dict[str, float]
    awaited: list[str]
    outside_set: bool
    warnings: list[str]


class FieldError(TypedDict):
    """One fault in a request."""

    pointer: str
    message: str


@dataclass(frozen=True)
class Event:
    """`name` is `status`, `iteration`, a sweep's `point`, or `done`, whose `data` is the job."""

    name: str
    data: dict[str, Any]
    id: str | None
