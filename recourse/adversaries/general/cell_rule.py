"""A bound on F over one cell of a set, from a response that is affine in the weights of the cell's moves."""

from typing import NamedTuple

import numpy as np

from recourse.backends.base import Program, Solution
from recourse.backends.branch_and_bound import solve_node
from recourse.backends.registry import new_program
from recourse.core.biaffine import BiaffineMap
from recourse.core.clock import Clock
from recourse.core.effort import CellEffort
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import (
    INF,
    Floats,
    Ints,
    Sparse,
    assemble,
    dense_row,
    entries,
    hstack_at,
    scatter_sum,
    times,
    vstack,
)
from recourse.core.tolerances import FEASIBILITY, LP
from recourse.model.two_stage import Columns
from recourse.uncertainty.counterpart import bound_rises
from recourse.uncertainty.polytope import Polytope
from recourse.uncertainty.region import Region


class Critical(NamedTuple):
    """The forms that bind a rule, as their `duals`, and each one's worst point in the cell's coordinates.

    A form's coordinate is NaN where the form does not depend on it.
    """

    forms: Ints
    duals: Floats
    coordinates: Floats


class CellRule:
    """The least bound on the cost of a response y0 + Y w that is feasible in the whole cell.

    The integers are the same throughout, and `pattern` marks the coordinates that each other variable
    follows. Where a parameter multiplies a variable that moves, a form's slope in a weight depends on w
    itself. As w >= 0, the form is only overstated if a bound on that slope over the cell takes its place. The
    loss is of second order in the cell's size, and all rows stay linear.
    """

    def __init__(self, forms: BiaffineMap, y: Columns, cell: Region, pattern: Sparse, clock: Clock) -> None:
        self.forms, self._cell, self._program = forms, cell, new_program(clock)
        program, lifted = self._program, _under_the_rule(forms, cell, pattern)
        program.add_columns(
            len(y), np.where(y.integer, y.lower, -INF), np.where(y.integer, y.upper, INF), 0.0, y.integer
        )
        program.add_columns(lifted.linear.shape[1] - len(y), -INF, INF)
        self._level = program.add_columns(2, [-INF, 0.0], [INF, 0.0], [1.0, 0.0])  # The bound, and the miss.
        self.weights = Polytope(np.ones((1, len(cell.moves.moves))), *cell.moves.system, integral=False)
        rises, self._support = bound_rises(program, lifted, self.weights)
        self._cost = lifted.some(np.zeros(1, dtype=np.intp))
        self.costs = np.zeros((0, 1 + len(cell.moves.moves)))
        """For each rule found, a bound on its cost: a constant, and a slope in each weight."""
        row = np.arange(len(forms))
        slack = assemble(row, row > 0, -1.0, (len(lifted), 2))
        self._first_form = program.add_rows(
            hstack_at((0, lifted.linear), (0, rises), (self._level, slack)), -INF, -lifted.constant
        )
        program.relax(True)
        self._integer_bounds = y.lower[y.integer], y.upper[y.integer]

    def with_integers(self, whole: Floats, floor: float) -> tuple[float, Critical | None]:
        """The bound, or the floor, for these integers, and what holds it up or makes it infinite.

        As at a single point, rows may be missed by a negligible amount.
        """
        program, columns = self._program, self._level + np.arange(2)
        program.set_column_bounds(columns, np.array([floor, 0.0]), np.array([INF, 0.0]))
        solution = self._solve(whole)
        if solution.outcome == "infeasible":
            program.set_column_bounds(columns, np.array([floor, 0.0]), np.full(2, INF))
            program.set_costs(columns, [0.0, 1.0])
            least = self._solve()
            critical = self._critical() if least.outcome == "optimal" else None
            program.set_costs(columns, [1.0, 0.0])
            if least.objective > FEASIBILITY:
                return INF, critical
            program.set_column_bounds(columns[1:], np.zeros(1), np.array([max(0.0, least.objective) + LP]))
            solution = self._solve()
        if solution.outcome != "optimal":
            return solution.objective, None
        self._keep_cost()
        return solution.objective, self._critical()

    def cheapest_at(self, whole: Floats, weights: Floats) -> bool:
        """Add to `costs` the rule with these integers that is cheapest at a point. False if there is none."""
        program, columns = self._unrestricted(), np.arange(self._level + 1)
        program.set_costs(columns, np.append(self._cost.gradient(np.ones(1), weights), CellEffort.TIE_BREAK))
        if is_found := self._solve(whole).outcome == "optimal":
            self._keep_cost()
        program.set_costs(columns, columns == self._level)
        return is_found

    def _keep_cost(self) -> None:
        constant, slope = self._cost.at_plan(self._program.values()[: self._level])
        self.costs = np.vstack([self.costs, np.append(constant, dense_row(slope))])

    def has_ray(self) -> bool:
        """Whether the bound falls without end as the integers vary, given that some are feasible."""
        self._unrestricted()
        return self._solve().outcome == "unbounded"

    def _solve(self, whole: Floats | None = None) -> Solution:
        """An LP that HiGHS cannot settle gives no rule, and the cell's parts get their own."""
        try:
            return self._program.solve() if whole is None else solve_node(self._program, whole, whole)
        except NumericalTrouble:
            return Solution("stopped", INF, -INF)

    def _unrestricted(self) -> Program:
        program = self._program
        program.set_column_bounds(self._level + np.arange(2), np.array([-INF, 0.0]), np.array([INF, 0.0]))
        program.set_column_bounds(program.integers, *self._integer_bounds)
        return program

    def _critical(self) -> Critical:
        duals, moves = np.abs(self._program.duals()), self._cell.moves
        of_pairs, of_forms = np.split(duals, [self._first_form])
        binding = np.argsort(-of_forms)[: min(CellEffort.BINDING_FORMS, np.count_nonzero(of_forms > LP))]
        support = self._support.moves
        coordinates = np.full((len(binding), len(self._cell.low)), np.nan)
        for point, form in zip(coordinates, binding, strict=True):
            span = slice(support.indptr[form], support.indptr[form + 1])
            used = support.indices[span].astype(np.intp)
            weights = scatter_sum(used, of_pairs[span] / of_forms[form], len(moves.moves))
            point[moves.move_parameter[used]] = self._cell.coordinates(weights)[moves.move_parameter[used]]
        return Critical(binding, of_forms[binding], coordinates)


