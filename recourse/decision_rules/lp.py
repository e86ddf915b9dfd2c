"""Rules that are affine in (z+, z-), over a polytope: one LP, or a MIP while the plan's integers are free."""

from typing import Literal

import numpy as np

from recourse.backends.base import Effort
from recourse.backends.crossover import by_clarabel
from recourse.backends.safe_mip import completed, solve_safely, start_with
from recourse.core.clock import Clock
from recourse.core.sparse import (
    INF,
    Floats,
    Sparse,
    assemble,
    dense_row,
    entries,
    hstack_at,
    scatter_sum,
    selection_matrix,
    times,
)
from recourse.core.tolerances import FEASIBILITY, NEARLY_WHOLE, UNUSED_COEFFICIENT
from recourse.decision_rules.affine import Rule, rule_terms
from recourse.master.robust import Master
from recourse.model.two_stage import TwoStageModel
from recourse.uncertainty.counterpart import bound_maximum, support_of
from recourse.uncertainty.polytope import Polytope

Method = Literal["simplex", "ipx", "clarabel"]


class RuleProgram:
    """Minimises cost'x + alpha, where alpha is the worst cost of a rule. Its optimum is a U, not an L.

    An equality holds term by term. Each other requirement holds at its worst point, by LP duality
    (Ben-Tal et al. 2004). A `local` program sees only the set's rows that a requirement's own moves can fill.
    """

    def __init__(
        self, model: TwoStageModel, polytope: Polytope, pattern: Sparse, local: bool, clock: Clock
    ) -> None:
        self.model, self.polytope, self._pattern = model, polytope, pattern
        self.terms = terms = rule_terms(model, polytope.effects, pattern, with_first_stage_rows=False)
        self.program = program = Master(model, clock).program
        own = len(model.first) + 1
        self._columns = np.append(np.arange(own), np.arange(terms.width - own) + program.width)
        program.add_columns(terms.width - own, -INF, INF)
        placed = selection_matrix(self._columns, program.width)

        fixed, free = np.flatnonzero(terms.equal[terms.form]), np.flatnonzero(~terms.equal[terms.form])
        program.add_rows(terms.slope_matrix[fixed] @ placed, *[-terms.slope_constant[fixed]] * 2)
        height, count = len(terms.constant), len(polytope.moves)
        changes = assemble(terms.form[free], terms.move[free], 1.0, (height, count))
        self._support = support_of(polytope, changes, hops=1 if local else INF)
        form, move, _ = entries(self._support.moves)
        slot = np.searchsorted(form * count + move, terms.form[free] * count + terms.move[free])
        chosen = assemble(slot, free, 1.0, (len(form), len(terms.form)))
        slope = times(chosen, terms.slope_constant), chosen @ terms.slope_matrix @ placed
        worst = bound_maximum(program, polytope, self._support, slope)
        centre = terms.linear @ placed[: terms.linear.shape[1]]
        lower = np.where(terms.equal, -terms.constant, -INF)
        program.add_rows(hstack_at((0, centre), (0, worst)), lower, -terms.constant)
        self._values, self._duals = np.zeros(0), np.zeros(0)

    def solve(self, method: Method) -> Rule | None:
        """The best rule with any integers relaxed; None if none was found that checks out."""
        program = self.program
        program.relax(True)
        if method == "clarabel":
            if (point := by_clarabel(program, refine=False, supernodal=False)) is None:
                return None
            self._values, self._duals = point.values[: program.width], point.duals[program.width :]
        elif program.solve_interior() if method == "ipx" else program.solve().outcome == "optimal":
            self._values, self._duals = program.values(), np.abs(program.duals())
        else:
            return None
        return self._checked()

    def solve_integer(
        self, effort: Effort, start: Floats | None, near: Floats | None
    ) -> tuple[Rule | None, bool]:
        """The best rule that a search of the integers finds, and whether that search ended.

        If `near` is given, each integer is one of the whole numbers next to its value there. A rule
        that does not check out has an infinite alpha, and only proposes its integers.
        """
        program, integers = self.program, self.program.integers
        program.hint("seek_solutions")
        if near is not None:
            down, up = np.floor(near[integers] + NEARLY_WHOLE), np.ceil(near[integers] - NEARLY_WHOLE)
            program.set_column_bounds(integers, down, up)
            # In many models it is always feasible to round one way, as with capacities or purchases.
            starts = (completed(program, whole, afresh=True) for whole in (down, up))
            program.start_at(min(starts, key=lambda start: start[0])[1])
        elif start is not None:
            start_with(program, start[integers])
        solution, self._values = solve_safely(program, effort)
        has_ended, x = solution.outcome != "stopped", self.model.first
        if not self.has_values:
            return None, has_ended
        return self._checked() or Rule(x.tidy(self._values[: len(x)]), INF), has_ended

    def _checked(self) -> Rule | None:
        """Whatever the solver reported, the rule counts only if its own numbers meet every row.

        What they miss within the tolerance is charged at the second stage's greatest cost.
        """
        model, width = self.model, self.program.width
        _, matrix, lower, upper = self.program.export()
        values = np.clip(self._values, lower[:width], upper[:width])
        rows = times(matrix, values)
        missed = np.maximum(0.0, np.maximum(lower[width:] - rows, rows - upper[width:]))
        if not missed.max(initial=0.0) <= FEASIBILITY / 10:
            return None
        charge = missed.sum() * np.abs(model.recourse_cost).max(initial=1.0)
        x = values[: len(model.first)]
        return Rule(model.first.tidy(x) if self.program.is_mip else x, float(values[len(x)] + charge))

    @property
    def has_values(self) -> bool:
        """Whether the last solve ended near a solution, even if that did not check out."""
        return len(self._values) > 0

    @property
    def solution(self) -> Floats:
        """The last solution, as the v of `terms`."""
        return self._values[self._columns]

    @property
    def used_pattern(self) -> Sparse:
        """The part of the pattern in which the last rule is not zero."""
        variable, move, _ = entries(self._pattern)
        sizes = np.abs(self.solution[self.terms.width - len(move) :])
        return assemble(
            variable, move, sizes > UNUSED_COEFFICIENT * sizes.max(initial=0.0), self._pattern.shape
        )

    @property
    def requirement_duals(self) -> Floats:
        """What each requirement costs per unit, in the last LP solution."""
        return self._duals[len(self._duals) - len(self.terms.constant) :]

    @property
    def critical_weights(self) -> Sparse:
        """Requirements by moves: the weights of the point at which each binds, times its dual."""
        form, move, _ = entries(self._support.moves)
        end = len(self._duals) - len(self.terms.constant)
        return assemble(form, move, self._duals[end - len(form) : end], self._support.moves.shape)

    def free_slopes(self, move: int) -> Floats:
        """How much this move may add to each requirement before it enters that requirement's worst point."""
        form, row, _ = entries(self._support.rows)
        duals = self._values[len(self._values) - len(form) :]
        usage = dense_row(self.polytope.move_rows, move)
        return scatter_sum(form, duals * usage[row], len(self.terms.constant))
