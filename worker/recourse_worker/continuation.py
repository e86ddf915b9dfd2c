"""Joins an attempt's iterations to those of the attempts before it."""

from collections.abc import Callable

from recourse_schemas.results.solve import Iteration, relative_gap
from recourse_store.records import Record


def continued(record: Iteration, job: Record) -> Iteration:
    """`record` as the stream shows it, given the job as it was when this attempt began.

    An attempt solves from the start, but what earlier ones proved stays true. So numbers and seconds count
    on, and the tighter bound is kept. A sweep's bounds belong to different gammas, and are not merged.
    The phases and the step are this attempt's.
    """
    earlier = job.progress
    if earlier is None:
        return record
    lower, upper = record.lower_bound, record.upper_bound
    if job.task != "sweep":
        lower, upper = _tighter(max, lower, earlier.lower_bound), _tighter(min, upper, earlier.upper_bound)
    return record.model_copy(
        update={
            "iteration": earlier.iteration + record.iteration,
            "lower_bound": lower,
            "upper_bound": upper,
            "gap": relative_gap(lower, upper),
            "seconds": earlier.seconds + record.seconds,
        }
    )


def _tighter(choose: Callable[[list[float]], float], *bounds: float | None) -> float | None:
    known = [bound for bound in bounds if bound is not None]
    return choose(known) if known else None
