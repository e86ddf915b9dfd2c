"""Among the plans with the best worst case, the best one at the nominal point.

This is the second step of a lexicographic optimisation: minimise the nominal objective, subject to a worst
case of at most the proved U. Its master holds a copy of the second stage at the nominal point, and a
relaxation of the worst case, so its bound holds for every tied plan. Its plan counts as tied only once the
exact adversary has proved that.
"""

from contextlib import closing
from dataclasses import dataclass

import numpy as np

from recourse.adversaries.separable import SeparableAdversary
from recourse.adversaries.simple_recourse import SimpleRecourseAdversary
from recourse.algorithms.presolved import solve_presolved
from recourse.algorithms.reformulation.lot_search import search_lots
from recourse.algorithms.reformulation.lots import find_lots
from recourse.algorithms.reformulation.separable import add_separable_form
from recourse.algorithms.reformulation.simple_recourse import CornerBlocks
from recourse.backends.base import Effort
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.effort import StepEffort
from recourse.core.errors import NotApplicable, Stop, Termination
from recourse.core.sparse import INF, Floats, as_sparse, hstack_at
from recourse.core.tolerances import TIED_WORST_CASES
from recourse.cutting_plane import STALLED, CuttingPlanes
from recourse.explanation.nominal import at_nominal, nominal_set
from recourse.master.base import UnboundedMaster
from recourse.master.extensive_form import add_first_stage_rows, add_second_stage
from recourse.master.robust import Master, MasterSolution
from recourse.model.two_stage import TwoStageModel
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution
from recourse_schemas.requests import Options

_FAR = 1e4  # Times the first plan's objective: a nominal objective that reaches it counts as unbounded.


@dataclass(frozen=True)
class Tie:
    """A plan, the bound that is proved on its worst case, and the worst point found for it."""

    x: Floats
    upper: float
    worst_point: Floats


def break_tie(run: Run, clock: Clock) -> tuple[Tie | None, Termination]:
    """A tied plan that beats the run's own at the nominal point, if one is found, and how the search ended.

    The run has ended optimal, and has the stated model, with the scenarios that it found as its seeds.
    A tie's worst case may exceed U by rounding, but stays within the allowed gap of L.
    """
    search = _Search(run, clock)
    end = search.run()
    return search.best, end


