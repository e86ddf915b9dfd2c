"""Proved bounds on the second stage's duals, which take the place of the thesis's big M.

The bounds need not hold for every dual solution. They keep an optimal one at every point of the set, so the
worst case stays the same.
"""

import numpy as np

from recourse.backends.base import Program
from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.effort import ProofEffort
from recourse.core.propagation import Box, Inequalities
from recourse.core.sparse import (
    INF,
    Floats,
    Mask,
    Sparse,
    as_sparse,
    entries,
    interval_product,
    times,
    transpose,
)
from recourse.core.tolerances import FEASIBILITY, ZERO_RHS
from recourse.subproblem.dual import Dual
from recourse.uncertainty.polytope import Polytope


class DualBounds:
    """Bounds the variables of one dual LP, plan by plan."""

    def __init__(self, dual: Dual, polytope: Polytope, clock: Clock) -> None:
        self._dual, self._polytope, self._clock = dual, polytope, clock
        self._variable, self._row, self._value = entries(dual.matrix)
        self._constraints = Inequalities(dual.matrix, dual.cost)
        self._rays: dict[bytes, Floats | None] = {}
        count = len(dual.cost)
        rising, falling = (
            np.bincount(self._variable[side], minlength=count) for side in (self._value > 0, self._value < 0)
        )
        self._is_lattice = bool((rising <= 1).all() and (falling <= 1).all())
        self._program: Program | None = None

    def bound(self, rhs: Floats, jacobian: Sparse) -> Box:
        """A box for the duals when the right-hand side is `rhs + jacobian @ u`. Ends may stay infinite."""
        return self._narrow((self._dual.floor, np.full(len(rhs), INF)), self._range(rhs, jacobian))

    def cover(self, rhs: Floats, jacobian: Sparse, box: Box) -> list[Box]:
        """Tighter boxes, one of which holds an optimal solution at each point of the set.

        In a transport network all duals can rise by one amount, so none has a bound. If the objective never
        rises along that ray, an optimal solution slides back along it until a sign-constrained dual is zero.
        There is one box for each such dual.
        """
        rhs_values = self._range(rhs, jacobian)
        boxes = [box]
        if not np.isfinite(box[1][rhs_values[1] > rhs_values[0]]).all():
            signed = self._dual.signed & ~self._sign_is_idle(rhs_values[0] >= -ZERO_RHS)
            ray = self._flat_ray(signed)
            if ray is not None and self._never_rises(ray, rhs, jacobian):
                floor, rows = self._dual.floor, np.arange(len(rhs))
                faces = np.flatnonzero(signed & (ray > 0))
                boxes = [
                    self._narrow((floor, np.where(rows == face, 0.0, INF)), rhs_values) for face in faces
                ]
        return [self._squeeze(one, rhs_values) for one in boxes] if self._is_lattice else boxes

    def _range(self, rhs: Floats, jacobian: Sparse) -> Box:
        least, most = interval_product(jacobian, *self._polytope.extent)
        return rhs + least, rhs + most

    def _never_rises(self, ray: Floats, rhs: Floats, jacobian: Sparse) -> bool:
        gradient = times(transpose(jacobian), ray)
        return bool(ray @ rhs + gradient @ self._polytope.maximise(gradient) <= FEASIBILITY)

    def _squeeze(self, box: Box, rhs_values: Box) -> Box:
        """Bracket the duals by two LPs, where each constraint has at most one entry of each sign.

        The feasible duals then form a lattice, on which optimal solutions rise with the right-hand side
        (Topkis 1978). So those for the greatest right-hand side bound from above, and those for the least
        from below.
        """
        columns = np.arange(len(box[0]))
        if self._program is None:
            self._program = new_program(self._clock)
            self._program.add_columns(len(columns), -INF, INF)
            self._program.add_rows(self._dual.matrix, -INF, self._dual.cost)
        ends = list(box)
        for side in (1, 0):
            self._program.set_column_bounds(columns, *ends)
            self._program.set_costs(columns, -rhs_values[side])
            if self._program.solve().outcome == "optimal":
                ends[side] = np.clip(self._program.values(), *ends)
        return ends[0], ends[1]

    def _narrow(self, box: Box, rhs_values: Box) -> Box:
        """Tighten by what the constraints imply, and by moving duals where that costs nothing.

        The dual of a row whose right-hand side is never positive can fall, at no loss, until some variable's
        constraint might stop it. Likewise the dual of a row whose right-hand side is never negative can rise.
        """
        may_rise, may_fall = rhs_values[0] >= -ZERO_RHS, rhs_values[1] <= ZERO_RHS
        for _ in range(ProofEffort.DUAL_PASSES):
            self._clock.check()
            lower, upper = self._constraints.implied(box)
            lowered = np.clip(self._constraints.room((lower, upper), np.maximum)[0], lower, upper)
            upper = np.where(may_fall & np.isfinite(lowered), lowered, upper)
            raised = np.clip(self._constraints.room((lower, upper), np.maximum)[1], lower, upper)
            lower = np.where(may_rise & np.isfinite(raised), raised, lower)
            settled, box = np.allclose((lower, upper), box, rtol=1e-4, atol=0), (lower, upper)
            if settled or (lower > upper).any():
                break
        # Ends cross by rounding, or in an empty box, which the constraints themselves then show.
        floor = self._dual.floor
        return np.maximum(floor, np.minimum(*box)), np.maximum(floor, np.maximum(*box))

    def _sign_is_idle(self, may_rise: Mask) -> Mask:
        """Rows whose dual can always be raised to zero: what they receive in excess can be dropped."""
        dual, variable, row, value = self._dual, self._variable, self._row, self._value
        count = len(dual.cost)
        entangled = (np.bincount(variable[value > 0], minlength=count) > 1) | (dual.cost < 0)
        entangled |= np.bincount(variable[~dual.signed[row]], minlength=count) > 0
        tied = np.bincount(row[(value > 0) & entangled[variable]], minlength=len(may_rise)) > 0
        return may_rise & ~tied

    def _flat_ray(self, signed: Mask) -> Floats | None:
        """A nonnegative direction along which no constraint changes, and some of these duals rise."""
        key = signed.tobytes()
        if key not in self._rays:
            program = new_program(self._clock)
            program.add_columns(len(signed), 0.0, INF, 1.0)
            program.add_rows(self._dual.matrix, 0.0, 0.0)
            program.add_rows(as_sparse(signed.astype(np.float64)), 1.0)
            ray = program.values() if program.solve().outcome == "optimal" else None
            usable = ray is not None and np.count_nonzero(ray[signed]) <= ProofEffort.MOST_FACES
            self._rays[key] = np.maximum(ray, 0.0) / ray.max() if usable and ray is not None else None
        return self._rays[key]
