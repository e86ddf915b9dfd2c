"""The `conic` kind: the robust feasibility problem of chapter V of the thesis."""

from typing import Literal

from pydantic import Field

from recourse_schemas.base import Entries, Strict
from recourse_schemas.problems.matrix import Matrix


class ConicProblem(Strict):
    """Find x != 0 in the cone with (nominal + sum u_k directions_k) x >= 0 for all u of 2-norm <= 1."""

    kind: Literal["conic"] = Field(description="Marks this kind.")
    nominal: Matrix = Field(description="The matrix P0.")
    directions: Entries[Matrix] = Field(
        default_factory=list, description="The matrices P1, P2, ..., each of the shape of P0."
    )
    cone: Literal["nonnegative", "free", "second_order"] = Field(
        default="nonnegative", description="Where x must lie."
    )
