"""The one way from bytes to a request that the solver can trust."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from pydantic import ValidationError

from recourse_schemas.errors import MAX_ERRORS, FieldError, Refusal, fault, refusal
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.limits import DEFAULT_LIMITS, Limits
from recourse_schemas.messages import listing, show, suggestion
from recourse_schemas.requests import (
    REQUEST_MODELS,
    Request,
)
from recourse_schemas.validation.json_text import read_json
from recourse_schemas.validation.pydantic_errors import explain
from recourse_schemas.validation.request import request_faults
from recourse_schemas.validation.size import declared_size_faults, size_faults


@collector_paused()
def parse_request(
    body: bytes, limits: Limits = DEFAULT_LIMITS, *, allow_bare_problem: bool = False
) -> Request:
    """The request in a JSON body. Raises `Refusal` if it is malformed, inconsistent or over a limit."""
    return check_request(read_json(body, limits), limits, allow_bare_problem=allow_bare_problem)


def check_request(data: Any, limits: Limits = DEFAULT_LIMITS, *, allow_bare_problem: bool = False) -> Request:
    """As `parse_request`, for JSON that is already decoded."""
    if not isinstance(data, dict):
        raise refusal("", f"A request is a JSON object with the key 'problem', not {show(data)}.")
    if "kind" not in data or "problem" in data:
        return _validate(data, limits)
    if not allow_bare_problem:
        raise refusal("", 'This is a bare problem. Wrap it in a request: {"problem": ...}.')
    try:
        return _validate(
            {"task": "conditioning" if data["kind"] == "conic" else "solve", "problem": data}, limits
        )
    except Refusal as refused:
        raise Refusal(
            [fault(e.pointer.removeprefix("/problem"), e.message) for e in refused.errors]
        ) from None


def _validate(data: dict[str, Any], limits: Limits) -> Request:
    model = _model(data)
    _refuse_any(declared_size_faults(data.get("problem"), limits))
    try:
        request = model.model_validate(data)
    except ValidationError as error:
        raise Refusal(_first(explain(error, model, data))) from None
    _fit_defaults(request, limits)
    _refuse_any(size_faults(request, limits))
    _refuse_any(request_faults(request))
    return request


def _model(data: dict[str, Any]) -> type[Request]:
    task = data.get("task", "solve")
    if isinstance(task, str) and task in REQUEST_MODELS:
        _refuse_any(_keys_of_other_tasks(data, task))
        return REQUEST_MODELS[task]
    hint = suggestion(task, REQUEST_MODELS) if isinstance(task, str) else ""
    raise refusal("/task", f"The task cannot be {show(task)}.{hint} Use one of {listing(REQUEST_MODELS)}.")


def _keys_of_other_tasks(data: dict[str, Any], task: str) -> Iterator[FieldError]:
    for key in dict.fromkeys(
        key for model in REQUEST_MODELS.values() for key in model.model_fields if key in data
    ):
        tasks = [name for name, model in REQUEST_MODELS.items() if key in model.model_fields]
        if task not in tasks:
            yield fault(
                f"/{key}",
                f"The task '{task}' takes no `{key}`. Remove it, or set `task` to one of {listing(tasks)}.",
            )


def _fit_defaults(request: Request, limits: Limits) -> None:
    """Lower the defaults to the limits: nobody is refused for a value they did not send."""
    options, simulation = request.options, getattr(request, "simulation", None)
    if "time_limit" not in options.model_fields_set and options.time_limit > limits.max_time_limit:
        request.options = options.model_copy(update={"time_limit": limits.max_time_limit})
    if (
        simulation
        and "samples" not in simulation.model_fields_set
        and simulation.samples > limits.max_samples
    ):
        simulation.samples = limits.max_samples


def _first(faults: Iterable[FieldError]) -> list[FieldError]:
    errors = list(islice(faults, MAX_ERRORS + 1))
    if len(errors) > MAX_ERRORS:
        errors[MAX_ERRORS - 1 :] = [fault("", "There are more faults. Correct these and send it again.")]
    return errors


def _refuse_any(faults: Iterable[FieldError]) -> None:
    if errors := _first(faults):
        raise Refusal(errors)
