"""The exact adversary for general recourse: Theorem 4.1, with proved bounds in place of M."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult, worst_first
from recourse.adversaries.bilinear.feasibility_based import separate_by_violation
from recourse.adversaries.bilinear.mccormick import McCormickMip
from recourse.adversaries.bilinear.problem import (
    BilinearProblem,
    BilinearProblemBuilder,
    without_harmless_moves,
)
from recourse.adversaries.local_search import LocalSearch
from recourse.backends.base import Effort
from recourse.backends.registry import new_program
from recourse.core.bounds import exceeds
from recourse.core.clock import Clock
from recourse.core.effort import ProofEffort
from recourse.core.errors import NumericalTrouble
from recourse.core.propagation import Box
from recourse.core.sparse import INF, Floats, dense_row
from recourse.core.tolerances import LP_BOUND_MARGIN, OBJECTIVE_NOISE
from recourse.model.two_stage import RecourseClass, TwoStageModel
from recourse.subproblem.solver import SubproblemSolution
from recourse.uncertainty.polytope import Polytope


@dataclass
class _Piece:
    """One box of duals, with what is known of it. Only solutions as bad as the worst known count."""

    problem: BilinearProblem
    gradient: Box
    bound: float = INF
    tightening_pays: bool = True
    solved: bool = False


class MipAdversary(Adversary):
    """Tightens the bounds on the gradient by LP, and then branches.

    The bounds need only hold for solutions that are as bad as the worst known: if there is no other, that one
    is the worst case.
    """

    name = "mip"
    sets, covers, exact = (Polytope,), RecourseClass.FIXED, True

    def __init__(self, builder: BilinearProblemBuilder, search: LocalSearch, clock: Clock) -> None:
        self._builder, self._search, self._clock = builder, search, clock

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary."""
        return cls(BilinearProblemBuilder(model, clock), search, clock)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """Prove a bound on the worst case, or find a point above the cutoff."""
        known = limits.known or self._search.run(x, limits.cutoff)[0]
        if known.value == INF:
            return SeparationResult([known], INF)
        problem = self._builder.of(x)
        if not len(problem.polytope.moves):
            responses = worst_first([known, self._search.climb(x, problem.polytope.reference_point)])
            return SeparationResult(responses, responses[0].value)
        pieces = []
        for part in self._builder.pieces(x):
            if (gradient := bounded_gradient(part, self._clock)) is None:
                floor, limits = self._builder.dual.floor, replace(limits, known=known)
                return separate_by_violation(x, problem, floor, limits, self._search, self._clock)
            pieces.append(_Piece(part, gradient))
        return _Proof(x, pieces, known, limits, self._search, self._clock).run()


