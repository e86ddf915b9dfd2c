"""Column-and-constraint generation (Zeng and Zhao 2013): each bad point joins the master whole."""

from recourse.algorithms.robust_cuts import RobustCuts
from recourse.core.effort import MasterEffort
from recourse.core.errors import Termination
from recourse.master.robust import MasterSolution
from recourse.run import Run
from recourse.subproblem.solver import SubproblemSolution


def ccg(run: Run) -> Termination:
    """Solve over a growing list of scenarios."""
    return ccg_cuts(run).loop.run()


def ccg_cuts(run: Run) -> RobustCuts:
    """The method, before its first round."""
    model, master = run.model, run.new_master()
    for point in run.seeds or [model.uncertainty.reference_point]:
        master.add_scenario(point)

    def add_scenario(candidate: MasterSolution, responses: list[SubproblemSolution]) -> None:
        master.drop_idle_scenarios(MasterEffort.IDLE_ROUNDS)
        # A second scenario saves an LP master rounds, but costs a MIP more than it saves.
        for response in responses[: 1 if len(master.program.integers) else 2]:
            master.add_scenario(response.point)

    return RobustCuts(run, master, add_scenario)
