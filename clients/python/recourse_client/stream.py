"""Server-sent events."""

import json
from collections.abc import Iterable, Iterator

from recourse_client.models import Event


def parse_events(chunks: Iterable[bytes]) -> Iterator[Event]:
    """The complete events in a stream. One that is cut short is dropped, to be sent again on resuming."""
    name, data, last_id = "message", list[str](), None
    for line in _lines(chunks):
        if not line:
            if data:
                yield Event(name, json.loads("\n".join(data)), last_id)
            name, data = "message", []
            continue
        field, _, value = line.partition(":")
        value = value.removeprefix(" ")
        if field == "event":
            name = value
        elif field == "data":
            data.append(value)
        elif field == "id":
            last_id = value


def _lines(chunks: Iterable[bytes]) -> Iterator[str]:
    # httpx's iter_lines also splits at U+2028 and its like, which a user's names may hold.
    pending = bytearray()
    for chunk in chunks:
        *ends, rest = chunk.split(b"\n")
        for end in ends:
            yield (pending + end).removesuffix(b"\r").decode()
            pending.clear()
        pending += rest
