"""Upper bounds on a small second stage at very many points, by dual simplex runs that advance in step.

On an LP of a few dozen rows, a call to HiGHS costs far more than the two or three pivots that lead from one
vertex of the set to the next. Here some hundred runs share each array operation. Nothing rests on the
pivots being right: a bound is the cost of a response that has been checked against the rows.
"""

import numpy as np

from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.effort import BatchEffort
from recourse.core.sparse import INF, Floats, Ints, Mask, as_sparse, times
from recourse.core.tolerances import BASIS_FEASIBILITY, COST_PERTURBATION, PIVOT
from recourse.model.two_stage import TwoStageModel


def suits_batch(rows: int, columns: int) -> bool:
    """Whether a second stage of this size is solved faster so."""
    return rows > 0 and _work(rows, columns) <= BatchEffort.MOST_WORK


def _work(rows: int, columns: int) -> int:
    return 3 * rows**2 + 8 * (rows + columns)


class BatchSimplex:
    """min cost'v with `matrix @ v = rhs + shift @ u`. v holds y, the negatives of free y, and surpluses."""

    def __init__(self, model: TwoStageModel, x: Floats, clock: Clock) -> None:
        y, height, self._clock = model.second, len(model.linking), clock
        fixed, free = np.where(y.lower == y.upper, y.lower, 0.0), (y.lower == -INF) & (y.upper == INF)
        varying, matrix, cost = y.lower < y.upper, model.recourse_matrix, model.recourse_cost
        rhs, jacobian = model.linking.rhs.at_plan(x)
        self.rhs, self.parametric = rhs - times(matrix, fixed), jacobian.toarray()
        self._constant = float(cost @ fixed)
        self._cost_slope = model.cost_slope(x)
        self.matrix = np.hstack([matrix[:, varying].toarray(), -matrix[:, free].toarray(), -np.eye(height)])
        self.cost = np.concatenate([cost[varying], -cost[free], np.zeros(height)])
        self.lower = np.append(np.where(free, 0.0, y.lower)[varying], np.zeros(free.sum() + height))
        self.upper = np.concatenate(
            [y.upper[varying], y.upper[free], np.where(model.linking.equal, 0.0, INF)]
        )
        self._start = self._optimal_basis()

    def _optimal_basis(self) -> tuple[Ints, Floats] | None:
        """HiGHS's basis and solution at the nominal point. That basis is dual feasible at every point."""
        height, width = self.matrix.shape
        own, program = slice(width - height), new_program(self._clock)
        program.add_columns(width - height, self.lower[own], self.upper[own], self.cost[own])
        program.add_rows(as_sparse(self.matrix[:, own]), self.rhs, self.rhs + self.upper[-height:])
        if width == height or program.solve().outcome != "optimal":
            return None
        return np.flatnonzero(np.concatenate(program.basis())), np.append(program.values(), np.zeros(height))

    def bounds(self, points: Floats) -> Floats:
        """At least F at each point; infinite where none was found. Like points go together."""
        found = np.full(len(points), INF)
        if self._start is None:
            return found
        count = max(
            1, min(len(points) // BatchEffort.POINTS_A_RUN, BatchEffort.CACHE // _work(*self.matrix.shape))
        )
        ends = np.linspace(0, len(points), count + 1).astype(np.intp)
        rhs_values, at, pivots = self.rhs + points @ self.parametric.T, ends[:-1].copy(), np.zeros(count)
        runs = _Runs(self, *self._start, rhs_values[at])
        while (live := at < ends[1:]).any():
            self._clock.check()
            is_feasible, is_stuck = runs.pivot(live)
            pivots += 1
            done = np.flatnonzero(live & is_feasible)
            found[at[done]] = self._checked_cost(runs.solutions(done), rhs_values[at[done]])
            leaving = live & (is_feasible | is_stuck | (pivots > BatchEffort.MOST_PIVOTS))
            at[leaving], pivots[leaving] = at[leaving] + 1, 0
            moving = np.flatnonzero(leaving & (at < ends[1:]))
            runs.move(moving, rhs_values[at[moving]])
        found += self._constant + points @ self._cost_slope
        return found

    def _checked_cost(self, solutions: Floats, rhs_values: Floats) -> Floats:
        """What a response misses within the tolerance is charged at the greatest cost."""
        solutions = np.clip(solutions, self.lower, self.upper)
        missed = np.abs(solutions @ self.matrix.T - rhs_values).sum(axis=1)
        return np.where(
            missed <= BASIS_FEASIBILITY, solutions @ self.cost + missed * np.abs(self.cost).max(), INF
        )


class _Runs:
    """The state of many dual simplex runs, one per leading index.

    `side` is 1 for a nonbasic variable that may rise, -1 for one that may fall, and 0 for the others.
    `resting` holds the nonbasic values.
    """

    def __init__(self, lp: BatchSimplex, basis: Ints, solution: Floats, rhs_values: Floats) -> None:
        self._lp = lp
        self._each = np.arange(len(rhs_values))
        self._columns = np.ascontiguousarray(lp.matrix.T)
        inverse = np.linalg.pinv(lp.matrix[:, basis])
        at_upper = np.abs(solution - lp.upper) < np.abs(solution - lp.lower)
        side = np.where(at_upper, -1.0, 1.0) * (lp.lower < lp.upper)
        resting = np.where(at_upper, lp.upper, lp.lower)
        side[basis] = resting[basis] = 0.0
        reduced = lp.cost - lp.cost[basis] @ inverse @ lp.matrix
        # Unequal reduced costs keep a degenerate run from cycling.
        reduced += side * COST_PERTURBATION * np.random.default_rng(0).uniform(1, 2, len(side))
        self._basis, self._inverse, self._side, self._resting, self._reduced = (
            np.repeat(part[None], len(rhs_values), axis=0)
            for part in (basis, inverse, side, resting, reduced)
        )
        self._values = np.zeros(rhs_values.shape)
        self.move(self._each, rhs_values)

    def move(self, runs: Ints, rhs_values: Floats) -> None:
        """Give these runs new right-hand sides."""
        left = rhs_values - self._resting[runs] @ self._columns
        self._values[runs] = (self._inverse[runs] @ left[:, :, None])[:, :, 0]

    def solutions(self, runs: Ints) -> Floats:
        """The basic solutions of these runs."""
        solutions = self._resting[runs]
        np.put_along_axis(solutions, self._basis[runs], self._values[runs], axis=1)
        return solutions

    def _worst_rows(self) -> tuple[Ints, Floats]:
        """Each run's most infeasible basic variable, and by how much it lies over (or under) its bounds."""
        lp, values = self._lp, self._values
        over = values - np.clip(values, lp.lower[self._basis], lp.upper[self._basis])
        row = np.abs(over).argmax(axis=1)
        return row, over[self._each, row]

    def pivot(self, live: Mask) -> tuple[Mask, Mask]:
        """Pivot once in each infeasible run. Returns which runs are now feasible, and which have no pivot."""
        lp, each, (row, over) = self._lp, self._each, self._worst_rows()
        inverse_row = self._inverse[each, row]
        alpha = (inverse_row * np.sign(over)[:, None]) @ lp.matrix
        slope = alpha * self._side
        ratio = np.divide(self._reduced, alpha, out=np.full(alpha.shape, INF), where=slope > PIVOT)
        entering = ratio.argmin(axis=1)
        wants, step = live & (np.abs(over) > BASIS_FEASIBILITY / 100), ratio[each, entering]
        does = wants & (step < INF)
        self._reduced -= np.where(does, step, 0.0)[:, None] * alpha

        column = (self._inverse @ self._columns[entering][:, :, None])[:, :, 0]
        scale = does / np.where(does, column[each, row], 1.0)
        rise = over * scale
        self._values -= rise[:, None] * column
        column[each, row] -= 1
        self._inverse -= np.einsum("ri,rj->rij", column * scale[:, None], inverse_row)

        runs, row, entering, is_over = each[does], row[does], entering[does], over[does] > 0
        leaving = self._basis[runs, row]
        self._values[runs, row] = self._resting[runs, entering] + rise[does]
        self._basis[runs, row] = entering
        self._side[runs, entering] = self._resting[runs, entering] = 0.0
        self._resting[runs, leaving] = np.where(is_over, lp.upper[leaving], lp.lower[leaving])
        self._side[runs, leaving] = np.where(is_over, -1.0, 1.0) * (lp.lower < lp.upper)[leaving]
        return np.abs(self._worst_rows()[1]) <= BASIS_FEASIBILITY / 100, wants & ~does
