"""The public functions. Each checks its input as the service does, and runs the task here or on a service."""

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike
from pydantic import BaseModel, TypeAdapter, ValidationError

from recourse.adversaries.base import Adversary
from recourse.display.results import EvaluateResult, SaaResult, SolveResult, SweepResult
from recourse.in_process import OnIteration, OnPoint
from recourse.python_input import NO_LIMITS, checked, json_data
from recourse.running import Running
from recourse.tasks.extensions import Extensions
from recourse.uncertainty.base import UncertaintySet
from recourse_schemas.decisions import NoPolicy, next_decisions, policy_in, read_observation
from recourse_schemas.errors import Refusal, fault, refusal
from recourse_schemas.messages import descend, listing, show, suggestion
from recourse_schemas.requests import Task
from recourse_schemas.results.conditioning import ConditioningResult
from recourse_schemas.results.policy import Decisions, Policy

Data = Mapping[str, Any] | BaseModel
FilePath = str | os.PathLike[str]

# It asks nothing of the parameters, so it can stand in during validation for a set that the caller brings.
_NOMINAL_POINT = {"type": "scenarios", "scenarios": [{}]}


def solve(
    problem: Data,
    *,
    simulation: Data | None = None,
    on_iteration: OnIteration | None = None,
    progress: bool = False,
    threads: int = 1,
    url: str | None = None,
    api_key: str | None = None,
    uncertainty_set: UncertaintySet | None = None,
    adversaries: Iterable[type[Adversary]] = (),
    **options: Any,
) -> SolveResult:
    """The plan with the best worst case, and proved bounds on the optimum.

    `problem` is a dict or a Pydantic model, and may hold NumPy numbers and arrays. It may also be a whole
    request, whose fields the keywords override. `options` are those of a request, such as `time_limit`.
    With a `simulation`, the plan is also played against a sample.
    `on_iteration` is called, in the caller's thread, with each `Iteration`, and `progress` draws a bar on
    stderr. With a `url`, the task runs on that service, whose key is `api_key` or else `RECOURSE_API_KEY`.
    `uncertainty_set` takes the place of the problem's set, and `adversaries` are tried before the
    built-in ones.

    Ctrl-C returns the best plan so far, with the status `cancelled`. Raises `Refusal` for bad input,
    `NotApplicable` if no method, or not the one named, fits the model, and `ServiceError` if a service
    cannot be used or its job fails.
    """
    extensions = _extensions(uncertainty_set, adversaries)
    running = Running(on_iteration, None, progress, threads, url, api_key, extensions)
    return cast(SolveResult, _run("solve", problem, options, running, simulation=simulation))


def evaluate(
    problem: Data,
    plan: Mapping[str, Any] | None = None,
    simulation: Data | None = None,
    *,
    on_iteration: OnIteration | None = None,
    progress: bool = False,
    threads: int = 1,
    url: str | None = None,
    api_key: str | None = None,
    uncertainty_set: UncertaintySet | None = None,
    adversaries: Iterable[type[Adversary]] = (),
    **options: Any,
) -> EvaluateResult:
    """The worst case of a `plan`, and its objective over a `simulation`. The rest is as for `solve`."""
    extensions = _extensions(uncertainty_set, adversaries)
    running = Running(on_iteration, None, progress, threads, url, api_key, extensions)
    return cast(EvaluateResult, _run("evaluate", problem, options, running, plan=plan, simulation=simulation))


def saa(
    problem: Data,
    simulation: Data | None = None,
    *,
    on_iteration: OnIteration | None = None,
    progress: bool = False,
    threads: int = 1,
    url: str | None = None,
    api_key: str | None = None,
    **options: Any,
) -> SaaResult:
    """The plan with the best average over the samples of a `simulation`. The rest is as for `solve`."""
    running = Running(on_iteration, None, progress, threads, url, api_key)
    return cast(SaaResult, _run("saa", problem, options, running, simulation=simulation))


def sweep(
    problem: Data,
    gammas: ArrayLike | None = None,
    simulation: Data | None = None,
    *,
    confidence: float | None = None,
    on_iteration: OnIteration | None = None,
    on_point: OnPoint | None = None,
    progress: bool = False,
    threads: int = 1,
    url: str | None = None,
    api_key: str | None = None,
    **options: Any,
) -> SweepResult:
    """A solve at each of the `gammas`, with the plans compared on one `simulation` if that is given.

    `on_point` is called with the index of each gamma and its finished point. The rest is as for `solve`.
    """
    running = Running(on_iteration, on_point, progress, threads, url, api_key)
    parts = {"gammas": gammas, "simulation": simulation, "confidence": confidence}
    return cast(SweepResult, _run("sweep", problem, options, running, **parts))


def conditioning(
    problem: Data,
    norm: str | None = None,
    *,
    on_iteration: OnIteration | None = None,
    progress: bool = False,
    threads: int = 1,
    url: str | None = None,
    api_key: str | None = None,
    **options: Any,
) -> ConditioningResult:
    """Distances to infeasibility in the `norm` "inf" (default), "1" or "2". The rest is as for `solve`."""
    running = Running(on_iteration, None, progress, threads, url, api_key)
    return cast(ConditioningResult, _run("conditioning", problem, options, running, norm=norm))


