"""A job's event stream, as it is read back."""

from dataclasses import dataclass
from typing import NamedTuple

from recourse_schemas.jobs import FINAL_STATUSES

START = "0-0"


class Event(NamedTuple):
    """One entry. `data` is one line of JSON."""

    id: str
    name: str
    data: str


@dataclass(frozen=True, eq=False)
class EventPage:
    """Consecutive events. `more`: others are stored already. `last`: none will ever follow."""

    events: list[Event]
    more: bool
    last: bool

    @property
    def end(self) -> str | None:
        """The id of the page's last event."""
        return self.events[-1].id if self.events else None

    @classmethod
    def decode(cls, status: bytes, lines: bytes, more: int) -> "EventPage":
        """Read the reply of `events.lua`."""
        events = [Event(*line.split(" ", 2)) for line in lines.decode().split("\n") if line]
        return cls(events, more=bool(more), last=not more and status.decode() in FINAL_STATUSES)


def after_iteration(number: int) -> str:
    """A position in the stream that lies before every iteration with a higher number."""
    return f"{number + 1}-0"
