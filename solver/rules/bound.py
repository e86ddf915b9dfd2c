"""The best affine rule over either kind of set, offered as a proved plan."""

import numpy as np

from schemas.requests import Options
from solver.adversaries.search import LocalSearch
from solver.arrays import INF, Floats
from solver.control import Clock
from solver.errors import Stop
from solver.master import UnboundedMaster
from solver.model import Model
from solver.progress import Progress, exceeds
from solver.rules.over_ellipsoid import solve_rules
from solver.rules.over_polytope import rule_master
from solver.sets.ellipsoid import Ellipsoid
from solver.sets.polytope import Polytope
from solver.static import broken_static_rows


def offer_best_rule(
    model: Model, progress: Progress, search: LocalSearch, clock: Clock, integers_of: Floats | None = None
) -> None:
    """Lower U to the best rule's worst cost, if some rule is feasible. `integers_of` fixes x's integers."""
    if isinstance(model.uncertainty, Ellipsoid):
        found = _over_ellipsoid(model, model.uncertainty, progress, clock)
    else:
        assert isinstance(model.uncertainty, Polytope)
        found = _over_polytope(model, model.uncertainty, progress, clock, integers_of)
    if found and not len(broken_static_rows(model, found[0], 1e-7)[0]):
        x, alpha = found
        worst = search.run(x, alpha)[0]
        if not exceeds(worst.value, alpha):
            progress.offer(x, model.sure_cost(x) + max(alpha, worst.value), worst.point)


def _over_polytope(
    model: Model, polytope: Polytope, progress: Progress, clock: Clock, integers_of: Floats | None
) -> tuple[Floats, float] | None:
    master, whole = rule_master(model, polytope, clock), np.flatnonzero(model.first.integer)
    if integers_of is not None:
        master.program.set_column_bounds(whole, integers_of[whole], integers_of[whole])
    try:
        proposal = master.solve(Progress(model, Options(), clock, silent=True), progress.tolerance(0.0) / 4)
    except Stop as stop:
        if stop.status != "infeasible":
            raise
        return None
    return proposal.x, proposal.alpha


def _over_ellipsoid(
    model: Model, ellipsoid: Ellipsoid, progress: Progress, clock: Clock
) -> tuple[Floats, float] | None:
    solution, size = solve_rules(model, ellipsoid, clock), len(model.first)
    if solution.status == "unbounded":
        raise UnboundedMaster
    if solution.status != "optimal" or abs(solution.objective) == INF:
        return None
    if not model.has_uncertain_recourse:
        progress.raise_lower(model.offset + min(solution.dual_objective, solution.objective))
    return model.first.tidy(solution.x[:size]), float(solution.x[size])
