"""How one core is shared between the loop and the side thread: by how fast each narrows the gap."""

import math

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.effort import Sharing
from recourse.core.sparse import INF
from recourse.core.tolerances import LEAST_GAP


class TimeShare:
    """Progress is the logarithm of the factor by which the gap shrank. Only the run's thread calls this."""

    def __init__(self, bounds: Bounds, clock: Clock) -> None:
        self._bounds, self._clock = bounds, clock
        self._gap, self._reviewed, self._waited = INF, clock.seconds(), clock.waited
        self._side_progress = self._loop_progress = self._unbooked = 0.0
        self._side_seconds = self._loop_seconds = 0.0
        self._ratio = Sharing.FIRST_RATIO
        self.prospect = INF
        """What the side thread expects to achieve with a plan of its own."""
        self.proof_seconds = 0.0
        """The time that a whole proof takes, once one has ended."""
        self.loop_has_a_plan = self.loop_is_proving = False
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
                self._ratio = min(
                    self._ceiling(now),
                    Sharing.LEAST_RATIO + Sharing.TRIAL_RATIO * promise + self._claim(now, promise),
                )
        return self._ratio

    def _ceiling(self, now: float) -> float:
        """A run that may end by itself pays little for proved plans on the way.

        It is given longer while the loop is in its last proof. And once proofs are known to end, the next can
        wait until the time limit is near.
        """
        clock = self._clock
        last_stretch = max(Sharing.LAST_PROOFS * self.proof_seconds, Sharing.LAST_SHARE * clock.time_limit)
        if self.loop_is_on_course:
            return Sharing.ON_COURSE_RATIO
        if self.proof_seconds > 0 and clock.remaining() > last_stretch:
            return Sharing.FIRST_RATIO
        patience = Sharing.PROOF_PATIENCE_SECONDS if self.loop_is_proving else Sharing.PATIENT_SECONDS
        return min(Sharing.MOST_RATIO, Sharing.FIRST_RATIO + (now / min(patience, clock.time_limit / 3)) ** 4)

    def _claim(self, now: float, promise: float) -> float:
        """The part of the gap that lies in U over the part that lies in L, or else the ratio of the progress.

        The best plan's estimate divides the gap. More masters cannot prove that plan, and only they can raise
        L. But while the loop proves a plan itself, or has none that stands up, both sides work on U.
        """
        bounds = self._bounds
        if not self.loop_is_proving and self.loop_has_a_plan and bounds.lower > -INF:
            guess = min(bounds.best_guess, self.prospect)
            in_u, in_l = bounds.upper - guess, guess - bounds.lower
            return math.sqrt(promise) * in_u / max(in_l, LEAST_GAP)
        idle = Sharing.NEGLIGIBLE / now
        side_thread = idle * promise + self._side_progress / max(self._side_seconds, Sharing.REVIEW_SECONDS)
        loop = idle + self._loop_progress / max(self._loop_seconds, Sharing.REVIEW_SECONDS)
        return side_thread / loop

    def _book(self, now: float) -> None:
        gap, waited = self._bounds.upper - self._bounds.lower, self._clock.waited - self._waited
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
