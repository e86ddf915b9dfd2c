"""Column-and-constraint generation (Zeng and Zhao 2013): each bad point joins the master whole."""

from typing import NoReturn

from recourse.algorithms.loop import CuttingLoop
from recourse.master.robust import MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution

_IDLE_ROUNDS = 12


def ccg(run: Run) -> NoReturn:
    """Solve over a growing list of scenarios."""
    ccg_loop(run).until_closed()


def ccg_loop(run: Run) -> CuttingLoop:
    """The loop, before its first round."""
    model, master = run.model, run.new_master()
    for point in run.seeds or [model.uncertainty.reference_point]:
        master.add_scenario(point)

    def add_scenario(candidate: MasterSolution, responses: list[SubproblemSolution]) -> None:
        master.drop_idle_scenarios(_IDLE_ROUNDS)
        # A second scenario saves an LP master rounds, but costs a MIP more than it saves.
        for response in responses[: 1 if len(master.program.integers) else 2]:
            master.add_scenario(response.point)

    return CuttingLoop(run, master, add_scenario)