class _Search:
    """The cutting-plane loop on the nominal objective. A second run's adversary proves the worst cases."""

    def __init__(self, run: Run, clock: Clock) -> None:
        self._stated, self._run, self._clock, bounds = run.model, run, clock, run.bounds
        room = bounds.tolerance(max(abs(bounds.lower), abs(bounds.upper))) - (bounds.upper - bounds.lower)
        self._margin = min(TIED_WORST_CASES * max(1.0, abs(bounds.upper)), 0.9 * room)
        self._cap, self._limit = bounds.upper, bounds.upper + self._margin
        self.best: Tie | None = None

    def run(self) -> Termination:
        """If the master cannot hold the worst case at exactly U, it gets half of the margin."""
        options = Options(rel_gap=0.0, abs_gap=self._margin * abs(self._stated.unit))
        for _ in range(2):
            bounds = Bounds(self._stated.unit, options, self._clock, silent=True)
            prover = Run(self._stated, options, self._clock, bounds, adversaries=self._run.adversaries)
            prover.seeds = self._run.seeds
            end = solve_presolved(prover, self._attempt)[1]
            if end.status not in ("infeasible", "numerical_trouble"):
                break
            self._cap += self._margin / 2
        return end

    def _attempt(self, prover: Run) -> Termination:
        first = self._run.bounds.incumbent if self.best is None else self.best.x
        assert first is not None
        self._prover, self._seen = prover, set[bytes]()
        self._nominal = Bounds(self._stated.unit, self._run.options, self._clock, silent=True)
        self._origin, self._floor = nominal_set(self._stated).reference_point, -INF
        try:
            with closing(prover):
                if (value := at_nominal(self._stated, first, self._clock)[0]) == -INF:
                    return Termination("unbounded")
                self._nominal.update_incumbent(first, value, self._origin)
                self._master = _CappedMaster(prover, self._stated, self._run.seeds, self._cap)
                return CuttingPlanes(self._nominal, self._propose, self._separate, self._refine).run()
        except Stop as stop:
            return stop.termination
        except (NotApplicable, UnboundedMaster, MemoryError):  # None of them may cost the first plan.
            return STALLED

    def _propose(self) -> MasterSolution:
        """With few scenarios the master may have a ray that the problem lacks. A floor turns it to a plan."""
        nominal = self._nominal
        effort = Effort(
            nominal.tolerance(nominal.upper) / 4, StepEffort.BEFORE_LIMIT * self._clock.remaining()
        )
        try:
            return self._master.solve(nominal, effort)
        except UnboundedMaster:
            sizes = [abs(value) for value in (1.0, self._cap, nominal.upper) if value < INF]
            self._floor = -_FAR * max(sizes)
            self._master.add_floor(self._floor)
            return self._master.solve(nominal, effort)

    def _separate(self, candidate: MasterSolution) -> list[SubproblemSolution]:
        """The points at which x is no tie. If it is proved to be one, it may become the best plan."""
        x = candidate.x
        value = at_nominal(self._stated, x, self._clock)[0]
        if value >= self._nominal.upper - self._nominal.tolerance(value) / 4:
            return []
        proof, cutoff = self._prover.bounds, self._limit - self._stated.certain_cost(x) - self._margin / 4
        proof.retract()
        responses = self._prover.oracle.solve_exact(x, cutoff)
        if proof.upper > self._limit or proof.worst_point is None:
            return [response for response in responses if response.value > cutoff]
        if value <= self._floor / 2:
            raise Stop("unbounded")
        self._nominal.update_incumbent(x, value, self._origin)
        self.best = Tie(x, proof.upper, proof.worst_point)
        return []

    def _refine(self, candidate: MasterSolution, responses: list[SubproblemSolution]) -> Termination | None:
        self._clock.check()
        if candidate.x.tobytes() in self._seen and not candidate.cut_short:
            return STALLED
        self._seen.add(candidate.x.tobytes())
        self._master.tighten(responses)
        return None


class _CappedMaster(Master):
    """min the nominal objective, with c'x + alpha <= cap, where alpha relaxes the worst case as usual."""

    def __init__(self, prover: Run, stated: TwoStageModel, scenarios: list[Floats], cap: float) -> None:
        super().__init__(prover.model, prover.clock)
        program, adversary, self._corners = self.program, prover.oracle.adversary, None
        if isinstance(adversary, SimpleRecourseAdversary):
            self._corners = CornerBlocks(self, adversary)
            if lots := find_lots(prover.model, adversary.structure):
                search_lots(prover, lots).restrict(self, cap)
        elif isinstance(adversary, SeparableAdversary):
            add_separable_form(self, adversary)
        else:
            for point in scenarios:
                self.add_scenario(point)
        program.add_rows(as_sparse(np.append(stated.cost, 1.0)), -INF, cap - stated.offset)
        program.set_costs(np.array([self.alpha]), 0.0)
        origin = nominal_set(stated).points
        add_first_stage_rows(program, stated.first_stage_rows, origin)
        self._start = add_second_stage(program, stated, origin, weight=1.0)
        self._stated = stated
        if self._corners is not None:
            self._corners.start_warm()

    def add_floor(self, floor: float) -> None:
        """Require a nominal objective of at least this. It changes no optimum that lies above it."""
        costs = as_sparse(self._stated.cost), as_sparse(self._stated.recourse_cost)
        self.program.add_rows(hstack_at((0, costs[0]), (self._start, costs[1])), floor - self.offset)

    def tighten(self, responses: list[SubproblemSolution]) -> None:
        """Add what the master lacks at the worst of these points."""
        for response in responses[:2]:
            if self._corners is None:
                self.add_scenario(response.point)
            else:
                self._corners.add_for(response)
