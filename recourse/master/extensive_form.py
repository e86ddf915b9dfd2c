"""The rows and columns that one scenario adds to a program whose first columns are x."""

import numpy as np

from recourse.backends.base import Program
from recourse.core.sparse import Floats, hstack_at
from recourse.model.two_stage import Rows, TwoStageModel


def add_first_stage_rows(program: Program, rows: Rows, points: Floats) -> None:
    """Require these first-stage rows at each of the points."""
    rhs, matrix = rows.rhs.at_points(points)
    program.add_rows(-matrix, *rows.bounds(rhs))


def add_second_stage(program: Program, model: TwoStageModel, points: Floats, weight: float = 0.0) -> int:
    """Add a copy of y and of the linking rows for each of the points, and return the first column.

    Each copy's cost enters the objective with this weight.
    """
    y, count = model.second, len(points)
    cost = weight * np.ravel(model.second_stage_cost.at_points(points)[1].toarray()) if weight else 0.0
    lower, upper, integer = np.tile(y.lower, count), np.tile(y.upper, count), np.tile(y.integer, count)
    start = program.add_columns(count * len(y), lower, upper, cost, integer)
    rhs, on_x = model.linking.rhs.at_points(points)
    on_y = model.recourse_lhs.at_points(points, stride=len(y))[1]
    program.add_rows(hstack_at((0, -on_x), (start, on_y)), *model.linking.bounds(rhs))
    return start