def _under_the_rule(forms: BiaffineMap, cell: Region, pattern: Sparse) -> BiaffineMap:
    """The forms in the weights and in (y0, Y, t), followed by those that keep each t above its slope."""
    (height, width), count = forms.linear.shape, len(cell.moves.moves)
    constant, matrix = forms.at_point(times(cell.axes, cell.origin))
    variable, move, _ = entries(pattern[:, cell.moves.move_parameter].tocsr())
    forms = forms.substituted(cell.effects)
    row, pair, value = entries(forms.bilinear)
    keys, slot = np.unique(row * count + forms.pair_parameter[pair], return_inverse=True)
    slopes = assemble(slot, forms.pair_variable[pair], value, (len(keys), width))
    on_y, t, shape = vstack(matrix, slopes), np.arange(len(keys)), (height + len(keys), len(keys))
    return BiaffineMap(
        constant=np.append(constant, np.zeros(len(keys))),
        linear=hstack_at((0, on_y), (width + len(move), assemble(height + t, t, -1.0, shape))),
        parametric=vstack(forms.parametric, assemble([], [], [], (len(keys), count))),
        bilinear=hstack_at(
            (0, on_y[:, variable].tocsr()), (len(move), assemble(keys // count, t, 1.0, shape))
        ),
        pair_parameter=np.append(move, keys % count),
        pair_variable=width + np.arange(len(move) + len(keys)),
    )
