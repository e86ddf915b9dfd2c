"""The optional steps that follow a task's main work. Each is announced, and has a time limit of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.effort import StepEffort
from recourse_schemas.results.solve import Iteration, Step


@dataclass(frozen=True)
class _Labelled:
    """A listener that hears iterations with some more fields set."""

    listener: Callable[[Iteration], None]
    fields: dict[str, object]

    def __call__(self, record: Iteration) -> None:
        self.listener(record.model_copy(update=self.fields))


def announce(bounds: Bounds, step: Step | None, **fields: object) -> None:
    """Report an iteration now. It and all later ones name this step, and have these further fields."""
    clock, heard = bounds.clock, bounds.clock.hooks.on_iteration
    known = heard if isinstance(heard, _Labelled) else _Labelled(heard, {})
    labelled = _Labelled(known.listener, {**known.fields, "step": step, **fields})
    clock.hooks = replace(clock.hooks, on_iteration=labelled)
    bounds.record()


def step_seconds(clock: Clock, share: float = 1.0) -> float:
    """This share of the job's time left, but no wait that is out of all proportion to the work so far."""
    patience = max(StepEffort.LIMIT_SHARE * clock.time_limit, StepEffort.TIMES_SO_FAR * clock.seconds())
    return max(0.0, min(share * clock.remaining(), patience))
