"""What the interfaces share: a user's model as a problem, and the way back for its results."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

from numpy.typing import ArrayLike
from pydantic import BaseModel
from pydantic_core import to_json

from recourse import api
from recourse.core.lazy import lazy
from recourse.display.frames import Family
from recourse.display.results import EvaluateResult, SaaResult, SolveResult, SweepResult
from recourse.python_input import json_data
from recourse_schemas.errors import Refusal, fault
from recourse_schemas.results.policy import Decisions

Json = dict[str, Any]
R = TypeVar("R", bound=SolveResult | SweepResult)

NO_LIMIT = 1e20
"""HiGHS and CPLEX read a bound or a right-hand side this large as none, so models are written with such."""


class ModelRefusal(Refusal, ValueError):
    """A model or an argument that cannot be translated. Its own library would raise `ValueError`."""


def refuse(message: str) -> ModelRefusal:
    """A refusal whose message names the component, since there is no request yet to point into."""
    return ModelRefusal([fault("", message)])


def variable_json(name: str, stage: int, lower: float, upper: float, kind: str) -> Json:
    """A variable of the problem format, without the fields that have their default."""
    variable: Json = {"name": name, "stage": stage}
    if lower != 0:
        variable["lower"] = None if lower <= -NO_LIMIT else lower
    if upper < NO_LIMIT:
        variable["upper"] = upper
    if kind != "continuous":
        variable["type"] = kind
    return variable


def parameter_json(name: str, nominal: float, down: float, up: float, stage: int, discrete: bool) -> Json:
    """A parameter of the problem format, without the fields that have their default."""
    parameter: Json = {"name": name, "nominal": nominal}
    parameter |= {"deviation": up} if down == up else {"down": down, "up": up}
    if stage != 2:
        parameter["stage"] = stage
    if discrete:
        parameter["type"] = "discrete"
    return parameter


class Translation(ABC):
    """A model as it stood when it was translated. `problem` is in the problem format.

    `notes` tell what was assumed, and are added to the warnings of each result.
    """

    def __init__(self, problem: Json, notes: list[str]) -> None:
        self.problem, self.notes = problem, notes

    def request(self, name: str | None = None, **options: Any) -> Json:
        """The request to solve the problem, with a job's `name` and `options`. Whoever runs it checks it."""
        request = {"problem": self.problem, "name": name, "options": json_data(options, "options")}
        return {key: part for key, part in request.items() if part}

    def to_json(self, name: str | None = None, **options: Any) -> str:
        """The same request as text."""
        return to_json(self.request(name, **options)).decode()

    def solve(self, *, name: str | None = None, load: bool = True, **keywords: Any) -> SolveResult:
        """Call `recourse.solve` with these keywords and, unless `load` is false, write the values back."""
        keywords["simulation"] = self._sample(keywords.get("simulation"))
        result = self._labelled(api.solve(self.request(name), **keywords))
        if load:
            self._write(result)
        return result

    def evaluate(self, plan: Mapping[str, Any], simulation: Any = None, **keywords: Any) -> EvaluateResult:
        """`recourse.evaluate` for a plan, by name or by whole variable. The model is left alone."""
        plan = self._by_name(plan)
        return self._labelled(api.evaluate(self.problem, plan, self._sample(simulation), **keywords))

    def saa(self, simulation: Any, **keywords: Any) -> SaaResult:
        """`recourse.saa`. The model is left alone."""
        return self._labelled(api.saa(self.problem, self._sample(simulation), **keywords))

    def decide(self, result: Any, observed: Mapping[str, Any] | None = None, **keywords: Any) -> Decisions:
        """`recourse.decide`, for values that are `observed` by name or by whole family."""
        return api.decide(result, self._by_name(observed), **keywords)

    def sweep(self, gammas: ArrayLike, simulation: Any = None, **keywords: Any) -> SweepResult:
        """`recourse.sweep`. The model is left alone; `load` takes any of the points."""
        return self._labelled(api.sweep(self.problem, gammas, self._sample(simulation), **keywords))

    def load(self, result: BaseModel | Mapping[str, Any]) -> SolveResult:
        """Write a result into the model: the library's, or the `result` of a job that ran `request`."""
        if not isinstance(result, SolveResult):
            result = SolveResult.model_validate(
                result.model_dump() if isinstance(result, BaseModel) else result
            )
        if result.first_stage is not None:
            planned = {variable["name"] for variable in self.problem["variables"] if variable["stage"] == 1}
            if strangers := planned ^ result.first_stage.keys():
                raise refuse(f"The result is of another model: only one of the two has {min(strangers)!r}.")
        self._write(self._labelled(result))
        return result

    def _by_name(self, given: Any) -> Any:
        """Values in which a family's name may stand for its entries. The request's checks judge the rest."""
        if not isinstance(given, Mapping):
            return given
        values: Json = {}
        for key, value in given.items():
            if getattr(value, "ndim", 0) == 2 and list(getattr(value, "columns", ())) == ["value"]:
                value = value["value"]  # As `to_frame` gives it.
            entries = self._entries(key, value) if key in self._families else None
            values |= {key: value} if entries is None else entries
        return values

    def _sample(self, simulation: Any) -> Any:
        """The simulation, with the rows of an empirical distribution by name."""
        distribution = simulation.get("distribution") if isinstance(simulation, Mapping) else None
        if not (isinstance(distribution, Mapping) and isinstance(distribution.get("rows"), list | tuple)):
            return simulation
        rows = [self._by_name(row) for row in distribution["rows"]]
        return {**simulation, "distribution": {**distribution, "rows": rows}}

    def _labelled(self, result: R) -> R:
        result.label(self._families)
        result.warnings = [*result.warnings, *(note for note in self.notes if note not in result.warnings)]
        for solved in result.points if isinstance(result, SweepResult) else [result]:
            if isinstance(solved, SolveResult) and solved.worst_case:
                self._complete(solved.worst_case.parameters)
        return result

    @lazy
    def _families(self) -> dict[str, Family]:
        return self._label_families()

    def _complete(self, point: dict[str, float]) -> None:  # noqa: B027
        """Add the values of the user's parameters that the problem states in terms of others."""

    @abstractmethod
    def _label_families(self) -> dict[str, Family]:
        """The model's variables and uncertain data, with their own indexes."""

    @abstractmethod
    def _entries(self, family: str, values: Any) -> Json | None:
        """A family's labelled values by the names of the problem, or None if they are not labelled."""

    @abstractmethod
    def _write(self, result: SolveResult) -> None:
        """Put the result's values into the model."""
