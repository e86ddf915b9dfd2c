"""U from decision rules: with the integers of the loop's plans, and with integers of their own."""

import numpy as np

from solver.arrays import INF, Floats, Mask
from solver.guarantee.desk import Desk
from solver.guarantee.proofs import Proofs
from solver.highs import Effort
from solver.presolve import hold
from solver.rules.ladder import Ladder
from solver.switched_off import moderated

_FIRST_SECONDS = 1.0
_AHEAD = 0.02


class HeldRules:
    """Climbs the ladder of rules with the `held` variables, among them all integers, fixed as in a plan.

    A new plan's ladder challenges the best so far, and goes on while it is better rung for rung.
    """

    def __init__(self, desk: Desk, held: Mask, proofs: Proofs | None) -> None:
        self._desk, self._held, self._proofs = desk, held, proofs
        self._champion: Ladder | None = None
        self._challenger: Ladder | None = None
        self._waiting: tuple[float, Floats] | None = None
        self._floors: dict[bytes, float] = {}
        self._seen: set[bytes] = set()

    def nominate(self, x: Floats, estimate: float, floor: float) -> None:
        """Take note of a plan that is worth at least `estimate`. Of those that wait, the best is kept.

        No plan with the same held values is worth less than `floor`.
        """
        waiting, key = self._waiting if self.is_wanted() else None, self._key(x)
        self._floors[key] = max(self._floors.get(key, -INF), estimate if self._held.all() else floor)
        if key not in self._seen and (not waiting or estimate <= waiting[0]):
            self._waiting = estimate, x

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
        self._challenger = None
        if champion is None or ladder.value < before or before == INF:
            self._champion = ladder
        elif ladder is not champion and self._stays_in(ladder, champion):
            self._challenger = ladder
        return desk.closed_share(before, ladder.value)

    def _next_ladder(self) -> Ladder | None:
        if self._may_gain(self._challenger):
            return self._challenger
        if (waiting := self._waiting) and self.is_wanted():
            self._waiting = None
            self._seen.add(self._key(waiting[1]))
            model = moderated(self._desk.model, waiting[1], self._desk.clock)
            return Ladder(hold(model, self._held, waiting[1]), self._desk.clock)
        return self._champion if self._may_gain(self._champion) else None

    def _stays_in(self, challenger: Ladder, champion: Ladder) -> bool:
        rungs = len(challenger.values)
        if not self._may_gain(champion) and not self.is_wanted():
            return True
        if rungs >= len(champion.values):
            return False
        then = champion.values[rungs - 1]
        return then == INF or self._desk.closed_share(then, challenger.value) > _AHEAD


class FreeRules:
    """Searches the plan's integers together with a rule, for twice as long each time."""

    def __init__(self, desk: Desk, held_rules: HeldRules) -> None:
        self._desk, self._held_rules, self._seconds = desk, held_rules, _FIRST_SECONDS
        self._ladder: Ladder | None = None

    def has_work(self) -> bool:
        """Whether the full rule is still to be solved. A waiting plan goes first, as its LP is quick."""
        return not (self._ladder and self._ladder.is_spent) and not self._held_rules.is_wanted()

    def step(self) -> float:
        """Search from the best plan so far."""
        desk, before, started = self._desk, self._desk.upper, self._desk.clock.seconds()
        nothing = np.zeros(len(desk.model.first), dtype=np.bool_)
        self._ladder = self._ladder or Ladder(hold(desk.model, nothing, np.zeros(len(nothing))), desk.clock)
        gap = desk.progress.tolerance(desk.progress.lower) / 4
        effort = Effort(gap, self._seconds, unless=self._held_rules.is_wanted)
        if rule := self._ladder.search_integers(effort, desk.progress.plan):
            desk.offer_rule(rule, [])
            self._held_rules.nominate(rule.x, -INF, -INF)
        self._seconds = max(self._seconds, 2 * (desk.clock.seconds() - started))
        return desk.closed_share(before, desk.upper)
