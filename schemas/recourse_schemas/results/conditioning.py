"""The result of `conditioning`: chapter V of the thesis."""

from pydantic import BaseModel, Field

from recourse_schemas.results.solve import Status


class Perturbation(BaseModel):
    """A change to the data that breaks feasibility, with the proof that it does.

    Every direction is multiplied by `scale`. The matrix `left @ right`, if given, is added to P0
    (`nominal`, `socp_center`, `shift`), to the stacked directions S (`socp_shape`), or to the identity to
    make the map Q (`linear_map`). Then row i of the changed data, taken at u = `points[i]`, times
    `weights[i]`, sums over i to an inequality that no x in the cone meets.
    """

    scale: float = Field(default=1.0, description="The factor on every direction.")
    left: list[list[float]] | None = Field(default=None, description="The left factor of the added matrix.")
    right: list[list[float]] | None = Field(default=None, description="The right factor of the added matrix.")
    weights: list[float] = Field(description="The multiplier of each row in the proof.")
    points: list[list[float]] = Field(description="A u of 2-norm <= 1 per row, or one for all rows.")


class Bracket(BaseModel):
    """A proved enclosure. A null end stands for infinity."""

    lower: float | None = Field(default=0.0, description="Null if no change of this kind breaks feasibility.")
    upper: float | None = Field(default=None, description="Null if no change that breaks it was found.")
    witnesses: list[list[float]] = Field(
        default=[], description="The x, or the several x, behind the lower end. Empty if it needs none."
    )
    perturbation: Perturbation | None = Field(default=None, description="What is behind the upper end.")


class ConditioningResult(BaseModel):
    """How far a robust feasibility problem is from infeasibility."""

    status: Status = Field(description="`optimal` if every bracket closed, `gap_remains` if some stay open.")
    robust_feasible: bool | None = Field(default=None, description="Null if the run ended before a proof.")
    x: list[float] | None = Field(default=None, description="A robust solution; null if none is known.")
    max_scale: float | None = Field(
        default=0.0,
        description="The largest factor on the ellipsoid that is proved to leave a robust solution: the "
        "lower end of `scale`. Null if every factor does, and 0 if no positive one is known to.",
    )
    scale: Bracket = Field(default_factory=Bracket, description="Encloses the largest such factor.")
    norm_directions: float | None = Field(default=None, description="The norm of S; 0 with no directions.")
    distances: dict[str, Bracket] = Field(
        default={}, description="The distance to infeasibility, by kind of change."
    )
    rows: list[str] | None = Field(
        default=None, description="For a linear problem, what each row stands for."
    )
    columns: list[str] | None = Field(default=None, description="Likewise for each entry of x.")
    seconds: float = Field(default=0.0, description="The time of the run.")
    warnings: list[str] = Field(default=[], description="Sentences for a person to read.")
