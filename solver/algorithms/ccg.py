"""Column-and-constraint generation (Zeng and Zhao 2013): each bad point joins the master whole."""

from typing import NoReturn

from solver.algorithms.cutting import cut_until_closed
from solver.master import Proposal
from solver.recourse import Response
from solver.run import Run


def ccg(run: Run) -> NoReturn:
    """Solve over a growing list of scenarios."""
    master = run.new_master()
    for point in run.seeds or [run.model.uncertainty.anchor]:
        master.add_scenario(point)

    def add_scenario(proposal: Proposal, responses: list[Response]) -> None:
        master.add_scenario(responses[0].point)

    cut_until_closed(run, master, add_scenario)
