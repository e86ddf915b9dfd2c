"""Implied-bound cuts (Savelsbergh 1994), which take the slack out of big-M links in a master's relaxation.

Suppose that propagation shows y <= a while a binary b is 0, and y <= c in any case. Then y <= a + (c - a) b
holds at both values of b. A row such as `total flow <= M open` so gives each `flow <= demand * open`.
"""

import numpy as np

from recourse.core.clock import Clock
from recourse.core.effort import MasterEffort
from recourse.core.sparse import Floats, Ints, Sparse, assemble
from recourse.core.tolerances import FRACTIONAL, PROPAGATION_MARGIN
from recourse.model.two_stage import TwoStageModel
from recourse.presolve.fixing import inequalities

_LARGEST = 1e6
"""A cut with a greater coefficient would be a big M itself."""


class ImpliedBounds:
    """Probes each binary once, when it is first fractional."""

    def __init__(self, model: TwoStageModel, clock: Clock) -> None:
        x, y = model.first, model.second
        self._rows, self._clock = inequalities(model), clock
        self._responses = slice(len(x), len(x) + len(y))
        lower, upper = (
            np.concatenate(ends)
            for ends in zip((x.lower, x.upper), (y.lower, y.upper), model.uncertainty.extent, strict=True)
        )
        self._box = self._rows.propagated((lower, upper))
        self._unprobed = x.integer & (x.lower == 0) & (x.upper == 1)
        # Entry t: while `binary[t]` is `value[t]`, `variable[t]` is at most `cap[t]`.
        self._binary = self._value = self._variable = np.zeros(0, dtype=np.intp)
        self._cap = np.zeros(0)
        self._caps_at: dict[bytes, Floats] = {}

    def probe(self, x: Floats, seconds: float) -> None:
        """Learn, for a while, what the binaries that are fractional in x imply."""
        deadline, distance = self._clock.busy() + seconds, np.minimum(x, 1 - x)
        for j in np.flatnonzero(self._unprobed & (distance > FRACTIONAL)):
            self._clock.check()
            if self._clock.busy() > deadline:
                return
            self._unprobed[j] = False
            for value in (0, 1):
                caps = self._caps(np.array([j]), np.array([value], dtype=np.float64))
                tighter = np.flatnonzero((caps < self._box[1][self._responses]) & (np.abs(caps) < _LARGEST))
                self._binary = np.append(self._binary, np.full(len(tighter), j))
                self._value = np.append(self._value, np.full(len(tighter), value))
                self._variable = np.append(self._variable, tighter)
                self._cap = np.append(self._cap, caps[tighter])

    def violated(self, values: Floats, start: int, point: Floats) -> tuple[Sparse, Floats]:
        """The cuts `rows @ columns <= limits` that a solution breaks, for the y from column `start`."""
        if point.tobytes() not in self._caps_at:
            self._caps_at[point.tobytes()] = self._caps(self._responses.stop + np.arange(len(point)), point)
        always = self._caps_at[point.tobytes()][self._variable]
        room = np.where(always < _LARGEST, np.maximum(always - self._cap, 0.0), 0.0)
        slope = np.where(self._value == 0, room, -room)
        limits = self._cap + room * self._value
        excess = values[start + self._variable] - slope * values[self._binary] - limits
        cuts = np.flatnonzero((room > 0) & (excess > MasterEffort.LEAST_VIOLATION * room))
        rows = assemble(
            np.tile(np.arange(len(cuts)), 2),
            np.append(start + self._variable[cuts], self._binary[cuts]),
            np.append(np.ones(len(cuts)), -slope[cuts]),
            (len(cuts), len(values)),
        )
        return rows, limits[cuts]

    def _caps(self, fixed: Ints, values: Floats) -> Floats:
        """Upper bounds on y while these variables have these values."""
        lower, upper = self._box[0].copy(), self._box[1].copy()
        lower[fixed] = upper[fixed] = values
        caps = self._rows.propagated((lower, upper))[1][self._responses]
        return np.where(np.isfinite(caps), caps * (1 + PROPAGATION_MARGIN * np.sign(caps)), caps)
