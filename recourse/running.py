"""Where a request of the library runs, and who hears of its progress."""

import json
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from pydantic import BaseModel

from recourse.display import results
from recourse.display.progress import ProgressBar
from recourse.in_process import OnIteration, OnPoint, run_in_process
from recourse.tasks.extensions import NO_EXTENSIONS, Extensions
from recourse_schemas.errors import refusal
from recourse_schemas.requests import Request, SweepRequest
from recourse_schemas.results.conditioning import ConditioningResult
from recourse_schemas.results.solve import Iteration
from recourse_schemas.results.studies import SweepPoint

_DISPLAYED: dict[str, type[results.SolveResult | results.SweepResult]] = {
    "solve": results.SolveResult,
    "evaluate": results.EvaluateResult,
    "saa": results.SaaResult,
    "sweep": results.SweepResult,
}


@dataclass(frozen=True)
class Running:
    """The keywords of a task that are no part of its request."""

    on_iteration: OnIteration | None = None
    on_point: OnPoint | None = None
    progress: bool = False
    threads: int = 1
    url: str | None = None
    api_key: str | None = None
    extensions: Extensions = NO_EXTENSIONS

    def __post_init__(self) -> None:
        if isinstance(self.threads, bool) or not isinstance(self.threads, Integral) or self.threads < 1:
            raise refusal("", f"`threads` is {self.threads!r}, but must be a whole number, at least 1.")
        for name, callback in (("on_iteration", self.on_iteration), ("on_point", self.on_point)):
            if callback is not None and not callable(callback):
                raise TypeError(f"`{name}` must be a function.")
        if self.url is None:
            if self.api_key is not None:
                raise refusal("", "`api_key` is for a service. Give its `url` too.")
        elif not (isinstance(self.url, str) and self.url.lower().startswith(("http://", "https://"))):
            raise refusal("", "The service's `url` must start with http:// or https://.")
        elif self.extensions.uncertainty_set is not None or self.extensions.adversaries:
            raise refusal("", "A set or an adversary of your own runs only in process. Leave out `url`.")

    def run(self, request: Request, data: dict[str, Any]) -> Any:
        """The result of a checked request, whose JSON is `data`."""
        history: list[Iteration] = []
        gammas = len(request.gammas) if isinstance(request, SweepRequest) else 0
        bar = ProgressBar(request.options, gammas) if self.progress else None

        def on_iteration(record: Iteration) -> None:
            if bar:
                bar.on_iteration(record)
            if self.on_iteration:
                self.on_iteration(record)

        def on_point(index: int, point: SweepPoint) -> None:
            if bar:
                bar.on_point(index)
            if self.on_point:
                self.on_point(index, results.SweepPoint.of(point))

        def on_remote_iteration(record: Iteration) -> None:
            history.append(record)
            on_iteration(record)

        displayed, status = _DISPLAYED.get(request.task), "stopped"
        result: BaseModel
        try:
            if self.url is None:
                # A callback makes the solver wait for the caller's thread, which the history alone must not.
                relayed = on_iteration if bar or self.on_iteration else None
                result = run_in_process(
                    request, relayed, on_point, int(self.threads), self.extensions, history.append
                )
            else:
                from recourse.remote import run_on_service

                body = json.dumps(data).encode()
                fields = run_on_service(body, self.url, self.api_key, on_remote_iteration, on_point)
                result = (displayed or ConditioningResult).model_validate(fields)
            status = vars(result)["status"]
        finally:
            if bar:
                bar.close(status)
        return displayed.of(result, history) if displayed else result
