"""The `conic` kind: the robust feasibility problem of chapter V of the thesis."""

from typing import Literal

from pydantic import Field

from recourse_schemas.base import Entries, Strict
from recourse_schemas.problems.matrix import Matrix


class ConicProblem(Strict):
    """Find x != 0 in the cone with (nominal + sum u_k directions_k) x >= 0 for all u of 2-norm <= 1."""

    kind: Literal["conic"]
    nominal: Matrix
    directions: Entries[Matrix] = Field(default_factory=list)
    cone: Literal["nonnegative", "free", "second_order"] = "nonnegative"