def decide(
    result: Data,
    observed: Mapping[str, Any] | None = None,
    *,
    gamma: float | None = None,
    allow_outside: bool = False,
) -> Decisions:
    """The next decisions of a problem with more than two stages, given every value `observed` so far.

    `result` is a result or its `policy`, as a model or as JSON data. For a sweep, `gamma` picks the point, by
    default the recommended one. Raises `Refusal` if there is no policy, if the values are not those of all
    the parameters up to some stage, or if they have left the set. With `allow_outside`, such values get
    decisions without a guarantee.
    """
    given = {"observed": {} if observed is None else observed, "gamma": gamma, "allow_outside": allow_outside}
    observation = read_observation(json_data(given))
    try:
        fields = dict(result)
        held = policy_in(fields if "status" in fields else {"policy": result}, observation.gamma)
        policy = Policy.model_validate(held)
    except NoPolicy as missing:
        raise refusal("/policy", str(missing)) from None
    except Refusal:
        raise
    except (TypeError, ValueError, KeyError):
        raise refusal("/policy", "This is no policy. Give a result or its `policy`, unchanged.") from None
    return next_decisions(policy, observation)


def read(*paths: FilePath | Iterable[FilePath], **options: Any) -> dict[str, Any]:
    """The problem in these files, which are those that `recourse convert` takes, with its options by keyword.

    What was assumed or left unused is told in warnings. Raises `Refusal` if the files state no problem.
    """
    # Imported here so that a solve does not wait for openpyxl.
    from recourse_formats.convert import ConvertOptions, convert_files

    groups = ([given] if isinstance(given, str | os.PathLike) else given for given in paths)
    if not (files := [Path(path) for group in groups for path in group]):
        raise refusal("/files", "There is nothing to read. Give the path of at least one file.")
    known = [field.name for field in fields(ConvertOptions)]
    for key in options:
        if key not in known:
            hint = f"{suggestion(key, known)} The options are {listing(known)}."
            raise refusal(descend("", key), f"There is no option {show(key)}.{hint}")
    try:
        settings = TypeAdapter(ConvertOptions).validate_json(json.dumps(json_data(options)), strict=True)
    except ValidationError as error:
        faults = ((e["loc"][0], show(e["input"]), e["msg"]) for e in error.errors())
        raise Refusal(
            [fault(f"/{key}", f"`{key}` cannot be {value}. {why}.") for key, value, why in faults]
        ) from None
    conversion = convert_files([(file.name, file.read_bytes()) for file in files], settings, NO_LIMITS)
    for note in conversion.notes:
        warnings.warn(note, stacklevel=2)
    return conversion.document


def _run(task: Task, problem: Data, options: dict[str, Any], running: Running, **parts: object) -> object:
    """Check the request and run it. `parts` are the task's own fields, where None means not given."""
    extensions = running.extensions
    if isinstance(problem, str | os.PathLike):
        raise refusal(
            "/problem", "The problem must be a dict, such as `read` or `json.load` gives for a file."
        )
    keys = vars(problem) if isinstance(problem, BaseModel) else problem
    is_request = isinstance(keys, Mapping) and "problem" in keys and "kind" not in keys
    data = json_data(problem if is_request else {"problem": problem})
    if (stated := data.setdefault("task", task)) != task:
        raise refusal("/task", f"The request is for the task {show(stated)}, but was given to `{task}`.")
    data |= json_data({key: part for key, part in parts.items() if part is not None})
    if extensions.uncertainty_set is not None and isinstance(data["problem"], dict):
        data["problem"]["uncertainty"] = data["problem"].get("uncertainty") or _NOMINAL_POINT
    own_adversary = None
    if isinstance(merged := data.setdefault("options", {}), dict):
        merged |= json_data(options, "options")
        if merged.get("adversary") in [kind.name for kind in extensions.adversaries]:
            own_adversary = merged.pop("adversary")
    request = checked(data)
    if own_adversary:
        request.options = request.options.model_copy(update={"adversary": own_adversary})
    return running.run(request, data)


def _extensions(uncertainty_set: UncertaintySet | None, adversaries: Iterable[type[Adversary]]) -> Extensions:
    kinds = tuple(adversaries)
    for kind in kinds:
        if not (isinstance(kind, type) and issubclass(kind, Adversary)):
            raise TypeError(f"`adversaries` takes subclasses of Adversary, not {kind!r}.")
        if missing := [name for name in ("name", "sets", "covers", "exact") if not hasattr(kind, name)]:
            raise TypeError(f"The adversary {kind.__name__} does not declare {listing(missing)}.")
    if uncertainty_set is not None:
        _check_set(uncertainty_set)
    return Extensions(uncertainty_set, kinds)


def _check_set(uncertainty_set: UncertaintySet) -> None:
    """Scaling and presolve rely on the extent, so a wrong one could end in a wrong optimum."""
    if not isinstance(uncertainty_set, UncertaintySet):
        raise TypeError(
            "`uncertainty_set` must be an instance of UncertaintySet. "
            "A built-in set goes in the problem, as its `uncertainty`."
        )
    (low, high), point = uncertainty_set.extent, uncertainty_set.reference_point
    if not (
        np.shape(low) == np.shape(high) == np.shape(point) == (np.size(point),)
        and np.isfinite([low, high]).all()
        and np.all((low <= np.minimum(point, 0)) & (np.maximum(point, 0) <= high))
    ):
        raise refusal(
            "", "The `extent` of the set must be a finite box around zero and its `reference_point`."
        )
