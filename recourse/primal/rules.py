"""U from decision rules: with the integers of the loop's plans, and with integers of their own."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from recourse.backends.highs import Effort
from recourse.core.sparse import INF, Floats, Mask
from recourse.decision_rules.refinement import Ladder
from recourse.presolve.fixing import hold
from recourse.primal.context import Desk
from recourse.primal.proofs import Proofs
from recourse.subproblem.switched_off import moderated

_FIRST_SECONDS = 1.0
_CLOSE = 0.3
_WORTH_ROUNDING = 0.12


class HeldRules:
    """Climbs the ladder of rules with the `held` variables, among them all integers, fixed as in a plan.

    A new plan challenges the best so far, starting from its pattern. Challengers and champion take turns.
    """

    def __init__(self, desk: Desk, held: Mask, proofs: Proofs | None) -> None:
        self._desk, self._held, self._proofs = desk, held, proofs
        self._champion: Ladder | None = None
        self._challenger: Ladder | None = None
        self._waiting: tuple[float, Floats, Ladder | None] | None = None
        self._champions_turn = False
        self._floors: dict[bytes, float] = {}
        self._seen: set[bytes] = set()

    def nominate(self, x: Floats, estimate: float, floor: float, start: Ladder | None = None) -> None:
        """Take note of a plan that is worth at least `estimate`. Of those that wait, the best is kept.

        No plan with the same held values is worth less than `floor`. `start` has a pattern that suits it.
        """
        waiting, key = self._waiting if self.is_wanted() else None, self._key(x)
        self._floors[key] = max(self._floors.get(key, -INF), estimate if self._held.all() else floor)
        is_hopeless = self._floors[key] == INF
        if key not in self._seen and not is_hopeless and (not waiting or estimate <= waiting[0]):
            self._waiting = estimate, x, start

    def _key(self, x: Floats) -> bytes:
        return (x[self._held] + 0.0).tobytes()

    def _floor(self, x: Floats) -> float:
        return max(self._desk.progress.lower, self._floors.get(self._key(x), -INF))

    def _may_gain(self, ladder: Ladder | None) -> bool:
        if ladder is None or ladder.is_spent:
            return False
        return self._desk.progress.is_worth_proving(self._floor(ladder.model.first.lower))

    def is_wanted(self) -> bool:
        """Whether a plan waits that could close a fair part of the gap."""
        waiting = self._waiting
        return bool(waiting and self._desk.progress.is_worth_proving(self._floor(waiting[1])))

    def has_work(self) -> bool:
        """Whether such a plan waits, or such a ladder has rungs left."""
        return self.is_wanted() or self._may_gain(self._challenger) or self._may_gain(self._champion)

    def step(self) -> float:
        """Climb one rung."""
        desk, champion, ladder = self._desk, self._champion, self._next_ladder()
        if ladder is None:  # The loop has moved on since `has_work`.
            return 0.0
        before = champion.value if champion else INF
        rule = ladder.climb(self._floor(ladder.model.first.lower))
        if rule and ladder.value < before and (worst := desk.offer_rule(rule, ladder.critical_points())):
            self.nominate(rule.x, desk.model.sure_cost(rule.x) + worst.value, -INF)
            if self._proofs:
                self._proofs.nominate(rule.x, worst)
        self._champions_turn = ladder is not champion
        if champion is None or ladder.value < before or before == INF:
            self._champion = ladder
            self._challenger = self._challenger if ladder is champion else None
        elif ladder is not champion:
            self._challenger = ladder if self._stays_in(ladder, champion) else None
        return desk.closed_share(before, ladder.value)

    def _next_ladder(self) -> Ladder | None:
        champion = self._champion if self._may_gain(self._champion) else None
        if champion and self._champions_turn and champion.value < INF:
            return champion
        if self._may_gain(self._challenger):
            return self._challenger
        if (waiting := self._waiting) and self.is_wanted():
            (_, x, start), self._waiting, desk = waiting, None, self._desk
            self._seen.add(self._key(x))
            return Ladder(
                hold(moderated(desk.model, x, desk.clock), self._held, x), desk.clock, start or self._champion
            )
        return champion

    def _stays_in(self, challenger: Ladder, champion: Ladder) -> bool:
        """Whether it is close behind, or has just come much closer, or there is nothing else to do."""
        if not self._may_gain(champion) and not self.is_wanted():
            return True
        behind = self._desk.closed_share(challenger.value, champion.value)
        if len(challenger.values) == 1:
            return behind < _CLOSE
        return self._desk.closed_share(*challenger.values[-2:]) > behind


class _GaveWay(Exception):
    """A solve was given up for more urgent work."""


class FreeRules:
    """Chooses integers that suit a rule. It climbs a ladder with them relaxed, and rounds after a gain.

    Once that ladder is spent, or so far relaxed that it lies under L, it searches all integers, for
    twice as long each time.
    """

    def __init__(self, desk: Desk, held_rules: HeldRules) -> None:
        self._desk, self._held_rules, self._seconds = desk, held_rules, _FIRST_SECONDS
        self._ladder: Ladder | None = None
        self._patience = 2 * _FIRST_SECONDS
        self._rounded, self._is_searched, self._is_over = INF, False, False

    def has_work(self) -> bool:
        """Whether the search of all integers has not ended, and a gap is left."""
        return not self._is_over and self._desk.progress.is_worth_proving(self._desk.progress.lower)

    def step(self) -> float:
        """Climb a rung, or search the integers."""
        try:
            return self._work()
        except _GaveWay:
            self._patience *= 2
            return 0.0

    def _work(self) -> float:
        desk, before = self._desk, self._desk.upper
        if self._ladder is None:
            nothing = np.zeros(len(desk.model.first), dtype=np.bool_)
            self._ladder = Ladder(hold(desk.model, nothing, np.zeros(len(nothing))), desk.clock)
        ladder = self._ladder
        if desk.closed_share(min(self._rounded, before), ladder.value) > _WORTH_ROUNDING:
            self._search(ladder, near=True)
            self._rounded = ladder.value
        elif ladder.is_spent or (ladder.value <= desk.progress.lower and not self._is_searched):
            self._is_searched = self._search(ladder, near=False)
            self._is_over = self._is_searched and ladder.is_spent
        else:
            self._is_searched = False
            last = min(ladder.value, before)
            with self._giving_way():
                ladder.climb(desk.progress.lower)
            return desk.closed_share(last, ladder.value) if ladder.value > desk.progress.lower else 0.0
        return desk.closed_share(before, desk.upper)

    def _search(self, ladder: Ladder, near: bool) -> bool:
        desk, progress = self._desk, self._desk.progress
        loose = _WORTH_ROUNDING / 4 * (ladder.value - progress.lower) if near else 0.0
        gap = max(progress.tolerance(progress.lower) / 4, loose)
        with self._giving_way():
            rule, ended = ladder.search_integers(Effort(gap, self._seconds), progress.plan, near)
        if rule and desk.model.sure_cost(rule.x) + rule.alpha < desk.upper:
            desk.offer_rule(rule, [])
            self._held_rules.nominate(rule.x, -INF, -INF, ladder)
        self._seconds *= 1 if ended else 2
        return ended

    @contextmanager
    def _giving_way(self) -> Iterator[None]:
        """Give up a long solve once a plan, whose LP is quick, has waited. Each time it must wait longer."""
        clock = self._desk.clock
        unwanted_at = clock.seconds()

        def watch() -> None:
            nonlocal unwanted_at
            if not self._held_rules.is_wanted():
                unwanted_at = clock.seconds()
            elif clock.seconds() - unwanted_at > self._patience:
                clock.interruption = _GaveWay()

        clock.heartbeat = watch
        try:
            yield
        finally:
            clock.heartbeat, clock.interruption = lambda: None, None
