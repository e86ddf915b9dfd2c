"""The choice of method under `auto`, from the structure of the matrices."""

from typing import NoReturn

from solver.adversaries.closed_form import ClosedForm
from solver.algorithms.ccg import ccg
from solver.algorithms.compact import compact
from solver.run import Run


def auto(run: Run) -> NoReturn:
    """Run the fastest exact method that applies."""
    adversary = run.judge.adversary
    if isinstance(adversary, ClosedForm):
        run.algorithm = "compact"
        compact(run, adversary.structure)
    run.algorithm = "ccg"
    ccg(run)
