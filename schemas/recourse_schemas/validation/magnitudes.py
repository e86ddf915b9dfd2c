"""Numbers too large for the solver."""

from collections.abc import Collection, Iterator, Mapping

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import descend, show

# HiGHS rejects a coefficient of this size, and doubles stop resolving units soon after.
HUGE = 1e15
RESCALE = "Rescale the units."
NO_BOUND = "Use null for no bound, or rescale the units."


def all_in_range(values: Collection[float]) -> bool:
    """A quick test that spares most lists a look at each entry."""
    return sum(map(abs, values)) < HUGE or max(map(abs, values)) < HUGE


def too_large(pointer: str, subject: str, value: float, remedy: str = RESCALE) -> FieldError:
    """The fault of one number."""
    return fault(pointer, f"{subject} is {show(value)}, but magnitudes must be under 1e15. {remedy}")


def huge_values(values: Mapping[str, float], at: str, owner: str) -> Iterator[FieldError]:
    """The entries of a name -> value map that are too large."""
    if all_in_range(values.values()):
        return
    for name, value in values.items():
        if abs(value) >= HUGE:
            yield too_large(descend(at, name), f"The value for {show(name)} in {owner}", value)
