"""A job's events in the form in which subscribers get them."""

from dataclasses import dataclass
from weakref import WeakValueDictionary

from fastapi.sse import format_sse_event

from recourse_service.spool import Spool
from recourse_store.jobs import JobStore


@dataclass(frozen=True)
class EventText:
    """A page of server-sent events. `end`, `more` and `last` are those of its `EventPage`."""

    text: Spool
    end: str | None
    more: bool
    last: bool


class EventReader:
    """A full page never changes, and can be many megabytes, so all who are at it hold the same one."""

    def __init__(self, store: JobStore) -> None:
        self._store = store
        self._full: WeakValueDictionary[tuple[str, str], EventText] = WeakValueDictionary()

    async def read(self, job_id: str, after: str) -> EventText | None:
        """The events that follow the one with id `after`, if the job exists."""
        if held := self._full.get((job_id, after)):
            return held
        if (page := await self._store.events(job_id, after)) is None:
            return None
        events = EventText(Spool(), page.end, page.more, page.last)
        for event in page.events:
            events.text.write(format_sse_event(event=event.name, data_str=event.data, id=event.id))
        if page.more:
            self._full[job_id, after] = events
        return events
