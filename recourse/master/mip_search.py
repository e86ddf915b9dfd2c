"""A master's MIP that pauses while the loop looks at its plans, and so need not start again for that."""

from dataclasses import replace
from enum import Enum

import numpy as np

from recourse.backends.base import Effort, Program, Solution
from recourse.backends.safe_mip import solve_safely
from recourse.core.bounds import Bounds, exceeds
from recourse.core.coroutine import Coroutine
from recourse.core.effort import MasterEffort, ScheduleEffort
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import WHOLE
from recourse.master.robust import Master, MasterSolution


class Reach(Enum):
    """Which integers a search leaves free. Only the `FULL` one is a relaxation, whose bound is an L."""

    NARROW = "narrow"
    """Those that are fractional in the LP relaxation (RENS; Berthold 2014)."""
    WIDE = "wide"
    """Also those without a reduced cost, or that differ in the best plan (RINS; Danna and others 2005)."""
    FULL = "full"


class MipSearch:
    """Branch and bound on a copy of the master. That stays a relaxation, whatever the master learns later.

    `value` is the objective of its best solution, with the offset, and `whole` has that solution's integers.
    """

    def __init__(self, master: Master, bounds: Bounds, gap: float, reach: Reach, is_slow: bool) -> None:
        """If the MIP `is_slow`, and no good start is known, it gets HiGHS's costly heuristics."""
        self._master, self._bounds, self.reach = master, bounds, reach
        self._coroutine = Coroutine(master.program.clock)
        self.value, self.whole, self._bound = INF, np.zeros(0), -INF
        self._answer: tuple[Solution, Floats] | None = None
        if reach is Reach.FULL:
            program, start = master.copy_for_mip(bounds, self._coroutine.clock, bounds.favourite)
        else:
            program, start = self._near_the_relaxation()
        self._program = program
        self._has_heuristics = is_slow and self._calls_for_heuristics(master.offset + start)
        if self._has_heuristics:
            program.hint("seek_solutions")
        effort = Effort(gap, on_bound=self._note_bound, on_solution=self._note_solution)

        def solve() -> None:
            is_full = reach is Reach.FULL
            self._answer = (
                master.solve_confirmed(program, bounds, effort) if is_full else solve_safely(program, effort)
            )

        self._coroutine.assign(solve)

    def _near_the_relaxation(self) -> tuple[Program, float]:
        master, x = self._master, self._master.model.first
        relaxed, best = master.solve(self._bounds, relaxed=True).x, self._bounds.favourite
        whole = x.tidy(relaxed)
        settled = x.integer & (np.abs(relaxed - whole) < WHOLE)
        if self.reach is Reach.WIDE:
            has_cost = np.abs(master.program.reduced_costs()[: len(x)]) > WHOLE
            settled &= has_cost & (best is None or best == whole)
        fixed = np.flatnonzero(settled)
        # Plain rounding is often feasible, and then gives a plan even if the small MIP finds none in time.
        start = best if best is not None and (best == whole)[fixed].all() else whole
        program, objective = master.copy_for_mip(self._bounds, self._coroutine.clock, start)
        program.set_column_bounds(fixed, whole[fixed], whole[fixed])
        return program, objective

    def _calls_for_heuristics(self, value: float) -> bool:
        """Sub-MIPs can treble a proof's time. They pay far from L, if fixing integers shrinks the MIP."""
        program, lower = self._program, self._bounds.lower
        shrinks = len(program.integers) >= MasterEffort.MANY_INTEGERS * program.width
        good = MasterEffort.GOOD_START if self.reach is Reach.FULL else MasterEffort.GOOD_NEAR_START
        return value == INF or (shrinks and value - lower > good * abs(lower))

    @property
    def lacks_heuristics(self) -> bool:
        """Whether it runs without heuristics, though its best solution is poor."""
        return not self._has_heuristics and self._calls_for_heuristics(self.value)

    def _note_bound(self, bound: float) -> None:
        self._bound = max(self._bound, bound)

    def _note_solution(self, objective: float, values: Floats) -> None:
        if (value := self._master.offset + objective) < self.value:
            self.value, self.whole = value, np.round(values[self._program.integers])

    @property
    def seconds(self) -> float:
        """The time that it has had."""
        return self._coroutine.seconds

    @property
    def has_ended(self) -> bool:
        """Whether it has reached its gap."""
        return self._answer is not None

    def advance(self) -> None:
        """Go on for a moment, and raise L meanwhile."""
        master, clock = self._master, self._master.program.clock
        clock.check()

        def poll() -> None:
            # A bound above U is left to the end, where a cold solve must confirm it.
            bound = self._bound
            if self.reach is Reach.FULL and not exceeds(master.with_offset(bound), self._bounds.upper):
                master.raise_lower(self._bounds, bound)
            clock.poll()

        self._coroutine.take_turn(ScheduleEffort.TURN_SECONDS, poll)
        poll()

    def result(self) -> MasterSolution | None:
        """The plan of a search that has ended; None if it has none that meets the first-stage rows."""
        assert self._answer is not None
        master, (solution, values) = self._master, self._answer
        if self.reach is Reach.FULL:
            master.accept(self._bounds, solution, values)
        elif abs(solution.objective) == INF:
            return None
        else:
            solution = replace(solution, bound=-INF)
        candidate = replace(master.plan_of(self._bounds, solution, values), seconds=self.seconds)
        self.value, self.whole = master.offset + solution.objective, np.round(values[self._program.integers])
        return None if master.add_tangents(candidate.x) else candidate

    def close(self) -> None:
        """End the search."""
        self._coroutine.close()
