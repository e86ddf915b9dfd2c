"""The result of `conditioning`: chapter V of the thesis."""

from pydantic import BaseModel, Field

from schemas.results import Status


class Bracket(BaseModel):
    """A proved enclosure. A null end is infinite."""

    lower: float | None
    upper: float | None


class ConditioningResult(BaseModel):
    """How far a robust feasibility problem is from infeasibility."""

    status: Status
    robust_feasible: bool | None = None
    x: list[float] | None = None
    max_scale: float | None = Field(default=None, description="Null if there is no limit.")
    norm_directions: float | None = None
    distances: dict[str, Bracket] = {}
    seconds: float = 0.0
    warnings: list[str] = []
