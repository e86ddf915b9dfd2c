"""How one core is shared between the loop and the side thread: by how fast each narrows the gap."""

import math

from recourse.core.bounds import Bounds, exceeds
from recourse.core.clock import Clock
from recourse.core.effort import PrimalEffort, Sharing
from recourse.core.sparse import INF


class TimeShare:
    """Progress is the logarithm of the factor by which the gap shrank. Only the run's thread calls this."""

    def __init__(self, bounds: Bounds, clock: Clock) -> None:
        self._bounds, self._clock = bounds, clock
        self._gap, self._reviewed, self._waited = INF, clock.seconds(), clock.waited
        self._side_progress = self._loop_progress = self._side_seconds = self._loop_seconds = (
            self._unbooked
        ) = 0.0
        self._ratio, self._lower, self._rose_at = Sharing.FIRST_RATIO, -INF, 0.0
        self.loop_estimate = INF
        """The best estimate of a plan of the loop's own."""
        self.loop_is_proving = False
        self.loop_is_on_course = False
        """Whether the loop is in a proof that will end in time, though it shows nothing until then."""

    def credit_side_thread(self, before: float, after: float) -> None:
        """The side thread has lowered U."""
        self._unbooked += _progress(before - self._bounds.lower, after - self._bounds.lower)

    def ratio(self, promise: float) -> float:
        """The side thread's seconds for each of the loop's. `promise` is 1 until its methods stall."""
        now = self._clock.seconds()
        if now - self._reviewed >= Sharing.REVIEW_SECONDS:
            self._book(now)
            if self._bounds.upper == INF:
                self._ratio = max(Sharing.FIRST_RATIO, 2 * min(promise, now / Sharing.URGENT_SECONDS))
            else:
                self._ratio = min(self._ceiling(now), Sharing.LEAST_RATIO + self._claim(now, promise))
        return self._ratio

    def _ceiling(self, now: float) -> float:
        """A run that may end by itself pays little for proved plans on the way, unless L has stalled."""
        until_stalled = max(Sharing.URGENT_SECONDS, Sharing.STALLED * self._rose_at)
        patience = (
            INF
            if self.loop_is_on_course
            else min(Sharing.PATIENT_SECONDS, self._clock.time_limit / 3, until_stalled)
        )
        return min(Sharing.MOST_RATIO, Sharing.FIRST_RATIO * max(1.0, now / patience) ** 6)

    def _claim(self, now: float, promise: float) -> float:
        """The side thread's progress per second over the loop's, unless it is plain where the gap lies.

        Where the loop's plans are about as good as U, it lies in L, which only the loop can raise. Where they
        are about as good as L, it lies in U, which more masters cannot lower.
        """
        bounds, idle = self._bounds, Sharing.NEGLIGIBLE / now
        side_thread = idle * promise + self._side_progress / max(self._side_seconds, Sharing.REVIEW_SECONDS)
        loop = idle + self._loop_progress / max(self._loop_seconds, Sharing.REVIEW_SECONDS)
        is_matched = abs(self.loop_estimate - bounds.upper) < (bounds.upper - bounds.lower) / 2
        is_proved = bounds.estimate <= bounds.upper and not bounds.is_worth_proving(bounds.estimate)
        lies_in_l = is_matched and is_proved
        lies_in_u = self.loop_estimate - bounds.lower < PrimalEffort.FAIR_PART * (bounds.upper - bounds.lower)
        if lies_in_u and not self.loop_is_proving and now > Sharing.STALLED * self._rose_at:
            return Sharing.MOST_RATIO
        return (Sharing.TRIAL_RATIO * promise + min(Sharing.MOST_RATIO, side_thread / loop)) * (
            Sharing.OUT_OF_REACH if lies_in_l else 1.0
        )

    def _book(self, now: float) -> None:
        gap, waited = self._bounds.upper - self._bounds.lower, self._clock.waited - self._waited
        if exceeds(self._bounds.lower, self._lower):
            self._lower, self._rose_at = self._bounds.lower, now
        kept = 0.5 ** ((now - self._reviewed) / (Sharing.MEMORY * now))
        self._side_progress = kept * self._side_progress + self._unbooked
        self._loop_progress = kept * self._loop_progress + max(
            0.0, _progress(self._gap, gap) - self._unbooked
        )
        self._side_seconds = kept * self._side_seconds + waited
        self._loop_seconds = kept * self._loop_seconds + now - self._reviewed - waited
        self._gap, self._reviewed, self._waited, self._unbooked = gap, now, self._clock.waited, 0.0


def _progress(before: float, after: float) -> float:
    return math.log(before / after) if 0 < after < before < INF else 0.0
