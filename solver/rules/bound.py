"""The best affine rule over either kind of set, offered as a proved plan."""

import numpy as np

from schemas.requests import Options
from solver.adversaries.search import LocalSearch
from solver.arrays import Floats
from solver.control import Clock
from solver.errors import Stop
from solver.model import Model
from solver.progress import Progress, exceeds
from solver.rules.over_ellipsoid import best_ellipsoid_rule
from solver.rules.over_polytope import rule_master
from solver.rules.terms import Rule
from solver.sets.ellipsoid import Ellipsoid
from solver.sets.polytope import Polytope
from solver.static import broken_static_rows


def best_rule(model: Model, clock: Clock, integers_of: Floats | None = None) -> Rule | None:
    """The best plan under an affine rule, if any is feasible. `integers_of` fixes the plan's integers."""
    if isinstance(model.uncertainty, Ellipsoid):
        return best_ellipsoid_rule(model, model.uncertainty, clock)
    assert isinstance(model.uncertainty, Polytope)
    return _over_polytope(model, model.uncertainty, clock, integers_of)


def offer_rule(rule: Rule | None, model: Model, progress: Progress, search: LocalSearch) -> None:
    """Lower U to the rule's worst cost, unless a row or a searched point contradicts it."""
    if rule and not len(broken_static_rows(model, rule.x, 1e-7)[0]):
        worst = search.run(rule.x, rule.alpha)[0]
        if not exceeds(worst.value, rule.alpha):
            progress.raise_lower(rule.lower)
            progress.offer(rule.x, model.sure_cost(rule.x) + max(rule.alpha, worst.value), worst.point)


def _over_polytope(model: Model, polytope: Polytope, clock: Clock, integers_of: Floats | None) -> Rule | None:
    master, whole = rule_master(model, polytope, clock), np.flatnonzero(model.first.integer)
    if integers_of is not None:
        master.program.set_column_bounds(whole, integers_of[whole], integers_of[whole])
    try:
        proposal = master.solve(Progress(model, Options(), clock, silent=True), seconds=clock.remaining() / 2)
    except Stop as stop:
        if stop.status != "infeasible":
            raise
        return None
    return Rule(proposal.x, proposal.alpha)
