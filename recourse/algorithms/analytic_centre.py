"""The analytic centre of a bounded polyhedron, which need not have full dimension."""

import numpy as np
from scipy import linalg

from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.effort import FirstOrderEffort
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import INF, Floats, as_sparse
from recourse.core.tolerances import CENTRED, FLAT


class Polyhedron:
    """`equalities @ x == levels` and `rows @ x <= limits`. Rows are added, and limits change between calls.

    Newton's method starts from the centre of the largest ball inside, which one warm LP gives. Where that
    ball has no radius, the rows that pinch it hold with equality everywhere, and join the equalities.
    """

    def __init__(self, equalities: Floats, levels: Floats, rows: Floats, clock: Clock) -> None:
        self._equalities, self._levels, self._rows, self._clock = equalities, levels, rows, clock
        self._pinched = np.zeros(len(rows), dtype=np.bool_)
        self._load()

    def add_row(self, row: Floats) -> None:
        """Append a row. Its limit comes with each call of `centre`."""
        self._rows, self._pinched = np.vstack([self._rows, row]), np.append(self._pinched, False)
        self._load_rows(row[None])

    def centre(self, limits: Floats) -> Floats | None:
        """The minimiser of -sum log(limit - row @ x), or None if rounding leaves no room for one.

        A row with an infinite limit plays no part.
        """
        start = self._inner_point(limits)
        if start is None:
            return None
        used = (self._widths > 0) & (limits < INF)
        slack = limits[used] - self._rows[used] @ start
        if (slack <= 0).any():
            return None
        return start + self._free @ _newton(self._reduced[used], slack, self._clock)

    def _load(self) -> None:
        """Build the LP of the largest ball within the directions that the equalities leave free."""
        size, flat = self._rows.shape[1], np.vstack([self._equalities, self._rows[self._pinched]])
        flat = flat / np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), np.finfo(float).tiny)
        self._free = linalg.null_space(flat, rcond=FLAT) if flat.size else np.eye(size)
        self._program = new_program(self._clock)
        self._program.add_columns(size, -INF, INF)
        self._program.add_columns(1, -INF, INF if self._free.size else 1.0, -1.0)
        self._program.add_rows(as_sparse(self._equalities), self._levels, self._levels)
        self._reduced, self._widths = np.zeros((0, self._free.shape[1])), np.zeros(0)
        self._load_rows(self._rows)

    def _load_rows(self, rows: Floats) -> None:
        reduced = rows @ self._free
        widths = np.linalg.norm(reduced, axis=1)
        widths[widths <= 10 * FLAT * np.linalg.norm(rows, axis=1)] = 0.0
        self._reduced, self._widths = np.vstack([self._reduced, reduced]), np.append(self._widths, widths)
        self._program.add_rows(as_sparse(np.column_stack([rows, widths])), -INF)

    def _inner_point(self, limits: Floats) -> Floats | None:
        rows = len(self._equalities) + np.arange(len(limits))
        while True:
            self._program.set_row_bounds(rows, np.full(len(limits), -INF), limits)
            try:
                solution = self._program.solve()
            except NumericalTrouble:  # The centre is only a choice of point, so no proof is lost with it.
                return None
            if solution.outcome != "optimal" or -solution.objective < -FLAT:
                return None
            if -solution.objective > FLAT:
                return self._program.values()[:-1]
            pinching = np.abs(self._program.duals()[rows]) * self._widths > FLAT
            if not (pinching & ~self._pinched).any():
                return None
            self._pinched |= pinching
            self._load()


def _newton(rows: Floats, slack: Floats, clock: Clock) -> Floats:
    """The move d that minimises -sum log(slack - rows @ d). Every iterate keeps each slack positive."""
    move = np.zeros(rows.shape[1])
    for _ in range(FirstOrderEffort.NEWTON_STEPS if len(move) else 0):
        clock.check()
        scaled = rows / slack[:, None]
        gradient = scaled.sum(axis=0)
        try:
            step = -linalg.cho_solve(linalg.cho_factor(scaled.T @ scaled), gradient)
        except linalg.LinAlgError:
            break
        decrement = -float(gradient @ step)
        if decrement < CENTRED:
            break
        usage = scaled @ step
        length = min(1.0, 0.95 / max(float(usage.max()), FLAT))
        while length > FLAT and np.log1p(-length * usage).sum() < 0.1 * length * decrement:
            length /= 2
        move, slack = move + length * step, slack * (1 - length * usage)
    return move
