"""A rule's LP by whichever interior-point code ends first.

Clarabel factorises, and is mostly twice as fast as HiGHS's IPX, which iterates. But where the factor fills
in, it is many times slower, and nothing shows that beforehand.
"""

from collections.abc import Callable
from contextlib import closing

from recourse.core.clock import Clock
from recourse.core.coroutine import Coroutine
from recourse.core.effort import Reporting
from recourse.decision_rules.affine import Rule
from recourse.decision_rules.lp import Method, RuleProgram


class _Runner:
    def __init__(self, build: Callable[[Clock], RuleProgram], method: Method, clock: Clock) -> None:
        self.coroutine = Coroutine(clock)
        self.program: RuleProgram | None = None
        self.rule: Rule | None = None

        def solve() -> None:
            self.program = build(self.coroutine.clock)
            self.rule = self.program.solve(method)

        self.coroutine.assign(solve)


class InteriorRace:
    """The last winner goes first. The other joins it only once it has used up a head start, or has failed."""

    def __init__(self) -> None:
        self._order: list[Method] = ["clarabel", "ipx"]

    def solve(
        self, build: Callable[[Clock], RuleProgram], head_start: float, clock: Clock
    ) -> tuple[RuleProgram, Rule] | None:
        """The solved program and its rule; None if the LP seems infeasible, or no rule checks out."""
        first, second = runners = [_Runner(build, method, clock) for method in self._order]
        with closing(first.coroutine), closing(second.coroutine):
            while running := [runner for runner in runners if runner.coroutine.has_work]:
                runner = min(running, key=lambda one: one.coroutine.seconds + head_start * (one is second))
                runner.coroutine.take_turn(Reporting.POLL_SECONDS, clock.poll)
                if runner.program and runner.rule:
                    self._order = self._order if runner is first else self._order[::-1]
                    return runner.program, runner.rule
                if runner.program and not runner.coroutine.has_work and not runner.program.has_values:
                    break
                clock.check()
        return None
