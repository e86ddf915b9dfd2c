"""A linopy model and its uncertain data as a problem, and the way back."""

import inspect
from collections.abc import Iterable, Mapping
from typing import Any

import linopy
import numpy as np

from recourse import api
from recourse.display.frames import Family, values_of
from recourse.display.results import SolveResult
from recourse.interfaces.linopy.alignment import by_name
from recourse.interfaces.linopy.factors import Factors
from recourse.interfaces.linopy.model import Block, ModelReader
from recourse.interfaces.linopy.parameters import Parameters, Uncertain
from recourse.interfaces.linopy.sets import as_dict, state_set
from recourse.interfaces.translation import Json, Translation, refuse
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.messages import listing, show, suggestion
from recourse_schemas.requests import Options
from recourse_schemas.results.status import Status

ByName = Mapping[str, Any] | None
_KEYWORDS = "lower", "upper", "cost", "factors", "stages"

# linopy's termination condition, and its status if there is no plan. With a plan it is `ok`.
_ENDINGS: dict[Status, tuple[str, str]] = {
    "optimal": ("optimal", "ok"),
    "infeasible": ("infeasible", "warning"),
    "unbounded": ("unbounded", "warning"),
    "time_limit": ("time_limit", "warning"),
    "iteration_limit": ("iteration_limit", "warning"),
    "cancelled": ("user_interrupt", "aborted"),
    "gap_remains": ("suboptimal", "warning"),
    "numerical_trouble": ("imprecise", "error"),
}


class LinopyTranslation(Translation):
    """A linopy model as a problem."""

    def __init__(
        self,
        problem: Json,
        notes: list[str],
        model: Any,
        variables: dict[str, Block],
        uncertain: dict[str, Uncertain],
    ) -> None:
        super().__init__(problem, notes)
        self._model, self._variables, self._uncertain = model, variables, uncertain

    def _label_families(self) -> dict[str, Family]:
        families = {
            name: Family(b.grid.names(name), b.grid.index(name)) for name, b in self._variables.items()
        }
        for name, data in self._uncertain.items():
            certain = np.setdiff1d(np.flatnonzero(~np.isnan(data.nominal)), data.positions).tolist()
            fixed = {data.names[k]: float(data.nominal[k]) for k in certain}
            families[name] = Family(data.names, data.grid.index(name), fixed=fixed)
        return families

    def _entries(self, family: str, values: Any) -> Json:
        block = self._variables.get(family) or self._uncertain[family]
        names = list(self._families[family].names)
        return by_name(values, block.grid, names, block.positions, f"The array for {show(family)}")

    def _write(self, result: SolveResult) -> None:
        model, has_plan = self._model, result.first_stage is not None and result.objective is not None
        model.reset_solution()
        model.solver = None
        model.termination_condition, status = _ENDINGS[result.status]
        model.status = "ok" if has_plan else status
        model.objective.set_value(np.nan if result.objective is None else result.objective)
        known = values_of(result)
        for name, block in self._variables.items() if has_plan else ():
            values = np.full(block.grid.size, np.nan)
            values[block.positions] = [known.get(entry["name"], np.nan) for entry in block.entries]
            variable = model.variables[name]
            variable.solution = variable.labels.copy(data=values.reshape(block.grid.shape))


