"""The choice of method under `auto`, from the structure of the matrices and from progress."""

from typing import NoReturn

from recourse.adversaries.separable import Split
from recourse.adversaries.simple_recourse import ClosedForm
from recourse.algorithms.binary_benders import LightCuts, suits_light_cuts
from recourse.algorithms.ccg import ccg, ccg_loop
from recourse.algorithms.reformulation.separable import split_form
from recourse.algorithms.reformulation.simple_recourse import compact
from recourse.core.sparse import INF
from recourse.decision_rules.refinement import Ladder
from recourse.model.first_stage import broken_static_rows
from recourse.run import Run
from recourse.subproblem.solver import FEASIBILITY
from recourse.uncertainty.ellipsoid import Ellipsoid

_HEAD_START = 0.02
_EARLY_SHARE = 0.4
_TRAILING_SHARE = 0.06
_LEAST_MASTER_SECONDS = 0.3


def auto(run: Run) -> NoReturn:
    """Run the fastest exact method that applies. A method that returns has left the rest to `ccg`."""
    model, adversary = run.model, run.judge.adversary
    if isinstance(adversary, ClosedForm):
        run.algorithm = "compact"
        compact(run, adversary)
    if isinstance(adversary, Split):
        run.algorithm = "compact"
        split_form(run, adversary)
    if isinstance(model.uncertainty, Ellipsoid):
        if not model.first.integer.any() and not model.has_uncertain_recourse:
            run.algorithm = "conic"
            _conic(run)
    elif suits_light_cuts(model):
        _light_cuts_or_ccg(run)
    run.algorithm = "ccg"
    ccg(run)


def _conic(run: Run) -> None:
    """With a certain second stage, the cone program of a constant rule is the exact robust counterpart."""
    rule = Ladder(run.model, run.clock).climb(-INF)
    if rule and not len(broken_static_rows(run.model, rule.x, FEASIBILITY, run.clock)[0]):
        run.judge.prove(rule.x)
        run.progress.raise_lower(rule.lower)
    run.progress.end_round()


def _light_cuts_or_ccg(run: Run) -> NoReturn:
    """Run both by turns. The one whose own lower bound is higher gets most of the time."""
    clock, light, loop = run.clock, LightCuts(run), None
    credit, needed = -_HEAD_START, 0.0  # The loop's seconds in hand, and those that its next round may take.
    while True:
        started = clock.busy()
        loop_leads = light.is_stuck or (loop is not None and loop.master.bound > light.bound > -INF)
        share = (
            1 / _TRAILING_SHARE if loop_leads else _EARLY_SHARE if light.bound == -INF else _TRAILING_SHARE
        )
        if light.is_stuck or credit >= needed * (not loop_leads):
            run.algorithm, loop = "ccg", loop or ccg_loop(run)
            loop.round(INF if loop_leads else max(_LEAST_MASTER_SECONDS, credit))
            needed = 2 * (clock.busy() - started)
            credit -= needed / 2
        else:
            run.algorithm = "ccg" if loop_leads else "light_cuts"
            light.round()
            credit += share * (clock.busy() - started)
