"""The choice of method under `auto`, from the structure of the matrices and from progress."""

from recourse.adversaries.general.concave import ConcaveAdversary
from recourse.adversaries.separable import SeparableAdversary
from recourse.adversaries.simple_recourse import SimpleRecourseAdversary
from recourse.algorithms.binary_benders import BinaryBenders, suits_binary_benders
from recourse.algorithms.ccg import ccg, ccg_cuts
from recourse.algorithms.plan_tree.search import plan_tree, suits_plan_tree
from recourse.algorithms.reformulation.separable import separable_form
from recourse.algorithms.reformulation.simple_recourse import compact
from recourse.core.effort import BendersEffort
from recourse.core.errors import Termination
from recourse.core.sparse import INF
from recourse.core.tolerances import PLAN_ROW
from recourse.decision_rules.refinement import RuleRefinement
from recourse.model.first_stage import violated_first_stage_rows
from recourse.run import Run
from recourse.uncertainty.ellipsoid import Ellipsoid


def auto(run: Run) -> Termination:
    """Run the fastest exact method that applies: a reformulation if there is one, and else C&CG."""
    model, adversary = run.model, run.oracle.adversary
    if isinstance(adversary, SimpleRecourseAdversary):
        run.algorithm = "compact"
        return compact(run, adversary)
    if isinstance(adversary, SeparableAdversary):
        run.algorithm = "compact"
        return separable_form(run, adversary)
    if suits_plan_tree(model) and isinstance(adversary, ConcaveAdversary):
        run.algorithm, run.oracle.has_outside_bound = "plan_tree", True
        if end := plan_tree(run):
            return end
    is_curved = isinstance(model.uncertainty, Ellipsoid)
    if adversary.exact and not is_curved and suits_binary_benders(model):
        return _binary_benders_or_ccg(run)
    is_conic = is_curved and model.fixed_recourse and not model.first.integer.any()
    if is_conic and not model.has_uncertain_recourse and (end := _conic(run)):
        return end
    run.algorithm = "ccg"
    return ccg(run)


def _conic(run: Run) -> Termination | None:
    """With a certain second stage, the cone program of a constant rule is the exact robust counterpart."""
    run.algorithm = "conic"
    with run.clock.phase("master"):
        rule = RuleRefinement(run.model, run.clock).refine(-INF)
    if rule and not len(violated_first_stage_rows(run.model, rule.x, PLAN_ROW, run.clock)[0]):
        run.oracle.solve_exact(rule.x)
        run.bounds.raise_lower(rule.lower)
    return run.bounds.end_round()


def _binary_benders_or_ccg(run: Run) -> Termination:
    """Run both by turns. The one whose own lower bound is higher gets most of the time."""
    clock, benders, cuts, end = run.clock, BinaryBenders(run), None, None
    # C&CG's seconds in hand, and those that its next round may take.
    credit, needed = -BendersEffort.HEAD_START, 0.0
    walk_ends = clock.busy() + BendersEffort.WALK_SECONDS
    while end is None:
        started = clock.busy()
        is_judged = benders.bound > -INF or started > walk_ends
        ccg_leads = benders.is_stuck or (is_judged and cuts is not None and cuts.master.bound > benders.bound)
        if benders.is_stuck or credit >= needed * (not ccg_leads):
            run.algorithm, cuts = "ccg", cuts or ccg_cuts(run)
            cuts.schedule.most_seconds = INF if ccg_leads else max(BendersEffort.LEAST_MASTER_SECONDS, credit)
            end = cuts.loop.round()
            needed = 2 * (clock.busy() - started)
            credit -= needed / 2
        else:
            run.algorithm = "ccg" if ccg_leads else "light_cuts"
            trailing = BendersEffort.EARLY_SHARE if benders.bound == -INF else BendersEffort.TRAILING_SHARE
            end = benders.loop.round()
            credit += (1 / BendersEffort.TRAILING_SHARE if ccg_leads else trailing) * (clock.busy() - started)
    return end
