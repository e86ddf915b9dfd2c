"""Bounds for any recourse from two models with fixed recourse, which the fast methods can solve.

A restriction's plans give U, and with the integers of stage 2 relaxed, the optimum gives L. Often they meet.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from recourse.adversaries.general.finite import FiniteEnumeration
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock, step_clock
from recourse.core.effort import BracketEffort, DiscreteEffort, Reporting
from recourse.core.errors import Stop, Termination
from recourse.core.sparse import INF, Floats
from recourse.model.two_stage import TwoStageModel, is_convex_maximum, with_continuous_recourse
from recourse.presolve.restriction import Restriction, restricted, separate_prices
from recourse.run import Run
from recourse.separation import attain_the_bound
from recourse.subproblem.solver import Subproblem

Method = Callable[[Run], Termination]


class _Forwarding(Bounds):
    """An inner model's bounds, which pass on to the outer run those that hold for it too."""

    def __init__(self, outer: Run, clock: Clock, x: Floats | None, gives_l: bool, gives_u: bool) -> None:
        # Only an equivalent model's rounds are the run's own. The others have their share of the time.
        options = outer.options.model_copy(update={} if gives_l and gives_u else {"iteration_limit": None})
        super().__init__(outer.model.unit, options, clock, silent=True)
        self._outer, self._x, self._gives_l, self._gives_u = outer, x, gives_l, gives_u

    @property
    def closed(self) -> bool:
        return super().closed or self._outer.bounds.closed

    def raise_lower(self, bound: float) -> None:
        super().raise_lower(bound)
        if self._gives_l:
            self._outer.bounds.raise_lower(self.lower)

    def update_incumbent(self, plan: Floats, objective: float, worst_point: Floats) -> None:
        super().update_incumbent(plan, objective, worst_point)
        if self._gives_u and plan is self.incumbent and self.upper > -INF:
            reference_point = self._outer.model.uncertainty.reference_point
            self._outer.bounds.update_incumbent(self._outer_plan(plan), self.upper, reference_point)

    def consider(self, plan: Floats, estimate: float, violation: float) -> None:
        super().consider(plan, estimate, violation)
        if self._gives_l and self._gives_u:
            self._outer.bounds.consider(self._outer_plan(plan), estimate, violation)

    def retract(self) -> None:
        super().retract()
        self._outer.bounds.retract()

    def record(self) -> None:
        self._outer.bounds.flush()

    def _outer_plan(self, plan: Floats) -> Floats:
        return plan[: len(self._outer.model.first)] if self._x is None else self._x


def bracket(run: Run, solve: Method, x: Floats | None = None) -> Termination | None:
    """Bound the optimum, or the worst case of the plan x. The end, if that settles the run.

    `solve` serves for the two inner models. The points that they find become the run's seeds.
    """
    model, is_exact = run.model, separate_prices(run.model) is not None
    if is_convex_maximum(model) or not (is_exact or _is_worthwhile(run)):
        return None
    if x is not None:
        no_rows = model.first_stage_rows.some(np.zeros(0, dtype=np.intp))
        pinned = replace(model.first, lower=x, upper=x, integer=np.zeros(len(x), dtype=np.bool_))
        model = replace(model, first=pinned, first_stage_rows=no_rows)
    restriction = restricted(model, run.clock)
    clock = run.clock if is_exact else step_clock(run.clock, BracketEffort.RESTRICTION_SHARE * _horizon(run))
    with run.clock.phase("master" if is_exact else "rules"):
        inner, end = _solve(run, restriction, solve, _Forwarding(run, clock, x, is_exact, True))
    # Only the run's own search can show at which point a given plan fails.
    if is_exact and (x is None or end.status != "infeasible"):
        run.algorithm = inner.algorithm if x is None else run.algorithm
        run.warnings += inner.warnings
        run.inner_adversary = inner.adversary
        if run.bounds.closed:
            attain_the_bound(run.model, run.bounds, run.seeds, run.clock)
        return end
    if model.second.integer.any() and not run.bounds.closed:
        _relax(run, model, solve)
    if run.bounds.closed:
        run.algorithm = "bracket" if x is None else run.algorithm
        attain_the_bound(run.model, run.bounds, run.seeds, run.clock)
        return Termination("optimal")
    run.clock.check()
    for point in run.seeds:
        run.oracle.search.remember(point)
    run.oracle.has_outside_bound = run.bounds.incumbent is not None
    return None


def _is_worthwhile(run: Run) -> bool:
    """Not if a method was asked for by name, or if a short list gives U anyway."""
    options = run.options
    if options.adversary != "auto" or not (options.algorithm == "auto" or run.plan_is_given):
        return False
    adversary = run.oracle.adversary
    if isinstance(adversary, FiniteEnumeration):
        return len(adversary.points) > DiscreteEffort.QUICK_POINTS
    return adversary.costly


def _horizon(run: Run) -> float:
    return min(run.clock.remaining(), BracketEffort.HORIZON_SECONDS)


def _relax(run: Run, model: TwoStageModel, solve: Method) -> None:
    """Raise L by the model whose second stage is continuous, if that has fixed recourse or its like."""
    relaxed = with_continuous_recourse(model)
    if is_convex_maximum(relaxed) or separate_prices(relaxed) is not None:
        clock = step_clock(run.clock, BracketEffort.RELAXATION_SHARE * _horizon(run))
        with run.clock.phase("master"):
            _solve(run, restricted(relaxed, run.clock), solve, _Forwarding(run, clock, None, True, False))


def _solve(run: Run, restriction: Restriction, solve: Method, bounds: _Forwarding) -> tuple[Run, Termination]:
    """Solve an inner model, and keep those of its points that are in the run's set."""
    options = run.options.model_copy(update={"algorithm": "auto"}) if run.plan_is_given else run.options
    has_same_set = restriction.model.uncertainty is run.model.uncertainty
    inner = Run(restriction.model, options, bounds.clock, bounds, adversaries=run.adversaries)
    inner.seeds, before = list(run.seeds), run.bounds.incumbent
    end = solve(inner)
    run.bounds.flush()
    if not has_same_set:
        return inner, end
    points = inner.master.copies.points[-BracketEffort.SEEDS :] if inner.master else []
    if bounds.incumbent is not None and bounds.worst_point is not None:
        points.append(_worst_point(restriction, bounds.incumbent, bounds.worst_point))
        if run.bounds.incumbent is not before and run.model.uncertainty.is_whole(points[-1]):
            run.bounds.worst_point = points[-1]
    points = [point for point in points if run.model.uncertainty.is_whole(point)]
    run.seeds = list({point.tobytes(): point for point in [*run.seeds, *points]}.values())
    return inner, end


def _worst_point(restriction: Restriction, x: Floats, point: Floats) -> Floats:
    """The restriction leaves the prices out, so they are found again. This runs after a time limit too."""
    if not restriction.prices.any():
        return point
    subproblem = Subproblem(restriction.model, Clock(Reporting.CHECK_SECONDS))
    subproblem.fix(x)
    with suppress(Stop):
        if abs((response := subproblem.solve_at(point)).value) < INF:
            return restriction.with_worst_prices(point, response.duals)
    return point
