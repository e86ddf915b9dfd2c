"""What has been proved so far: L, U, and the plan that gave U."""

from collections.abc import Callable

import numpy as np

from recourse.core.clock import Clock
from recourse.core.effort import PrimalEffort, Reporting
from recourse.core.errors import NumericalTrouble, Termination
from recourse.core.log import log_iteration
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import LEAST_GAP, OBJECTIVE_NOISE
from recourse_schemas.requests import Options
from recourse_schemas.results.solve import Iteration, relative_gap


class Bounds:
    """Bounds on the model's (minimised, scaled) optimum. They only ever tighten.

    A `silent` one serves an inner problem, and tells the caller nothing.
    """

    def __init__(self, unit: float, options: Options, clock: Clock, silent: bool = False) -> None:
        self.lower, self.upper = -INF, INF
        self.incumbent: Floats | None = None
        self.worst_point: Floats | None = None
        self.candidate: Floats | None = None
        self.estimate = self._violation = INF
        self.rounds = self.records = 0
        # Where the model is a relaxation, this gives a plan's objective in the stated one.
        self.check_far_limits: Callable[[Floats, float], float] = lambda plan, objective: objective
        self._unit, self._options, self.clock, self._silent = unit, options, clock, silent
        self._recorded = (-INF, INF)
        self._recorded_at = clock.seconds()
        if not silent:
            clock.heartbeat = self.heartbeat

    def tolerance(self, value: float) -> float:
        """The gap that is allowed near this objective value."""
        options = self._options
        size = abs(value) if abs(value) < INF else 0.0
        return max(options.abs_gap / abs(self._unit), max(options.rel_gap, LEAST_GAP) * size, LEAST_GAP)

    @property
    def closed(self) -> bool:
        """Whether U - L is within the allowed gap."""
        return self.upper - self.lower <= self.tolerance(max(abs(self.lower), abs(self.upper)))

    @property
    def last_round(self) -> bool:
        """Whether the iteration limit ends the run after the current round."""
        return self.rounds + 1 == self._options.iteration_limit

    @property
    def favourite(self) -> Floats | None:
        """The plan that seems best, proved or not; None while each one fails at some point."""
        return self.candidate if self.estimate < self.upper else self.incumbent

    @property
    def best_guess(self) -> float:
        """What the `favourite` seems to achieve."""
        return min(self.estimate, self.upper)

    def is_worth_proving(self, estimate: float) -> bool:
        """Whether a proof that some plan achieves this would close a fair part of the gap."""
        is_fair = self.upper - estimate > PrimalEffort.FAIR_PART * (self.upper - self.lower)
        return self.upper == INF or (is_fair and exceeds(self.upper, estimate))

    def raise_lower(self, bound: float) -> None:
        """Take note that no plan is better than this."""
        self._check_order(bound, self.upper)
        if bound < INF:
            self.lower = max(self.lower, min(bound, self.upper))

    def update_incumbent(self, plan: Floats, objective: float, worst_point: Floats) -> None:
        """Take note that a plan achieves `objective` or better at every point of the set."""
        if objective < self.upper and (objective := self.check_far_limits(plan, objective)) < self.upper:
            self._check_order(self.lower, objective)
            self.upper, self.incumbent = max(objective, self.lower), plan
        if plan is self.incumbent:
            self.worst_point = worst_point

    def consider(self, plan: Floats, estimate: float, violation: float) -> None:
        """Take note of an unproved plan: its worst objective found so far, or else its worst violation."""
        is_refuted = exceeds(self.lower, self.estimate)
        if self.candidate is not None and np.array_equal(plan, self.candidate):
            self.estimate, self._violation = max((estimate, violation), (self.estimate, self._violation))
        elif is_refuted or (estimate, violation) < (self.estimate, self._violation):
            self.candidate, self.estimate, self._violation = plan, estimate, violation

    def check_incumbent(self, plan: Floats, reached: float) -> None:
        """A point at which the incumbent does worse than U shows that some solver's bound was false."""
        if plan is self.incumbent and exceeds(reached, self.upper):
            self.retract()
            raise NumericalTrouble("The plan does worse at some point than its proved bound allows.")

    def _check_order(self, lower: float, upper: float) -> None:
        if exceeds(lower, upper):
            self.retract()
            raise NumericalTrouble("The lower bound passed the upper bound, so neither can be trusted.")

    def retract(self) -> None:
        """Withdraw the bounds and the plan."""
        self.lower, self.upper, self.incumbent, self.worst_point = -INF, INF, None, None

    def end_round(self) -> Termination | None:
        """Report a finished round. The run ends if the gap is closed or the round was the last allowed."""
        was_last = self.last_round
        self.rounds += 1
        self.record()
        if self.closed:
            return Termination("optimal")
        return Termination("iteration_limit") if was_last else None

    def record(self) -> None:
        """Tell the caller the current bounds."""
        if self._silent:
            return
        self.records += 1
        self._recorded, self._recorded_at = (self.lower, self.upper), self.clock.seconds()
        lower, upper = self.user_bounds()
        record = Iteration(
            iteration=self.records,
            lower_bound=lower,
            upper_bound=upper,
            gap=relative_gap(lower, upper),
            seconds=self._recorded_at,
            phase_seconds=self.clock.phase_seconds(),
        )
        log_iteration(record)
        self.clock.hooks.on_iteration(record)

    def flush(self) -> None:
        """Report bounds that have tightened since the last record."""
        if self.lower > self._recorded[0] or self.upper < self._recorded[1]:
            self.record()

    def heartbeat(self) -> bool:
        """Record the bounds if the caller has heard nothing for a while, and say whether that was so."""
        if is_due := self.clock.seconds() - self._recorded_at >= Reporting.HEARTBEAT_SECONDS:
            self.record()
        return is_due

    def user_bounds(self) -> tuple[float | None, float | None]:
        """The lower and upper bound in the user's units and sense."""
        lower, upper = self.in_user_units(self.lower), self.in_user_units(self.upper)
        return (lower, upper) if self._unit > 0 else (upper, lower)

    def in_user_units(self, value: float) -> float | None:
        """An objective value as the user sees it; None if it is infinite."""
        return float(value * self._unit) + 0.0 if abs(value) < INF else None


def exceeds(value: float, bound: float) -> bool:
    """Whether a value is above a bound by more than the solver's tolerances explain."""
    return value > bound and value - bound > OBJECTIVE_NOISE * max(1.0, min(abs(value), abs(bound)))


def closed_share(before: float, after: float, lower: float) -> float:
    """The share of its gap to `lower` that this fall of an upper bound closes."""
    if after >= before:
        return 0.0
    return 1.0 if before == INF else (before - after) / max(before - after, before - lower)
