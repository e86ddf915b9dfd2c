"""Affine decision rules for U, and searched scenarios for L."""

from recourse.adversaries.rule_bound import DecisionRuleAdversary
from recourse.algorithms.ccg import ccg_cuts
from recourse.core.effort import SeparationEffort
from recourse.core.errors import NotApplicable, Termination
from recourse.core.sparse import INF
from recourse.run import Run

_RESTRICTED = "Affine rules restrict the second stage, so a better plan may exist."
_NO_RULE = "No affine rule is feasible, though a freer second stage may be."


def affine(run: Run) -> Termination:
    """Optimise the plan with a second stage that is affine in (z+, z-), and see how far off that can be.

    The rules start local, and grow to the full rule if the time allows. Meanwhile C&CG, with a search in
    place of an exact adversary, proposes integers and raises L. It gets twice the rules' time after them.
    """
    if not DecisionRuleAdversary.applies(run.model):
        raise NotApplicable(
            "The affine algorithm needs fixed, continuous recourse, and a budget set, box, polyhedron or "
            "ellipsoid. For a list of points or other recourse, use `ccg` or `auto`."
        )
    loop, clock, deadline, end = ccg_cuts(run).loop, run.clock, INF, None
    while end is None and clock.seconds() < deadline:
        end = loop.round()
        if deadline == INF and run.oracle.is_idle:
            deadline = max(SeparationEffort.LEAST_AFFINE_SECONDS, 3 * clock.seconds())
    if end is None:
        run.oracle.finish()
    elif end.status != "gap_remains":
        return end
    return Termination("gap_remains", _NO_RULE if run.bounds.incumbent is None else _RESTRICTED)
