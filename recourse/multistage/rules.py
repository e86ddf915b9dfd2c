"""The best policy of one shape: a tree whose open leaves go on by affine rules."""

from dataclasses import dataclass

import numpy as np

from recourse.backends.base import Effort, Solution
from recourse.backends.crossover import by_clarabel
from recourse.backends.safe_mip import solve_safely, start_with
from recourse.core.clock import Clock
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, Sparse, times
from recourse.core.tolerances import FEASIBILITY, ROUNDING
from recourse.multistage.effort import PolicyEffort
from recourse.multistage.model import StagedModel
from recourse.multistage.tree import Tree, TreeProgram


@dataclass(frozen=True)
class Shape:
    """The leaves, which cover the set, and what the rules after the open ones may follow."""

    tree: Tree
    pattern: "Sparse | None"


@dataclass(frozen=True)
class TreePolicy:
    """A proved policy. `values` has a row for each leaf: its decisions, or else its rules' constants.

    `slopes` has, for each open leaf, the variables by the flat index of a move. `objective` includes a
    `charge` for the little by which the numbers miss their rows.
    """

    shape: Shape
    values: Floats
    slopes: dict[int, Sparse]
    objective: float
    charge: float


def least_critical(duals: Floats) -> float:
    """The size from which a dual counts. The cost's add up to 1, and a dear penalty's must not hide them."""
    return PolicyEffort.CRITICAL * min(1.0, float(duals.max(initial=0.0)))


class RuleProgram(TreeProgram):
    """Its optimum is a U. Its duals show on which paths, and at which leaves, that U is decided.

    If the problem `is_bounded`, as a finite L shows, a solver that says otherwise has merely failed.
    """

    def __init__(self, model: StagedModel, shape: Shape, clock: Clock, is_bounded: bool) -> None:
        super().__init__(model, shape.tree, clock, shape.pattern)
        self.shape, self.duals, self._is_bounded = shape, np.zeros(0), is_bounded

    def solve(self, plan: Floats | None) -> TreePolicy | None:
        """The best policy with the plan's integers, or with fractions if there is no plan.

        An interior point is tried first: it is faster, and has a dual on every path that is critical.
        """
        program = self.program
        self.fix_integers(plan)
        for refine in (False, True) if program.height > PolicyEffort.SIMPLEX_ROWS else ():
            if (point := by_clarabel(program, refine)) is None:
                break
            self.duals = point.duals
            if policy := self._checked(point.values[: program.width]):
                return policy
        return self.solve_at_vertex(plan)

    def solve_at_vertex(self, plan: Floats | None) -> TreePolicy | None:
        """The same by the simplex method, which stays accurate where the costs differ widely in size."""
        program = self.program
        self.fix_integers(plan)
        solution = program.solve()
        program.clock.check()
        if solution.outcome == "unbounded":
            solution = program.solve_cold()
        if plan is not None or not len(program.integers):
            self._end_if_unbounded(solution)
        if solution.outcome != "optimal":
            return None
        self.duals = np.abs(np.append(program.reduced_costs(), program.duals()))
        policy = self._checked(program.values())
        if policy is None and program.solve_cold().outcome == "optimal":
            return self._checked(program.values())
        return policy

    def solve_integer(self, effort: Effort, start: Floats | None) -> TreePolicy | None:
        """The best policy that a search of the integers finds."""
        program = self.program
        program.hint("seek_solutions")
        if start is not None:
            start_with(program, start[program.integers])
        solution, values = solve_safely(program, effort)
        self._end_if_unbounded(solution)
        return self._checked(values) if len(values) else None

    def _end_if_unbounded(self, solution: Solution) -> None:
        if solution.outcome == "unbounded" and not self._is_bounded:
            raise Stop("unbounded")

    def _checked(self, values: Floats) -> TreePolicy | None:
        """A policy counts only if its own numbers meet every row. Misses are charged at the top cost."""
        model, width, own = self.model, self.program.width, len(self.model.columns)
        _, matrix, lower, upper = self.program.export()
        values = np.clip(values, lower[:width], upper[:width])
        rows = times(matrix, values)
        rounding = 4 * ROUNDING * times(abs(matrix), np.abs(values))
        missed = np.maximum(0.0, np.maximum(lower[width:] - rows, rows - upper[width:]) - rounding)
        if not missed.max(initial=0.0) <= FEASIBILITY:
            return None
        charge = float(missed.sum() / len(self.tree) * np.abs(model.forms.linear[[-1]].data).max())
        slopes = {leaf: tail.slopes(values[columns], own) for leaf, (tail, _, columns) in self.tails.items()}
        objective = model.flat.offset + float(values[own - 1]) + charge
        return (
            TreePolicy(self.shape, values[self.columns], slopes, objective, charge)
            if objective < INF
            else None
        )

    @property
    def row_duals(self) -> Floats:
        """The absolute dual of each row, in the last LP."""
        return self.duals[self.program.width :]

    def critical_rows(self) -> list[int]:
        """The inequalities of the tree that bind, the dearest first."""
        duals = np.where(self.model.equal[self.form], 0.0, self.row_duals[: len(self.form)])
        order = np.argsort(-duals)
        return [int(r) for r in order[duals[order] > least_critical(duals)]]

    def worst_weights(self, row: int) -> Floats:
        """The mean weights of the moves at which an open row binds; NaN for those that do not matter."""
        tail, rows, _ = self.tails[int(self.leaf[row])]
        weights: Floats = tail.worst_weights(self.row_duals[rows], int(self.form[row])) / self.row_duals[row]
        return weights

    def mean_weights(self, rows: list[int]) -> Floats:
        """The weights of the moves, averaged over the paths on which the cost binds."""
        total, mass = np.zeros((2, self.model.depth)), 0.0
        for row in rows:
            if self.form[row] == len(self.model.forms) - 1:
                total += self.row_duals[row] * np.nan_to_num(self.row_weights(row))
                mass += self.row_duals[row]
        return total / (mass or 1.0)

    def row_weights(self, row: int) -> Floats:
        """The weights of the row's leaf, followed by its `worst_weights`."""
        leaf = self.leaf[row]
        weights = self.model.path_set.weights(self.tree.points[leaf])
        depth = self.tree.depths[leaf]
        weights[:, depth:] = self.worst_weights(row)[:, depth:] if self.is_open[row] else np.nan
        return weights
