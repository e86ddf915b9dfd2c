"""What the library asks of an LP and MIP solver."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Literal, Protocol

from numpy.typing import ArrayLike

from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, Ints, Mask, Sparse

Outcome = Literal["optimal", "infeasible", "unbounded", "stopped"]

Hint = Literal["only_costs_change", "rough_answers", "seek_solutions"]
"""What a caller knows of the solves to come. A back end may ignore it.

- `only_costs_change`: each basis stays primal feasible.
- `rough_answers`: they only guide a heuristic, so looser tolerances will do.
- `seek_solutions`: a solution of the MIP is hard to find, so costly heuristics pay.
"""


@dataclass(frozen=True)
class Effort:
    """When a solve may stop short. All but `seconds`, which are busy ones, concern MIPs.

    A MIP may stop at a solution under `good_enough`, or at any once its bound is over `bad_enough`.
    Solutions above `cutoff` may be ignored, so a bound holds only up to it, and so does `infeasible`.
    `on_solution` hears the objective and values of each better solution, unchecked and in any thread.
    """

    gap: float = 0.0
    seconds: float = INF
    good_enough: float = -INF
    on_bound: Callable[[float], None] = lambda bound: None
    cutoff: float = INF
    bad_enough: float = INF
    on_solution: Callable[[float, Floats], None] | None = None

    def announce(self, objective: float, values: Floats) -> None:
        """Tell `on_solution` of a solution, if there is one."""
        if self.on_solution and len(values):
            self.on_solution(objective, values)


@dataclass(frozen=True)
class Solution:
    """`bound` <= the optimum <= `objective`, which is infinite when no solution is at hand."""

    outcome: Outcome
    objective: float
    bound: float


FULL = Effort()


class Program(Protocol):
    """A minimisation that is edited in place and solved again warm. Every solve obeys the `clock`.

    A failure is raised as `NumericalTrouble`. `integers` are the integer columns, in increasing order.
    """

    clock: Clock
    width: int
    height: int
    integers: Ints
    badly_scaled: bool

    def track_coefficients(self, values: ArrayLike) -> None:
        """Take note of costs or duals in the matrix. With huge ones, a MIP's bound may be false."""

    def hint(self, hint: Hint) -> None:
        """Take a hint, which holds from now on."""

    def copy(self, clock: Clock) -> "Program":
        """The same program on another clock, without its basis or hints."""

    def add_columns(
        self,
        count: int,
        lower: ArrayLike,
        upper: ArrayLike,
        cost: ArrayLike = 0.0,
        integer: Mask | bool = False,
        entries: "Sparse | None" = None,
    ) -> int:
        """Append columns, with a row of `entries` for each, and return the index of the first."""

    def add_rows(self, matrix: Sparse, lower: ArrayLike, upper: ArrayLike = INF) -> int:
        """Append lower <= matrix @ columns <= upper, and return the index of the first row."""

    def delete(self, rows: Ints, columns: Ints) -> None:
        """Remove rows and columns, given in increasing order. All integer columns must come before them."""

    def truncate(self, height: int, width: int) -> None:
        """Keep only the first rows and columns, and forget the basis."""

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        """Change some rows' sides."""

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Change some columns' bounds."""

    def column_bounds(self, columns: Ints) -> tuple[Floats, Floats]:
        """The bounds of some columns, given in increasing order."""

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None:
        """Change some columns' costs."""

    def set_coefficients(self, rows: Ints, columns: Ints, values: Floats) -> None:
        """Change some entries of the matrix."""

    def relax(self, relaxed: bool) -> None:
        """Treat the integer columns as continuous, or as integer again."""

    @property
    def is_mip(self) -> bool:
        """Whether the next solve has integer columns."""

    def values(self) -> Floats:
        """The columns' values in the last solution."""

    def duals(self) -> Floats:
        """The optimum's derivative in each row's active side."""

    def reduced_costs(self) -> Floats:
        """The optimum's derivative in each column's active bound."""

    def basis(self) -> tuple[Mask, Mask]:
        """Which columns, and which rows, are basic in the last LP solution."""

    def start_from(self, columns: Ints, rows: Ints) -> None:
        """Suggest a basis: 0 marks a column or row at its lower bound, 1 basic, 2 at its upper bound."""

    def basis_kept(self) -> AbstractContextManager[None]:
        """Afterwards, go back to the present basis. A MIP solve would leave the next LP to start cold."""

    def start_at(self, values: Floats) -> None:
        """Suggest a first solution to the next MIP solve."""

    def export(self) -> tuple[Floats, Sparse, Floats, Floats]:
        """The costs, the matrix, and the lower and upper bounds of the columns followed by the rows."""

    def solve(self, effort: Effort = FULL) -> Solution:
        """Solve from the last basis; after a failure, once more from nothing."""

    def solve_cold(self, effort: Effort = FULL) -> Solution:
        """Solve by another route, to confirm or replace a doubtful answer."""

    def solve_interior(self) -> bool:
        """Run the interior-point method, without crossover. True if it leaves values, which prove nothing."""
