"""The exact adversary for general recourse: Theorem 4.1, with proved bounds in place of M."""

import time
from dataclasses import replace

import numpy as np

from solver.adversaries.base import Attack, Goal, worst_first
from solver.adversaries.linearisation import Linearisation
from solver.adversaries.prices import Box
from solver.adversaries.search import LocalSearch
from solver.adversaries.survey import Bilinear, Survey, without_harmless_moves
from solver.adversaries.violation import attack_by_violation
from solver.arrays import INF, Floats
from solver.control import Clock
from solver.errors import NumericalTrouble
from solver.highs import Effort, Program
from solver.progress import exceeds
from solver.recourse import Response

_TIGHTENING_ROUNDS = 40
_WORTH_ANOTHER_ROUND = 0.93


class MipAdversary:
    """Tightens the gains' bounds by LP, among solutions as bad as the worst known, and then branches."""

    name = "mip"
    costly = True

    def __init__(self, survey: Survey, search: LocalSearch, clock: Clock) -> None:
        self._survey, self._search, self._clock = survey, search, clock

    def attack(self, x: Floats, goal: Goal) -> Attack:
        """Prove a bound on the worst case, or find a point that beats the goal."""
        deadline = time.monotonic() + goal.seconds
        known = goal.known or self._search.run(x, goal.beat)[0]
        if known.value == INF:
            return Attack([known], INF)
        problem = self._survey.of(x)
        if not len(problem.polytope.moves):
            return self._at_rest(x, known)
        gains = bounded_gains(problem, self._clock)
        if gains is None:
            floor = self._survey.dual.floor
            return attack_by_violation(
                x, problem, floor, replace(goal, known=known), self._search, self._clock
            )
        return self._solve(x, problem, gains, replace(goal, known=known), deadline)

    def _at_rest(self, x: Floats, known: Response) -> Attack:
        """No move does harm, so the nominal point is the worst."""
        responses = worst_first([known, self._search.climb(x, np.zeros(len(known.point)))])
        return Attack(responses, responses[0].value)

    def _solve(self, x: Floats, problem: Bilinear, gains: Box, goal: Goal, deadline: float) -> Attack:
        assert goal.known is not None
        worst, bound = goal.known, INF
        for _ in range(_TIGHTENING_ROUNDS):
            relaxation = self._linearise(problem, gains, worst)
            relaxation.program.relax(True)
            solution = relaxation.program.solve()
            if solution.outcome != "optimal":
                break
            previous, bound = bound, min(bound, relaxation.value(solution.bound))
            rounded = self._search.climb(x, problem.polytope.maximise(relaxation.gains()))
            worst = worst_first([worst, rounded])[0]
            if worst.value == INF or exceeds(worst.value, bound):
                bound = INF
                break
            goal.on_bound(bound)
            if (
                worst.value > goal.beat
                or bound - worst.value <= goal.tolerance
                or time.monotonic() > deadline
            ):
                return Attack([worst], max(bound, worst.value))
            if bound - worst.value > _WORTH_ANOTHER_ROUND * (previous - worst.value):
                break
            gains = relaxation.tighter_gains(gains, deadline)
        if worst.value == INF:
            return Attack([worst], INF)
        attack = self._branch(x, self._linearise(problem, gains, worst), replace(goal, known=worst), deadline)
        return replace(attack, bound=max(attack.responses[0].value, min(bound, attack.bound)))

    def _linearise(self, problem: Bilinear, gains: Box, worst: Response) -> Linearisation:
        """The known point stays feasible, so a verdict of `infeasible` shows a fault in the solver."""
        linearisation = Linearisation(
            problem, without_harmless_moves(problem.polytope, gains), gains, self._clock
        )
        linearisation.require(worst.value - 1e-6 * (1 + abs(worst.value)))
        return linearisation

    def _branch(self, x: Floats, mip: Linearisation, goal: Goal, deadline: float) -> Attack:
        """Solve the MIP, and check its answer against a plain LP at its point."""
        assert goal.known is not None
        mip.make_exact()
        for solve in (mip.program.solve, mip.program.solve_cold):
            solution = solve(
                Effort(
                    gap=goal.tolerance,
                    seconds=max(0.01, deadline - time.monotonic()),
                    good_enough=mip.value(goal.beat + goal.tolerance),
                    on_bound=lambda bound: goal.on_bound(mip.value(bound)),
                )
            )
            found = [self._search.climb(x, mip.point())] if abs(solution.objective) < INF else []
            responses, bound = worst_first([goal.known, *found]), mip.value(solution.bound)
            worst = responses[0].value
            if worst == INF:
                return Attack(responses, INF)
            too_low = exceeds(worst, bound) or solution.outcome == "unbounded"
            too_high = (
                solution.outcome == "optimal" and worst <= goal.beat and bound - worst > 2 * goal.tolerance
            )
            too_high |= worst <= goal.beat < mip.value(solution.objective) - goal.tolerance
            if not too_low and not too_high:
                break
        if too_low:
            raise NumericalTrouble("The adversary's MIP and a plain LP disagree about the worst case.")
        return Attack(responses, bound)


def bounded_gains(problem: Bilinear, clock: Clock) -> Box | None:
    """Finite bounds on the gain of each parameter that moves, by LP where need be; None if there are none."""
    ends = problem.gain_range()
    moving = np.unique(problem.polytope.move_parameter)
    open_ends = [(side, k) for side in (0, 1) for k in moving[np.isinf(ends[side][moving])]]
    if not open_ends:
        return ends
    program, columns = Program(clock, simplex_strategy=4), np.arange(len(problem.need))
    program.add_columns(len(columns), *problem.prices)
    program.add_rows(problem.matrix, -INF, problem.cost)
    for side, k in open_ends:
        sign = -1.0 if side else 1.0
        program.set_costs(columns, sign * np.ravel(problem.gains[[k]].toarray()))
        solution = program.solve()
        if solution.outcome != "optimal":
            return None
        ends[side][k] = problem.risk[k] + sign * (solution.objective - 1e-8 * abs(solution.objective))
    return ends
