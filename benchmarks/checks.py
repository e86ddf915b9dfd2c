"""A record checked against what is stated or published about its instance, and against our own limits."""

from collections.abc import Iterator

from benchmarks.instances import Instance
from benchmarks.records import Record

# Published and expected values are rounded to six digits or more.
TOLERANCE = 1e-5
FIRST_PLAN_SECONDS = 10.0
MOST_MB = 2048.0


def contradicts(record: Record, lower: float | None, upper: float | None) -> bool:
    """Whether the record's bounds and these bounds on the same optimum cannot all be true."""
    return _above(record.lower_bound, upper) or _above(lower, record.upper_bound)


def misses(instance: Instance, record: Record) -> Iterator[str]:
    """Each way in which a run of `auto` falls short."""
    ranges = {field: (value, value) for field, value in instance.expect.items() if not isinstance(value, str)}
    if instance.expect.get("status", record.status) != record.status:
        yield f"status is {record.status}, not {instance.expect['status']}"
    for field, (low, high) in {**ranges, **instance.between}.items():
        value = getattr(record, field)
        if value is None:
            yield f"no {field}"
        elif _above(low, value):
            yield f"{field} is {value:.8g}, under {low:.8g}"
        elif _above(value, high):
            yield f"{field} is {value:.8g}, over {high:.8g}"
    if instance.published and contradicts(record, *instance.published):
        yield "the bounds contradict the published {:.8g} to {:.8g}".format(*instance.published)
    if record.seconds_to_first_plan is None:
        yield "no proved plan"
    elif record.seconds_to_first_plan > FIRST_PLAN_SECONDS:
        yield f"first proved plan at {record.seconds_to_first_plan:.3g} s"
    if record.peak_mb and record.peak_mb > MOST_MB:
        yield f"{record.peak_mb:,.0f} MB"


def _above(a: float | None, b: float | None) -> bool:
    return a is not None and b is not None and a - b > TOLERANCE * max(1.0, abs(b))
