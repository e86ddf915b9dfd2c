"""The choice of method under `auto`, from the structure of the matrices and from progress."""

from typing import NoReturn

from solver.adversaries.closed_form import ClosedForm
from solver.adversaries.split import Split
from solver.algorithms.ccg import ccg
from solver.algorithms.compact import compact
from solver.algorithms.light_cuts import light_cuts, suits_light_cuts
from solver.algorithms.split_form import split_form
from solver.rules.bound import best_rule, offer_rule
from solver.run import Run
from solver.sets.ellipsoid import Ellipsoid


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
        if not model.first.integer.any():
            run.algorithm = "conic"
            offer_rule(best_rule(model, run.clock), model, run.progress, run.judge.search)
            run.progress.end_round()
    elif suits_light_cuts(model):
        run.algorithm = "light_cuts"
        light_cuts(run)
    run.algorithm = "ccg"
    ccg(run)
