"""The loop: solve for a policy, grow the tree of paths on which it binds, and refine the policy."""

from dataclasses import replace

import numpy as np

from recourse.backends.base import Effort
from recourse.core.bounds import Bounds
from recourse.core.errors import Stop, Termination
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import FEASIBILITY
from recourse.multistage.effort import PathEffort, PolicyEffort
from recourse.multistage.enclosing import from_box, in_box
from recourse.multistage.expectation import expectation_bound
from recourse.multistage.model import StagedModel
from recourse.multistage.paths import PathTree
from recourse.multistage.rules import RuleProgram, Shape, TreePolicy
from recourse.multistage.shapes import Shapes
from recourse.multistage.tree import Tree

_NO_FURTHER = {
    True: "The policy's tree cannot grow any further, so the gap is that of the best policy found.",
    False: "The gap is that of affine rules. The algorithm 'auto' goes beyond them.",
}


class Search:
    """One solve. What is proved lives in `bounds` and `policy`, and the paths behind L in `lower`.

    `affine` is the best policy without a tree.
    """

    def __init__(self, model: StagedModel, bounds: Bounds, may_branch: bool) -> None:
        self.model, self.bounds, self._clock, self._may_branch = model, bounds, bounds.clock, may_branch
        self.lower, self.shapes = PathTree(model, bounds.clock), Shapes(model, bounds.clock, may_branch)
        self.policy: TreePolicy | None = None
        self.affine: TreePolicy | None = None
        self._shortfall = PathTree(model.elastic, bounds.clock)
        self._integers = np.flatnonzero(model.columns.integer)
        self._tried: list[bytes] = []
        self._is_first_try = self._expectation_pays = True
        self._conditioned: object = None
        self._polished: TreePolicy | None = None
        self._solved: RuleProgram | None = None

    def run(self) -> Termination:
        """Go on until the bounds meet, or neither can move."""
        try:
            return self._loop()
        except Stop as stop:
            return stop.termination

    def _loop(self) -> Termination:
        bounds, stalls = self.bounds, 0
        self._solve_paths()
        with self._clock.phase("rules"):
            self._start_in_box()
        while True:
            started, before = self._clock.seconds(), (bounds.lower, bounds.upper)
            if self._is_new_plan or not self._tried:
                with self._clock.phase("rules"):
                    self._solve_policy()
                bounds.flush()
            else:
                self._explore()
            seconds = self._clock.seconds() - started
            if not bounds.closed and self._expectation_pays:
                self._bound_by_expectation()
            if not bounds.closed:
                self._grow_paths(seconds)
            is_last = stalls == PathEffort.LAST_STALLS
            if self.policy and (is_last or self.policy.charge > (bounds.upper - bounds.lower) / 2):
                self._polish(self.policy)
            if end := bounds.end_round():
                return end
            if self._is_new_plan and len(self._tried) < PolicyEffort.PLANS_PER_SHAPE:
                continue
            if self._refine():
                self._tried, stalls = [], 0
                continue
            has_moved = self._is_new_plan or bounds.upper < before[1] or self._has_risen(before[0], 1e-3)
            stalls = 0 if has_moved else stalls + 1
            if stalls > PathEffort.LAST_STALLS:
                return Termination("gap_remains", _NO_FURTHER[self._may_branch])
            self.lower.rows = min(PathEffort.MOST_ROWS, self.lower.rows * (1 if has_moved else 1.5))

    def _start_in_box(self) -> None:
        """Where the set makes the first policy slow to find, take one for the box around it meanwhile."""
        model, shape, clock = self.model, self.shapes.current, self._clock
        if shape.pattern is None or not len(model.path_set.limits):
            return
        if model.path_set.budgets is not None and not len(self._integers):
            return
        if self._program(model, shape).program.height <= PolicyEffort.SIMPLEX_ROWS:
            return
        box = in_box(model)
        solved = self._program(box, Shape(Tree(box, shape.tree.leaves), shape.pattern))
        if len(self._integers):
            seconds = max(PolicyEffort.LEAST_MIP_SECONDS, PolicyEffort.BOX_SHARE * clock.remaining())
            policy = solved.solve_integer(Effort(PolicyEffort.BOX_GAP * abs(self._known), seconds), None)
        else:
            policy = solved.solve(None)
        self._offer(policy and from_box(policy, model, shape))
        self.bounds.flush()

    def _program(self, model: StagedModel, shape: Shape) -> RuleProgram:
        is_bounded = self.bounds.lower > -INF or model.columns.lower[-1] > -INF
        return RuleProgram(model, shape, self._clock, is_bounded)

    @property
    def _plan(self) -> Floats | None:
        return self.lower.plan if len(self._integers) else None

    @property
    def _is_new_plan(self) -> bool:
        """Whether the tree of paths has chosen integers for which this shape of policy is not solved yet."""
        return self._plan is not None and (self._plan[self._integers] + 0.0).tobytes() not in self._tried

    def _solve_policy(self) -> None:
        """Find the best policy of the present shape or, failing that, the one that misses least."""
        model, shape, plan = self.model, self.shapes.current, self._plan
        solved, before = self._program(model, shape), self.policy
        policy, is_first, self._solved = solved.solve(plan), not self._tried, None
        self._tried.append(b"" if plan is None else (plan[self._integers] + 0.0).tobytes())
        if plan is not None or not len(self._integers):
            self._offer(policy)
        if len(self._integers) and is_first and not self.bounds.closed:
            seconds = max(PolicyEffort.LEAST_MIP_SECONDS, self._clock.seconds())
            effort = Effort(self._mip_gap(), min(seconds, self._clock.remaining() / 2))
            self._offer(self._program(model, shape).solve_integer(effort, self.bounds.incumbent))
        is_narrowest, self._is_first_try = self._is_first_try, False
        if is_narrowest and not policy and self.policy is before and self.shapes.widen(solved.program.height):
            self._tried = []  # The narrowest rule often fails, and says little about the problem.
            self._solve_policy()
            return
        if policy is None:
            solved = self._program(model.elastic, shape)
            if solved.solve(plan) is None:
                return
            self._shortfall.learn(solved)
        self._solved = solved
        self.lower.learn(solved)

    def _polish(self, policy: TreePolicy) -> None:
        """An interior point's error may be all that keeps the gap open, so solve once more for a vertex."""
        if self.bounds.closed or policy is self._polished:
            return
        with self._clock.phase("rules"):
            shape, plan = self.shapes.current, self.model.columns.tidy(policy.values[0])
            solved = self._program(self.model, shape)
            self._offer(solved.solve_at_vertex(plan if len(self._integers) else None))
        self._polished = self.policy

    def _offer(self, policy: TreePolicy | None) -> None:
        if policy is not None and policy.objective < self.bounds.upper:
            plan = self.model.flat.first.tidy(policy.values[0, : len(self.model.flat.first)])
            self.bounds.update_incumbent(plan, policy.objective, self.model.point(self.model.reference))
            self.policy = policy
            self.affine = policy if len(policy.shape.tree) == 1 and policy.slopes else self.affine

    def _mip_gap(self) -> float:
        return self.bounds.tolerance(self._known) / 4

    @property
    def _known(self) -> float:
        """A value of about the optimum's size, or else 0."""
        return next((bound for bound in (self.bounds.lower, self.bounds.upper) if abs(bound) < INF), 0.0)

    def _bound_by_expectation(self) -> None:
        """Once for each pattern while that pays, with the mean of the paths on which its rule is dearest."""
        shape, solved = self.shapes.current, self._solved
        if (
            shape.pattern is None
            or shape.pattern is self._conditioned
            or solved is None
            or solved.model is not self.model
        ):
            return
        self._conditioned = shape.pattern
        with self._clock.phase("master"):
            bound = expectation_bound(self.model, self.lower.lean, shape.pattern, self._effort(), self._clock)
        self._expectation_pays = self.model.flat.offset + bound > self.bounds.lower
        self.bounds.raise_lower(self.model.flat.offset + bound)

    def _effort(self) -> Effort:
        """For a lower bound. A MIP gets as long as all the work so far, so that it starves no other."""
        offset = self.model.flat.offset
        effort = Effort(self._mip_gap(), on_bound=lambda bound: self.bounds.raise_lower(offset + bound))
        if len(self._integers):
            seconds = max(PolicyEffort.LEAST_MIP_SECONDS, self._clock.seconds())
            effort = replace(effort, seconds=min(seconds, max(0.0, self._clock.remaining()) / 2))
        return effort

    def _solve_paths(self) -> None:
        with self._clock.phase("master"):
            solution = self.lower.solve(self._effort())
        if solution.outcome != "infeasible":
            self.bounds.raise_lower(self.model.flat.offset + solution.bound)
        elif self.policy is None:  # A checked policy outweighs a solver's word.
            raise Stop("infeasible")
        self._clock.check()

    def _has_risen(self, before: float, share: float) -> bool:
        bounds = self.bounds
        gap = bounds.upper - before if bounds.upper < INF else abs(before)
        return bounds.lower > before and (before == -INF or bounds.lower - before > share * gap)

    def _grow_paths(self, seconds: float) -> None:
        """Raise L while it rises, for no more than twice the time that the policy took."""
        until, stalls = self._clock.seconds() + 2 * seconds, 0
        if self.policy is None:
            self._seek_shortfall()
        while True:
            before = self.bounds.lower
            self._solve_paths()
            stalls = 0 if self._has_risen(before, PathEffort.LEAST_RISE) else stalls + 1
            if self.bounds.closed or stalls >= PathEffort.STALLS or self._clock.seconds() > until:
                return
            if not self._explore():
                return

    def _explore(self) -> int:
        with self._clock.phase("search"):
            return self.lower.explore()

    def _seek_shortfall(self) -> None:
        """While no policy is feasible, look for paths on which every policy misses some constraint."""
        with self._clock.phase("search"):
            for _ in range(PathEffort.STALLS + 1):
                if (
                    self._shortfall.solve(Effort(FEASIBILITY, self._clock.remaining() / 4)).bound
                    > FEASIBILITY
                ):
                    self.lower.add(self._shortfall.paths, keep=True)
                    return
                self._shortfall.explore()

    def _refine(self) -> bool:
        solved = self._solved
        return solved is not None and (self.shapes.widen(solved.program.height) or self.shapes.branch(solved))