@collector_paused()
def translate(
    model: Any,
    second_stage: Iterable[Any] = (),
    rhs: ByName = None,
    uncertainty: Any = None,
    *,
    lower: ByName = None,
    upper: ByName = None,
    cost: ByName = None,
    factors: ByName = None,
    stages: ByName = None,
) -> LinopyTranslation:
    """The model as a problem. The model is not changed, and its numbers are the nominal values.

    `second_stage` names the variables that wait. `stages` gives others a stage, as a number or an array.
    `rhs` maps a constraint's name, and `lower`, `upper` and `cost` a variable's, to its deviation: a number,
    a labelled array, or a dict with `down` and `up`, or `relative`, and optionally `type` and `stage`.
    `factors` maps a new name to such a dict, which also lists what the factor `scales`.
    `uncertainty` is a set of the problem format, in which a family such as `meet.rhs` may stand for a name.
    """
    if not isinstance(model, linopy.Model):
        raise refuse(f"The model must be a linopy Model, not a {type(model).__name__}.")
    if not len(model.variables):
        raise refuse("The model has no variables.")
    read = ModelReader(model, _stages(model, second_stage, stages))
    given = as_dict(uncertainty)
    parameters = Parameters(keep_still=given is not None and given.get("type") not in ("budget", "box"))
    for name, spread in _by_name(rhs, "rhs", read.constraints, "constraint").items():
        parameters.right_hand_sides(name, read.constraints[name], spread)
    for side, spreads in (("lower", lower), ("upper", upper)):
        for name, spread in _by_name(spreads, side, read.variables, "variable").items():
            parameters.bounds(name, read.variables[name], spread, side)
    for name, spread in _by_name(cost, "cost", read.variables, "variable").items():
        parameters.costs(name, read.variables[name], spread, read.objective)
    if not isinstance(factors, Mapping | None):
        raise refuse(f"`factors` must be a dict by the name of a factor, not a {type(factors).__name__}.")
    scaled = Factors(read, parameters)
    for name, factor in (factors or {}).items():
        scaled.add(str(name), factor)
    problem = {
        "kind": "linear",
        "variables": [entry for block in read.variables.values() for entry in block.entries],
        "parameters": parameters.entries,
        "objective": read.objective,
        "constraints": [entry for block in read.constraints.values() for entry in block.entries]
        + parameters.rows,
    }
    if given is not None:
        problem["uncertainty"] = state_set(given, parameters.families)
        if not parameters.families:
            parameters.notes.append(
                "Nothing in the model is uncertain. Give `rhs`, `lower`, `upper`, `cost` or `factors`."
            )
    return LinopyTranslation(problem, parameters.notes, model, read.variables, parameters.families)


def solve(
    model: Any, second_stage: Iterable[Any] = (), rhs: ByName = None, uncertainty: Any = None, **keywords: Any
) -> SolveResult:
    """Solve the model, and store the plan and the response to its worst case as the model's solution.

    It takes the arguments of `translate`, and those of `recourse.solve`, such as `time_limit` and `url`.
    """
    own = {key: keywords.pop(key) for key in _KEYWORDS if key in keywords}
    for key in keywords.keys() - {
        *Options.model_fields,
        *inspect.signature(api.solve).parameters,
        "name",
        "load",
    }:
        if hint := suggestion(key, _KEYWORDS):
            raise refuse(f"There is no argument {show(key)}.{hint}")
    return translate(model, second_stage, rhs, uncertainty, **own).solve(**keywords)


def _stages(model: Any, second_stage: Any, stages: ByName) -> Json:
    listed = [second_stage] if isinstance(second_stage, str | linopy.Variable) else second_stage
    names = dict.fromkeys((getattr(variable, "name", variable) for variable in listed), 2)
    second = _by_name(names, "second_stage", model.variables, "variable")
    for variable in listed if isinstance(listed, list | tuple) else ():
        if isinstance(variable, linopy.Variable) and variable.size != model.variables[variable.name].size:
            raise refuse(
                f"`second_stage` has only a part of {show(variable.name)}. Give `stages` an array for it."
            )
    others = _by_name(stages, "stages", model.variables, "variable")
    if twice := second.keys() & others.keys():
        raise refuse(f"{show(min(twice))} is in both `second_stage` and `stages`. Keep one.")
    return {**second, **others}


def _by_name(given: ByName, argument: str, known: Iterable[str], noun: str) -> Mapping[str, Any]:
    """An argument whose keys must all be among the `known` names."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        raise refuse(f"`{argument}` must be a dict by the name of a {noun}, not a {type(given).__name__}.")
    names = dict.fromkeys(known)
    for name in given:
        if name not in names:
            hint = suggestion(str(name), names) or f" It has {listing(names) or 'none'}."
            raise refuse(f"{show(str(name))} in `{argument}` is no {noun} of the model.{hint}")
    return given
