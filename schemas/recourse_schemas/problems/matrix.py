"""The `matrix` kind: min c'x + d'y with Ax + By = b and x, y >= 0, as in chapter II of the thesis."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from recourse_schemas.base import Entries, Index, NonNegative, Number, Strict
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.problems.linear import Build, LinearProblem
from recourse_schemas.problems.uncertainty import Sense, Uncertainty


class SparseMatrix(Strict):
    """A matrix by its nonzeros. Repeated positions add up."""

    shape: list[Index] = Field(min_length=2, max_length=2, description="The number of rows, and of columns.")
    rows: Entries[Index] = Field(description="Each nonzero's row, counted from 0.")
    cols: Entries[Index] = Field(description="Each nonzero's column, counted from 0.")
    values: Entries[Number] = Field(description="Each nonzero's value.")


Matrix = Annotated[
    Annotated[Entries[Entries[Number]], Tag("dense")] | Annotated[SparseMatrix, Tag("sparse")],
    Discriminator(lambda value: "sparse" if isinstance(value, dict | SparseMatrix) else "dense"),
]


def nonzeros(matrix: Matrix) -> Iterator[tuple[int, int, float]]:
    """Each (row, column, value) of a matrix in either notation."""
    if isinstance(matrix, SparseMatrix):
        return zip(matrix.rows, matrix.cols, matrix.values, strict=True)
    return ((i, j, value) for i, row in enumerate(matrix) for j, value in enumerate(row) if value)


class MatrixProblem(Strict):
    """A model by its matrices, with an uncertain right-hand side b."""

    kind: Literal["matrix"] = Field(description="Marks this shorthand.")
    c: Entries[Number] = Field(description="The costs of the stage-1 variables `x0`, `x1`, ...")
    d: Entries[Number] = Field(description="The costs of the stage-2 variables `y0`, `y1`, ...")
    A: Matrix = Field(description="The coefficients of x in Ax + By = b.")
    B: Matrix = Field(description="The coefficients of y in Ax + By = b.")
    nominal: Entries[Number] = Field(description="The forecast of b, one for each row.")
    deviation: Entries[NonNegative] | None = Field(
        default=None, description="How far each entry of b can be off, either way."
    )
    senses: Entries[Sense] | None = Field(default=None, description="One per row; `==` by default.")
    G: Matrix | None = Field(default=None, description="First-stage rows Gx <= g.")
    g: Entries[Number] | None = Field(default=None, description="The right-hand side of Gx <= g.")
    uncertainty: Uncertainty = Field(description="The set of the parameters `b0`, `b1`, ...")

    @collector_paused()
    def expand(self, build: Build = LinearProblem.model_validate) -> LinearProblem:
        """The same problem, written out with the names x0.., y0.. and b0.."""
        senses = self.senses or ["=="] * len(self.nominal)
        rows: list[dict[str, Any]] = [
            {"name": f"row{i}", "terms": {}, "sense": sense, "rhs": f"b{i}"} for i, sense in enumerate(senses)
        ]
        limits: list[dict[str, Any]] = [
            {"name": f"G{i}", "terms": {}, "sense": "<=", "rhs": rhs} for i, rhs in enumerate(self.g or [])
        ]
        for target, matrix, letter in ((rows, self.A, "x"), (rows, self.B, "y"), (limits, self.G or [], "x")):
            for i, j, value in nonzeros(matrix):
                terms, name = target[i]["terms"], f"{letter}{j}"
                terms[name] = terms.get(name, 0.0) + value
        columns = [
            (f"{letter}{j}", stage, cost)
            for letter, stage, costs in (("x", 1, self.c), ("y", 2, self.d))
            for j, cost in enumerate(costs)
        ]
        return build(
            {
                "kind": "linear",
                "variables": [{"name": name, "stage": stage} for name, stage, _ in columns],
                "parameters": [
                    {
                        "name": f"b{i}",
                        "nominal": value,
                        "deviation": self.deviation[i] if self.deviation else None,
                    }
                    for i, value in enumerate(self.nominal)
                ],
                "objective": {"terms": {name: cost for name, _, cost in columns}},
                "constraints": [*limits, *rows],
                "uncertainty": self.uncertainty,
            }
        )
