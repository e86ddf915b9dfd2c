"""The smallest and largest magnitudes in each part of a model."""

from collections.abc import Callable, Sequence
from itertools import islice

import numpy as np
from pydantic import BaseModel, Field

from recourse_schemas.messages import show
from recourse_schemas.problems.linear import Constraint, LinearProblem, Objective

_WIDE_RATIO = 1e9
# HiGHS treats a matrix entry of at most this size as zero.
_NEGLIGIBLE = 1e-9
_PARTS = {
    "matrix": "constraint coefficients",
    "objective": "objective coefficients",
    "rhs": "right-hand sides",
    "bounds": "bounds",
    "deviations": "deviations",
}


class Range(BaseModel):
    """The extreme nonzero magnitudes, and where they are."""

    smallest: float = Field(description="The least nonzero magnitude.")
    smallest_at: str = Field(description="Where it is, in words.")
    largest: float = Field(description="The greatest magnitude.")
    largest_at: str = Field(description="Where it is, in words.")


def span(values: Sequence[float], where: Callable[[int], str]) -> Range | None:
    """The range of the nonzero values, if any. `where` words a position, and is called only twice."""
    sizes = np.abs(np.asarray(values, dtype=float))
    if not sizes.any():
        return None
    low, high = int(np.where(sizes > 0, sizes, np.inf).argmin()), int(sizes.argmax())
    return Range(smallest=sizes[low], smallest_at=where(low), largest=sizes[high], largest_at=where(high))


def coefficient_ranges(problem: LinearProblem) -> dict[str, Range]:
    """The range of each part that has a nonzero. Right-hand sides count at their nominal values."""
    rows, variables, parameters = problem.constraints, problem.variables, problem.parameters
    nominal = {parameter.name: parameter.nominal for parameter in parameters}

    def row_name(index: int) -> str:
        return f"constraint {show(rows[index].label(index))}"

    found = {
        "matrix": _row_span(rows, row_name),
        "objective": _row_span([problem.objective], lambda _: "the objective"),
        "rhs": span([nominal[r.rhs] if isinstance(r.rhs, str) else r.rhs for r in rows], row_name),
        "bounds": span(
            [bound or 0.0 for v in variables for bound in (v.lower, v.upper)],
            lambda k: f"variable {show(variables[k // 2].name)}",
        ),
        "deviations": span(
            [reach for p in parameters for reach in p.reach()],
            lambda k: f"parameter {show(parameters[k // 2].name)}",
        ),
    }
    return {part: extremes for part, extremes in found.items() if extremes}


def _row_span(rows: Sequence[Constraint | Objective], row_name: Callable[[int], str]) -> Range | None:
    values: list[float] = []
    starts = []
    for row in rows:
        starts.append(len(values))
        values += row.terms.values()
        if row.products:
            values += [product.coefficient for product in row.products]

    def where(position: int) -> str:
        index = int(np.searchsorted(starts, position, side="right")) - 1
        row, offset = rows[index], position - starts[index]
        if offset < len(row.terms):
            return f"{show(next(islice(row.terms, offset, None)))} in {row_name(index)}"
        product = row.products[offset - len(row.terms)]
        return f"{show(product.parameter)} times {show(product.variable)} in {row_name(index)}"

    return span(values, where)


def warnings_about(ranges: dict[str, Range]) -> list[str]:
    """A warning for each range that is wide enough to cost accuracy."""
    warnings = [
        f"The {_PARTS[part]} range from {found.smallest:g} ({found.smallest_at}) to {found.largest:g} "
        f"({found.largest_at}). So wide a range can cost accuracy: rescale the units."
        for part, found in ranges.items()
        if found.largest >= _WIDE_RATIO * found.smallest
    ]
    if (matrix := ranges.get("matrix")) and matrix.smallest <= _NEGLIGIBLE:
        warnings.append(
            f"The coefficient {matrix.smallest:g} ({matrix.smallest_at}) is so small that it may "
            "be treated as "
            "zero: rescale the units."
        )
    return warnings
