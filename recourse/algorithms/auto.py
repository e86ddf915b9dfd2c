"""The choice of method under `auto`, from the structure of the matrices and from progress."""

from typing import NoReturn

from recourse.adversaries.separable import SeparableAdversary
from recourse.adversaries.simple_recourse import SimpleRecourseAdversary
from recourse.algorithms.binary_benders import BinaryBenders, suits_binary_benders
from recourse.algorithms.ccg import ccg, ccg_loop
from recourse.algorithms.reformulation.separable import separable_form
from recourse.algorithms.reformulation.simple_recourse import compact
from recourse.core.sparse import INF
from recourse.decision_rules.refinement import RuleRefinement
from recourse.model.first_stage import violated_first_stage_rows
from recourse.run import Run
from recourse.subproblem.solver import FEASIBILITY
from recourse.uncertainty.ellipsoid import Ellipsoid

_HEAD_START = 0.02
_EARLY_SHARE = 0.4
_TRAILING_SHARE = 0.06
_LEAST_MASTER_SECONDS = 0.3


def auto(run: Run) -> NoReturn:
    """Run the fastest exact method that applies. A method that returns has left the rest to `ccg`."""
    model, adversary = run.model, run.oracle.adversary
    if isinstance(adversary, SimpleRecourseAdversary):
        run.algorithm = "compact"
        compact(run, adversary)
    if isinstance(adversary, SeparableAdversary):
        run.algorithm = "compact"
        separable_form(run, adversary)
    if isinstance(model.uncertainty, Ellipsoid):
        if not model.first.integer.any() and not model.has_uncertain_recourse:
            run.algorithm = "conic"
            _conic(run)
    elif suits_binary_benders(model):
        _binary_benders_or_ccg(run)
    run.algorithm = "ccg"
    ccg(run)


def _conic(run: Run) -> None:
    """With a certain second stage, the cone program of a constant rule is the exact robust counterpart."""
    rule = RuleRefinement(run.model, run.clock).refine(-INF)
    if rule and not len(violated_first_stage_rows(run.model, rule.x, FEASIBILITY, run.clock)[0]):
        run.oracle.solve_exact(rule.x)
        run.bounds.raise_lower(rule.lower)
    run.bounds.end_round()


def _binary_benders_or_ccg(run: Run) -> NoReturn:
    """Run both by turns. The one whose own lower bound is higher gets most of the time."""
    clock, benders, loop = run.clock, BinaryBenders(run), None
    credit, needed = -_HEAD_START, 0.0  # The loop's seconds in hand, and those that its next round may take.
    while True:
        started = clock.busy()
        loop_leads = benders.is_stuck or (loop is not None and loop.master.bound > benders.bound > -INF)
        share = (
            1 / _TRAILING_SHARE if loop_leads else _EARLY_SHARE if benders.bound == -INF else _TRAILING_SHARE
        )
        if benders.is_stuck or credit >= needed * (not loop_leads):
            run.algorithm, loop = "ccg", loop or ccg_loop(run)
            loop.round(INF if loop_leads else max(_LEAST_MASTER_SECONDS, credit))
            needed = 2 * (clock.busy() - started)
            credit -= needed / 2
        else:
            run.algorithm = "ccg" if loop_leads else "light_cuts"
            benders.round()
            credit += share * (clock.busy() - started)
