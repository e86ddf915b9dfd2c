"""Proved bounds on the dual prices, which take the place of the thesis's big M.

The bounds need not hold for every dual solution. They keep an optimal one at every point of the set.
"""

import numpy as np

from solver.arrays import (
    INF,
    Floats,
    Mask,
    Sparse,
    as_sparse,
    entries,
    interval_product,
    times,
    totals,
    transpose,
)
from solver.control import Clock
from solver.dual import Dual
from solver.highs import Program
from solver.recourse import FEASIBILITY
from solver.sets.polytope import Polytope

_PASSES = 30
_ZERO = 1e-10
_MOST_FACES = 500

Box = tuple[Floats, Floats]


class PriceBounds:
    """Bounds the prices of one dual, plan by plan."""

    def __init__(self, dual: Dual, polytope: Polytope, clock: Clock) -> None:
        self._dual, self._polytope, self._clock = dual, polytope, clock
        self._variable, self._row, self._value = entries(dual.matrix)
        self._shifts: dict[bytes, tuple[Floats, Floats] | None] = {}

    def bound(self, need: Floats, shift: Sparse) -> Box:
        """A box for the prices when the rows need `need + shift @ u`. Some ends may stay infinite."""
        least, most = interval_product(shift, *self._polytope.extent)
        may_rise, may_fall = need + least >= -_ZERO, need + most <= _ZERO
        floor, ceiling = self._dual.floor, np.full(len(need), INF)
        box = self._narrow((floor, ceiling), may_rise, may_fall)
        if not np.isfinite(box[1][most > least]).all() and (found := self._common_shift(may_rise)):
            ray, capped = found
            worst = self._polytope.maximise(times(transpose(shift), ray))
            if ray @ (need + shift @ worst) <= FEASIBILITY:
                box = self._narrow((floor, np.maximum(capped, floor)), may_rise, may_fall)
        lower, upper = box
        return np.maximum(floor, np.minimum(lower, upper)), np.maximum(floor, np.maximum(lower, upper))

    def _narrow(self, box: Box, may_rise: Mask, may_fall: Mask) -> Box:
        """Tighten by what the constraints imply, and by moving prices where that costs nothing.

        The price of a row that never needs anything positive can fall, at no loss, until some variable's
        constraint might stop it. Likewise the price of a row that never needs anything negative can rise.
        """
        for _ in range(_PASSES):
            self._clock.check()
            lower, upper = self._implied(box)
            lowered = np.clip(self._limits((lower, upper), np.maximum)[0], lower, upper)
            upper = np.where(may_fall & np.isfinite(lowered), lowered, upper)
            raised = np.clip(self._limits((lower, upper), np.maximum)[1], lower, upper)
            lower = np.where(may_rise & np.isfinite(raised), raised, lower)
            if np.allclose((lower, upper), box, rtol=1e-4, atol=0):
                return lower, upper
            box = lower, upper
        return box

    def _implied(self, box: Box) -> Box:
        lower, upper = self._limits(box, np.minimum)
        return np.maximum(box[0], lower), np.minimum(box[1], upper)

    def _limits(self, box: Box, extreme: np.ufunc) -> Box:
        """Each price's range under all constraints when the others' terms are at their least or greatest."""
        variable, row, value = self._variable, self._row, self._value
        terms = extreme(value * box[0][row], value * box[1][row])
        infinite, count = np.isinf(terms), len(self._dual.cost)
        finite = np.where(infinite, 0.0, terms)
        others = totals(variable, finite, count)[variable] - finite
        # Leave room for what the subtraction lost.
        doubt = 1e-15 * totals(variable, np.abs(finite), count)[variable] * (others != 0)
        side = -1.0 if extreme is np.minimum else 1.0
        others = np.where(
            np.bincount(variable[infinite], minlength=count)[variable] > infinite, side * INF, others
        )
        limit = (self._dual.cost[variable] - others - side * doubt) / value
        lower, upper = np.full(len(box[0]), -INF), np.full(len(box[0]), INF)
        np.maximum.at(lower, row[value < 0], limit[value < 0])
        np.minimum.at(upper, row[value > 0], limit[value > 0])
        return lower, upper

    def _common_shift(self, may_rise: Mask) -> tuple[Floats, Floats] | None:
        """A ray along which no constraint changes, and the price caps that hold where it starts.

        In a transport network every price can rise by one amount. If that never gains, an optimal
        solution slides back until one signed price is zero, and each such face bounds the other prices.
        """
        signed = self._dual.signed & ~self._sign_is_idle(may_rise)
        key = signed.tobytes()
        if key not in self._shifts:
            self._shifts[key] = self._find_shift(signed)
        return self._shifts[key]

    def _sign_is_idle(self, may_rise: Mask) -> Mask:
        """Rows whose price can always be raised to zero: what they receive in excess can be dropped."""
        dual, variable, row, value = self._dual, self._variable, self._row, self._value
        count = len(dual.cost)
        entangled = (np.bincount(variable[value > 0], minlength=count) > 1) | (dual.cost < 0)
        entangled |= np.bincount(variable[~dual.signed[row]], minlength=count) > 0
        serves = np.bincount(row[value > 0], minlength=len(may_rise)) > 0
        tied = np.bincount(row[(value > 0) & entangled[variable]], minlength=len(may_rise)) > 0
        return may_rise & serves & ~tied

    def _find_shift(self, signed: Mask) -> tuple[Floats, Floats] | None:
        program = Program(self._clock)
        program.add_columns(len(signed), 0.0, INF, 1.0)
        program.add_rows(self._dual.matrix, 0.0, 0.0)
        program.add_rows(as_sparse(signed.astype(np.float64)), 1.0)
        if program.solve().outcome != "optimal":
            return None
        ray = program.values()
        ray = np.where(ray > 1e-12, ray / ray.max(), 0.0)
        faces = np.flatnonzero(signed & (ray > 0))
        if len(faces) > _MOST_FACES:
            return None
        capped = np.full(len(signed), -INF)
        for face in faces:
            self._clock.check()
            box = np.where(signed, 0.0, -INF), np.where(np.arange(len(signed)) == face, 0.0, INF)
            capped = np.maximum(capped, self._implied(self._implied(box))[1])
        return ray, capped