class _Proof:
    """Works on the piece with the highest bound until all bounds are down to the worst known value."""

    def __init__(
        self,
        x: Floats,
        pieces: list[_Piece],
        known: SubproblemSolution,
        limits: SeparationLimits,
        search: LocalSearch,
        clock: Clock,
    ) -> None:
        self._x, self._pieces, self._worst, self._limits = x, pieces, known, limits
        self._search, self._clock, self._deadline = search, clock, clock.busy() + limits.seconds

    def run(self) -> SeparationResult:
        for piece in self._pieces:
            # With no value to beat, even a loose bound is worth the wait.
            if self._clock.busy() < self._deadline or self._limits.cutoff == INF:
                self._relax(piece)
        self._work()
        if exceeds(self._worst.value, self._bound()) and self._worst.value < INF:
            # The known point lies in some piece, so HiGHS has cut it off by mistake.
            self._pieces = [
                _Piece(p.problem, bounded_gradient(p.problem, self._clock) or p.gradient)
                for p in self._pieces
            ]
            for piece in self._pieces:
                self._branch(piece, cold=True)
            if exceeds(self._worst.value, self._bound()) and self._worst.value < INF:
                raise NumericalTrouble("The adversary's MIP and a plain LP disagree about the worst case.")
        return SeparationResult([self._worst], max(self._worst.value, self._bound()))

    def _bound(self) -> float:
        return max(piece.bound for piece in self._pieces)

    def _work(self) -> None:
        limits = self._limits
        while (
            self._worst.value <= limits.cutoff
            and self._worst.value < INF
            and self._clock.busy() < self._deadline
        ):
            limits.on_bound(self._bound())
            enough = self._worst.value + limits.tolerance
            unsettled = [piece for piece in self._pieces if not piece.solved and piece.bound > enough]
            if not unsettled:
                return
            piece = max(unsettled, key=lambda one: one.bound)
            if piece.tightening_pays:
                self._tighten(piece)
            else:
                self._branch(piece)

    def _linearise(self, piece: _Piece) -> McCormickMip:
        polytope = without_harmless_moves(piece.problem.polytope, piece.gradient)
        return McCormickMip(piece.problem, polytope, piece.gradient, self._clock)

    @property
    def _cutoff(self) -> float:
        return self._worst.value - OBJECTIVE_NOISE * (1 + abs(self._worst.value))

    def _try(self, point: Floats) -> None:
        self._worst = worst_first([self._worst, self._search.climb(self._x, point)])[0]
        self._limits.on_point(self._worst)

    def _relax(self, piece: _Piece) -> None:
        """Bound the piece by its LP relaxation, and try the vertex that the relaxation's gradient favours."""
        relaxation = self._linearise(piece)
        relaxation.program.relax(True)
        solution = relaxation.solve(Effort())
        piece.bound = min(piece.bound, relaxation.value(solution.bound))
        if solution.outcome == "optimal" and piece.bound > self._worst.value:
            self._try(piece.problem.polytope.maximise(relaxation.gradient()))

    def _tighten(self, piece: _Piece) -> None:
        relaxation, before = self._linearise(piece), piece.bound
        relaxation.program.relax(True)
        relaxation.require(self._cutoff)
        piece.gradient = relaxation.obbt(piece.gradient, self._deadline)
        self._relax(piece)
        worst = self._worst.value
        piece.tightening_pays = piece.bound - worst < ProofEffort.OBBT_SHRINKS_TO * (before - worst)

    def _branch(self, piece: _Piece, cold: bool = False) -> None:
        """Solve the piece's MIP, and check its answer against a plain LP at its point."""
        if self._worst.value == INF:
            return None
        mip, limits = self._linearise(piece), self._limits
        others = max((other.bound for other in self._pieces if other is not piece), default=-INF)
        mip.require(self._cutoff)
        mip.make_exact()
        effort = Effort(
            gap=limits.tolerance,
            seconds=max(0.01, self._deadline - self._clock.busy()),
            good_enough=mip.value(limits.cutoff + limits.tolerance),
            on_bound=lambda bound: limits.on_bound(max(others, min(piece.bound, mip.value(bound)))),
        )
        solution = mip.solve(effort, cold)
        if abs(solution.objective) < INF:
            self._try(mip.point())
            # A value that the LP does not confirm leans on the MIP's integrality tolerance.
            if not cold and mip.value(solution.objective) > self._worst.value + limits.tolerance:
                return self._branch(piece, cold=True)
        piece.bound, piece.solved = min(piece.bound, mip.value(solution.bound)), True
        return None


def bounded_gradient(problem: BilinearProblem, clock: Clock) -> Box | None:
    """Finite bounds on the gradient in each parameter that moves, by LP where need be; else None."""
    ends = problem.gradient_range()
    moving = np.unique(problem.polytope.move_parameter)
    open_ends = [(side, k) for side in (0, 1) for k in moving[np.isinf(ends[side][moving])]]
    if not open_ends:
        return ends
    program, columns = new_program(clock, "only_costs_change"), np.arange(len(problem.rhs))
    program.add_columns(len(columns), *problem.duals)
    program.add_rows(problem.matrix, -INF, problem.cost)
    for side, k in open_ends:
        sign = -1.0 if side else 1.0
        program.set_costs(columns, sign * dense_row(problem.gradient, k))
        solution = program.solve()
        if solution.outcome != "optimal":
            return None
        ends[side][k] = problem.cost_slope[k] + sign * (
            solution.objective - LP_BOUND_MARGIN * abs(solution.objective)
        )
    return ends
