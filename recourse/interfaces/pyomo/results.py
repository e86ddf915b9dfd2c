"""A result as Pyomo and PyROS report theirs."""

from typing import Any

from pyomo.contrib.pyros import pyrosTerminationCondition as Pyros
from pyomo.core import SymbolMap, maximize, minimize
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Condition

from recourse.core.sparse import INF
from recourse.display.results import SolveResult
from recourse.interfaces.pyomo.translation import PyomoTranslation
from recourse_schemas.results.status import Status

_ENDINGS: dict[Status, tuple[Any, Any, Any]] = {
    "optimal": (SolverStatus.ok, Condition.optimal, Pyros.robust_optimal),
    "infeasible": (SolverStatus.warning, Condition.infeasible, Pyros.robust_infeasible),
    "unbounded": (SolverStatus.warning, Condition.unbounded, Pyros.subsolver_error),
    "time_limit": (SolverStatus.aborted, Condition.maxTimeLimit, Pyros.time_out),
    "iteration_limit": (SolverStatus.aborted, Condition.maxIterations, Pyros.max_iter),
    "cancelled": (SolverStatus.aborted, Condition.userInterrupt, Pyros.time_out),
    "gap_remains": (SolverStatus.ok, Condition.feasible, Pyros.robust_feasible),
    "numerical_trouble": (SolverStatus.error, Condition.solverFailure, Pyros.subsolver_error),
}


class RobustResults(SolverResults):  # type: ignore[misc]
    """Pyomo's results, with the attributes of PyROS's and with our own result as `recourse`."""

    def attach(self, **attributes: object) -> None:
        """Add plain attributes. Assigning them would make them sections, which Pyomo tries to print."""
        for name, value in attributes.items():
            object.__setattr__(self, name, value)

    def _repr_html_(self) -> str:
        return str(self.recourse._repr_html_())


def solver_results(
    translation: PyomoTranslation, result: SolveResult, config: Any, *, is_loaded: bool
) -> RobustResults:
    """The results. Values that were not loaded are its `solution`, for `model.solutions.load_from`."""
    status, condition, pyros_condition = _ENDINGS[result.status]
    if result.status == "gap_remains" and result.first_stage is None:
        status, condition, pyros_condition = SolverStatus.warning, Condition.other, Pyros.subsolver_error
    if pyros_condition is Pyros.robust_optimal and not translation.is_worst_case:
        pyros_condition = Pyros.robust_feasible  # PyROS keeps the stronger word for a worst-case objective.
    results, stated = RobustResults(), translation.problem
    results.attach(
        recourse=result,
        config=config,
        iterations=result.iterations,
        time=result.seconds,
        final_objective_value=result.objective,
        pyros_termination_condition=pyros_condition,
    )
    problem, solver = results.problem, results.solver
    problem.name = translation.model.name
    problem.sense = maximize if stated["objective"].get("sense") == "max" else minimize
    problem.lower_bound = -INF if result.lower_bound is None else result.lower_bound
    problem.upper_bound = INF if result.upper_bound is None else result.upper_bound
    problem.number_of_variables = len(stated["variables"])
    problem.number_of_constraints = len(stated["constraints"])
    solver.name, solver.status, solver.termination_condition = "recourse", status, condition
    solver.message = " ".join([f"{result.status}.", *result.warnings])
    solver.wallclock_time = result.seconds
    if not is_loaded and result.first_stage is not None:
        _add_solution(results, translation, result)
    return results


def _add_solution(results: RobustResults, translation: PyomoTranslation, result: SolveResult) -> None:
    solution, symbols = Solution(), SymbolMap()
    solution.status = SolutionStatus.optimal if result.status == "optimal" else SolutionStatus.feasible
    for data, number in translation.values(result):
        symbols.addSymbol(data, name := data.name)
        solution.variable[name] = {"Value": number}
    results.solution.insert(solution)
    results._smap = symbols
