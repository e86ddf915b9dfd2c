"""Affine decision rules for U, and searched scenarios for L."""

from contextlib import closing
from typing import NoReturn

from solver.adversaries.search import LocalSearch
from solver.arrays import INF
from solver.errors import NotApplicable, Stop
from solver.guarantee.guarantor import Guarantor
from solver.highs import Effort
from solver.recourse import Recourse
from solver.run import Run
from solver.sets.scenarios import ScenarioList

_LEAST_SECONDS = 2.0
_WORTH_A_ROUND = 0.01
_RESTRICTED = "Affine rules restrict the second stage, so a better plan may exist."
_NO_RULE = "No affine rule is feasible, though a freer second stage may be."


def affine(run: Run) -> NoReturn:
    """Optimise the plan with a second stage that is affine in (z+, z-), and see how far off that can be.

    The rules start local, and grow to the full rule if the time allows. The master gives them integers.
    """
    model, progress, clock = run.model, run.progress, run.clock
    if isinstance(model.uncertainty, ScenarioList):
        raise NotApplicable(
            "The affine algorithm needs a set with an inside. This one is a list of points, "
            "which `ccg` and `auto` solve exactly."
        )
    search, master = LocalSearch(Recourse(model, clock), run.seeds), run.new_master()
    master.add_scenario(model.uncertainty.anchor)
    guarantor, deadline = Guarantor(model, None, model.first.integer, progress, search, clock), INF
    with closing(guarantor.lane) as lane:
        while True:
            gap = progress.upper - progress.lower if progress.upper < INF else 0.0
            margin = max(progress.tolerance(progress.lower) / 4, _WORTH_A_ROUND * gap)
            proposal = master.solve(progress, Effort(margin, max(1.0, 0.3 * clock.seconds())))
            beat = proposal.alpha + margin
            worst = search.run(proposal.x, beat)[0]
            progress.consider(proposal.x, model.sure_cost(proposal.x) + worst.value, worst.violation)
            if deadline == INF and progress.rounds and lane.is_idle:
                deadline = max(_LEAST_SECONDS, 3 * clock.seconds())
            guarantor.nominate(proposal.x, worst, -INF)
            has_learnt = worst.value > beat and master.add_scenario(worst.point)
            is_over = not (has_learnt or proposal.cut_short) or clock.seconds() > deadline
            if is_over or progress.last_round:
                lane.finish()
            progress.end_round()
            if is_over:
                raise Stop("gap_remains", _RESTRICTED if progress.plan is not None else _NO_RULE)
