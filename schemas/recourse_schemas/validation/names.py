"""Names that are given twice."""

from collections.abc import Iterator, Sequence

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import show


def repeats(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """(position, earlier position) for each name that came before."""
    if len(set(names)) < len(names):
        first: dict[str, int] = {}
        for position, name in enumerate(names):
            if first.setdefault(name, position) != position:
                yield position, first[name]


def duplicate_faults(names: Sequence[str], key: str) -> Iterator[FieldError]:
    """The repeated names in the problem's list `key`."""
    for position, earlier in repeats(names):
        yield fault(
            f"/problem/{key}/{position}/name",
            f"The name {show(names[position])} is a duplicate: {key}[{earlier}] has it too. Rename one.",
        )
