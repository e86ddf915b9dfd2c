"""A Pyomo model and PyROS's arguments as a problem, and the way back."""

import math
import warnings
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

from pyomo.contrib.pyros import ObjectiveType
from pyomo.core import Param, Var
from pyomo.core.staleflag import StaleFlagManager

from recourse.core.lazy import lazy
from recourse.core.tolerances import INPUT_NOISE
from recourse.display.frames import Family, values_of
from recourse.display.results import SolveResult
from recourse.interfaces.pyomo.components import Names, check_model, check_owner, families, listed
from recourse.interfaces.pyomo.forms import Form, Value
from recourse.interfaces.pyomo.model import ModelReader
from recourse.interfaces.pyomo.region import Coordinate
from recourse.interfaces.pyomo.sets import state_set
from recourse.interfaces.pyomo.stages import Stages
from recourse.interfaces.translation import Json, Translation, refuse
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.messages import count, show

NOMINAL = ":nominal"


class PyomoTranslation(Translation):
    """A Pyomo model as a problem. Every name in it is the one that Pyomo prints."""

    def __init__(
        self,
        problem: Json,
        notes: list[str],
        model: Any,
        variables: list[tuple[Any, str]],
        uncertain: list[tuple[Any, Coordinate]],
        is_worst_case: bool = True,
    ) -> None:
        super().__init__(problem, notes)
        self._variables, self._uncertain = variables, uncertain
        self.model = model  # Its components hold only weak references to it.
        self.is_worst_case = is_worst_case

    def values(self, result: SolveResult) -> Iterator[tuple[Any, float]]:
        """Each of the model's variables that the result has a value for."""
        known = values_of(result)
        return ((data, known[name]) for data, name in self._variables if name in known)

    def _complete(self, point: dict[str, float]) -> None:
        for _, coordinate in self._uncertain:
            if (form := coordinate.definition) is not None:
                point[coordinate.name] = form.constant + sum(v * point[n] for n, v in form.parameters.items())

    def _label_families(self) -> dict[str, Family]:
        return families(chain(self._variables, ((data, c.name) for data, c in self._uncertain)))

    def _entries(self, family: str, values: Any) -> Json | None:
        if not hasattr(values, "items"):
            return None
        members = self._families[family]
        names, entries = dict(zip(members.labels, members.names, strict=True)), {}
        for label, value in values.items():
            if label not in names:
                raise refuse(f"{show(family)} has no index {label!r:.80}.")
            if names[label] in self._stated:
                entries[names[label]] = value
        return entries

    @lazy
    def _stated(self) -> set[str]:
        """The names of the variables and parameters that are not fixed, unused or certain."""
        return {name for _, name in self._variables} | {c.name for _, c in self._uncertain}

    def _write(self, result: SolveResult) -> None:
        StaleFlagManager.mark_all_as_stale()
        for data, number in self.values(result):
            data.set_value(number, skip_validation=True)
        StaleFlagManager.mark_all_as_stale(delayed=True)


@collector_paused()
def translate(
    model: Any,
    first_stage_variables: Any = (),
    second_stage_variables: Any = (),
    uncertain_params: Any = (),
    uncertainty_set: Any = None,
    *,
    nominal_uncertain_param_vals: Sequence[float] | None = None,
    objective_focus: Any = "worst_case",
    discrete_params: Any = (),
    nested_second_stage_variables: Sequence[Any] | None = None,
    nested_uncertain_params: Sequence[Any] | None = None,
) -> PyomoTranslation:
    """The model as a problem. The arguments are PyROS's, and the model is not changed.

    A variable in neither list is decided last, like PyROS's state variables. The `nested_` arguments have one
    entry for each stage after the first: its variables, and the parameters that become known just before it.
    Each of the `discrete_params` is at its nominal value or at a bound that the set gives it, never between.
    """
    check_model(model)
    notes: list[str] = []
    later, revealed = _by_stage(
        second_stage_variables,
        uncertain_params,
        nested_second_stage_variables,
        nested_uncertain_params,
        notes,
    )
    stages = Stages([first_stage_variables, *later], model)
    uncertain = _coordinates(revealed, uncertain_params if nested_uncertain_params else (), stages, model)
    coordinates = [coordinate for _, coordinate in uncertain]
    _mark_discrete(uncertain, discrete_params)
    _set_forecasts(coordinates, nominal_uncertain_param_vals)
    problem: Json = {"kind": "linear"}
    if uncertain or getattr(uncertainty_set, "dim", 0) > 0:
        problem["parameters"], problem["uncertainty"] = state_set(uncertainty_set, coordinates, stages.last)
        notes += _moved_forecasts(problem["parameters"], coordinates)
    forms: dict[int, Value] = {id(d): c.definition or Form(parameters={c.name: 1.0}) for d, c in uncertain}
    robust = ModelReader(model, stages, forms)
    if not robust.variables:
        raise refuse("No free variable appears in the model's active objective or constraints.")
    problem |= {"variables": robust.variables, "objective": robust.objective, "constraints": robust.rows}
    if _is_worst_case(objective_focus):
        return PyomoTranslation(problem, notes, model, robust.entries, uncertain)
    if stages.last > 2:
        raise refuse("With more than two stages, `objective_focus` must be worst_case.")
    nominal = ModelReader(model, stages, {id(d): c.nominal for d, c in uncertain}, NOMINAL)
    _aim_at_nominal(problem, nominal)
    plan = [(data, name) for data, name in robust.entries if stages.of(data) == 1]
    entries = list({name: (data, name) for data, name in plan + nominal.entries}.values())
    return PyomoTranslation(problem, notes, model, entries, uncertain, is_worst_case=False)


