"""The solver that `SolverFactory("recourse")` returns."""

import inspect
import logging
from importlib.metadata import version
from typing import Any, Self

from pyomo.common.collections import Bunch
from pyomo.opt import SolverFactory

from recourse.display.summary import number
from recourse.interfaces.pyomo.components import check_priorities
from recourse.interfaces.pyomo.results import solver_results
from recourse.interfaces.pyomo.translation import translate
from recourse.interfaces.translation import Json, refuse
from recourse_schemas.results.solve import Iteration

_TRANSLATION = [
    name for name, p in inspect.signature(translate).parameters.items() if p.kind is p.KEYWORD_ONLY
]
_RENAMED = {
    "max_iter": "iteration_limit",
    "timelimit": "time_limit",
    "load_solutions": "load_solution",
    "tee": "progress",
}
# These steer PyROS's own method and its subordinate solvers, or name files that are not written.
_UNUSED = (
    "local_solver",
    "global_solver",
    "backup_local_solvers",
    "backup_global_solvers",
    "bypass_local_separation",
    "bypass_global_separation",
    "solve_master_globally",
    "robust_feasibility_tolerance",
    "keepfiles",
    "subproblem_file_directory",
    "subproblem_format_options",
    "symbolic_solver_labels",
)


class RecourseSolver:
    """Takes the arguments of PyROS, and the keywords of `recourse.solve`. `options` holds their defaults."""

    name = "recourse"

    def __init__(self, options: Json | None = None, **defaults: Any) -> None:
        self.options = Bunch(**(dict(options or {}) | defaults))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        """Always, since it needs no executable."""
        return True

    def license_is_valid(self) -> bool:
        """Always."""
        return True

    def version(self) -> tuple[int, ...]:
        """That of the library."""
        return tuple(int(part) for part in version("robust-recourse").split(".") if part.isdecimal())

    def solve(
        self,
        model: Any,
        first_stage_variables: Any = (),
        second_stage_variables: Any = (),
        uncertain_params: Any = (),
        uncertainty_set: Any = None,
        local_solver: Any = None,
        global_solver: Any = None,
        *,
        options: Json | None = None,
        **keywords: Any,
    ) -> Any:
        """Solve the model, and load the plan and the response to its worst case.

        Returns Pyomo's `SolverResults`, which also has the fields of PyROS's result, and ours as `recourse`.
        """
        layers = self.options, options or {}, keywords
        given = {_RENAMED.get(key, key): value for layer in layers for key, value in layer.items()}
        config = Bunch(**given)
        arguments = {key: given.pop(key) for key in _TRANSLATION if key in given}
        notes, load = _apply_pyros_options(given), bool(given.pop("load_solution", True))
        translation = translate(
            model,
            first_stage_variables,
            second_stage_variables,
            uncertain_params,
            uncertainty_set,
            **arguments,
        )
        translation.notes += notes
        result = translation.solve(load=load, **given)
        return solver_results(translation, result, config, is_loaded=load)


SolverFactory.register("recourse", doc="Two-stage robust linear optimisation, with proved bounds")(
    RecourseSolver
)


def _apply_pyros_options(given: Json) -> list[str]:
    """Leave only our own keywords, and return what the user should be told of the others."""
    for key in _UNUSED:
        given.pop(key, None)
    for key, no_limit in (("time_limit", (None,)), ("iteration_limit", (None, -1))):
        if given.get(key) in no_limit:
            given.pop(key, None)
    check_priorities(given.pop("separation_priority_order", None) or {})
    if given.pop("p_robustness", None):
        raise refuse("`p_robustness` is not supported. Leave it out.")
    if (logger := given.pop("progress_logger", None)) is not None:
        given["on_iteration"] = _logging_to(logger, given.get("on_iteration"))
    order = given.pop("decision_rule_order", None)
    if order not in (None, 0, 1, 2):
        raise refuse(f"`decision_rule_order` cannot be {order!r:.80}. PyROS takes 0, 1 or 2.")
    if order is None:
        return []
    return [
        f"`decision_rule_order` {order} is not used: the later variables adapt freely, which is never worse. "
        "To keep a variable from adapting, list it in `first_stage_variables`."
    ]


def _logging_to(logger: logging.Logger | str, callback: Any) -> Any:
    log = logging.getLogger(logger) if isinstance(logger, str) else logger

    def on_iteration(record: Iteration) -> None:
        bounds = number(record.lower_bound), number(record.upper_bound)
        log.info("Iteration %d: bounds %s to %s after %.2f s", record.iteration, *bounds, record.seconds)
        if callback is not None:
            callback(record)

    return on_iteration
