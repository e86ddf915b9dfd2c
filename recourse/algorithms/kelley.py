"""Kelley's method, Algorithm 2.20: one cut per round."""

from recourse.algorithms.ccg import ccg
from recourse.algorithms.robust_cuts import RobustCuts
from recourse.core.errors import Termination
from recourse.master.robust import MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution, cut_from


def kelley(run: Run) -> Termination:
    """Approximate the worst-case recourse cost from below by its supporting planes."""
    if run.model.second.integer.any():
        run.warnings.append(
            "Integer recourse has no dual prices, so each of kelley's cuts is a whole scenario, as in ccg."
        )
        return ccg(run)
    master = run.new_master()
    master.add_starting_bound()

    def add_cut(candidate: MasterSolution, responses: list[SubproblemSolution]) -> None:
        master.add_cuts([cut_from(run.model, candidate.x, responses[0])])

    return RobustCuts(run, master, add_cut).loop.run()