def _is_worst_case(focus: Any) -> bool:
    for known in ObjectiveType:
        if focus in (known, known.name, known.value):
            return known is ObjectiveType.worst_case
    raise refuse(f"`objective_focus` cannot be {focus!r:.80}. Use worst_case or nominal.")


def _aim_at_nominal(problem: Json, nominal: ModelReader) -> None:
    """Optimise the objective at the nominal point, among the plans that have a response everywhere.

    The response at that one point may be fixed in advance, so it is a copy of the second stage in the first.
    """
    known = {variable["name"] for variable in problem["variables"]}
    problem["variables"] += [v | {"stage": 1} for v in nominal.variables if v["name"] not in known]
    copies = {variable["name"] for variable in nominal.variables if variable["stage"] != 1}
    problem["constraints"] += [
        row | {"name": row["name"] + NOMINAL} for row in nominal.rows if not copies.isdisjoint(row["terms"])
    ]
    problem["objective"] = nominal.objective


def _by_stage(
    variables: Any,
    params: Any,
    nested_variables: Sequence[Any] | None,
    nested_params: Sequence[Any] | None,
    notes: list[str],
) -> tuple[Sequence[Any], Sequence[Any]]:
    """The variables and the uncertain parameters of each stage after the first. A guess joins the `notes`."""
    if nested_variables is not None and nested_params is not None:
        if not all(
            isinstance(nested, list | tuple) and nested for nested in (nested_variables, nested_params)
        ):
            raise refuse(
                "Each `nested_` argument must be a list, with one entry for each stage after the first."
            )
        if len(nested_variables) != len(nested_params):
            raise refuse(
                f"`nested_second_stage_variables` has {count(len(nested_variables), 'stage')}, but "
                f"`nested_uncertain_params` has {len(nested_params)}. Give [] where a stage has none."
            )
        return nested_variables, nested_params
    if nested_variables is not None or nested_params is not None:
        raise refuse("Give both `nested_second_stage_variables` and `nested_uncertain_params`, or neither.")
    if _is_nested(variables) and _is_nested(params) and len(variables) == len(params):
        notes.append(
            "`second_stage_variables` and `uncertain_params` are equally long lists of lists, so each inner "
            "list is taken as a stage, which PyROS does not do. For two stages, flatten either. For more, "
            "the `nested_` arguments say so without this warning."
        )
        warnings.warn(notes[-1], stacklevel=5)
        return variables, params
    return [variables], [params]


def _is_nested(given: Any) -> bool:
    return (
        isinstance(given, list | tuple) and len(given) > 1 and all(isinstance(g, list | tuple) for g in given)
    )


def _coordinates(
    revealed: Sequence[Any], order: Any, stages: Stages, model: Any
) -> list[tuple[Any, Coordinate]]:
    """The uncertain components. They are in the order of the set's dimensions, which `order` gives if any."""
    names = Names()
    found: dict[int, tuple[Any, Coordinate]] = {}
    for stage, group in enumerate(revealed, 2):
        for data in listed(group, "uncertain_params", Param, Var):
            name = names.of(data)
            check_owner(data, model)
            if id(data) in found or stages.listed(data):
                raise refuse(
                    f"{show(name)} is listed twice among the uncertain parameters and the variables."
                )
            number = data(exception=False)
            if data.ctype is Var and not data.fixed:
                if data.lb is None or data.lb != data.ub:
                    raise refuse(
                        f"The Var {show(name)} in `uncertain_params` is not fixed. Fix it at its forecast."
                    )
                number = data.lb
            found[id(data)] = data, Coordinate(name, math.nan if number is None else float(number), stage)
    if not (keys := [id(data) for data in listed(order, "uncertain_params", Param, Var)]):
        return list(found.values())
    if sorted(keys) != sorted(found):
        raise refuse("`uncertain_params` and `nested_uncertain_params` must hold the same parameters.")
    return [found[key] for key in keys]


def _mark_discrete(uncertain: list[tuple[Any, Coordinate]], given: Any) -> None:
    coordinates = {id(data): coordinate for data, coordinate in uncertain}
    for data in listed(given, "discrete_params", Param, Var):
        if id(data) not in coordinates:
            raise refuse(f"{show(data.name)} is in `discrete_params`, but not in `uncertain_params`.")
        coordinates[id(data)].discrete = True


def _set_forecasts(coordinates: list[Coordinate], given: Sequence[float] | None) -> None:
    if given is not None and len(given):
        if len(given) != len(coordinates):
            raise refuse(
                f"`nominal_uncertain_param_vals` has {count(len(given), 'value')}, "
                f"but there are {len(coordinates)} uncertain parameters."
            )
        for coordinate, number in zip(coordinates, given, strict=True):
            coordinate.nominal = float(number)
    for coordinate in coordinates:
        if not math.isfinite(coordinate.nominal):
            raise refuse(
                f"The uncertain parameter {show(coordinate.name)} has no finite nominal value. Give it one."
            )


def _moved_forecasts(parameters: list[Json], coordinates: list[Coordinate]) -> Iterator[str]:
    """A note if the problem's nominal point is not the model's, as when a set has a centre of its own."""
    stated = {parameter["name"]: parameter["nominal"] for parameter in parameters}
    for coordinate in coordinates:
        form = coordinate.definition or Form(parameters={coordinate.name: 1.0})
        centre = form.constant + sum(weight * stated[name] for name, weight in form.parameters.items())
        if not math.isclose(centre, coordinate.nominal, rel_tol=INPUT_NOISE, abs_tol=INPUT_NOISE):
            yield (
                f"{show(coordinate.name)} has the nominal value {show(coordinate.nominal)}, but the set is "
                f"stated around {show(centre)}. `explain`, `tie_break` and simulations start from the latter."
            )
            return
