"""Affine decision rules for U, and searched scenarios for L."""

from typing import NoReturn

from solver.adversaries.search import LocalSearch
from solver.algorithms.ccg import ccg
from solver.arrays import INF
from solver.errors import NotApplicable, Stop
from solver.recourse import Recourse
from solver.rules.bound import best_rule, offer_rule
from solver.run import Run
from solver.sets.ellipsoid import Ellipsoid
from solver.sets.scenarios import ScenarioList

_LEAST_SECONDS = 2.0
_WORTH_A_ROUND = 0.01


def affine(run: Run) -> NoReturn:
    """Optimise the plan with a second stage that is affine in (z+, z-), then see how far off that can be."""
    model, progress, clock = run.model, run.progress, run.clock
    if isinstance(model.uncertainty, ScenarioList):
        raise NotApplicable(
            "The affine algorithm needs a set with an inside. This one is a list of points, "
            "which `ccg` and `auto` solve exactly."
        )
    if isinstance(model.uncertainty, Ellipsoid) and model.first.integer.any():
        ccg(run)  # Over an ellipsoid, its U comes from the best rule for each proposed plan.
    started, search = clock.seconds(), LocalSearch(Recourse(model, clock), run.seeds)
    offer_rule(best_rule(model, clock), model, progress, search)
    progress.end_round()
    deadline = clock.seconds() + max(_LEAST_SECONDS, 2 * (clock.seconds() - started))
    master = run.new_master()
    master.add_scenario(model.uncertainty.anchor if progress.worst_point is None else progress.worst_point)
    while True:
        proposal = master.solve(progress, progress.tolerance(progress.lower) / 4)
        progress.end_round()
        gap = progress.upper - progress.lower if progress.upper < INF else 0.0
        beat = proposal.alpha + max(progress.tolerance(progress.lower) / 4, _WORTH_A_ROUND * gap)
        worst, known = search.run(proposal.x, beat)[0], len(master.points)
        if worst.value > beat:
            master.add_scenario(worst.point)
        if len(master.points) == known or clock.seconds() > deadline:
            if progress.plan is None:
                raise Stop("gap_remains", "No affine rule is feasible, though a freer second stage may be.")
            raise Stop("gap_remains", "Affine rules restrict the second stage, so a better plan may exist.")
