"""Reading a job's stream of events."""

from collections.abc import Iterator


def read_events(chunks: Iterator[bytes]) -> Iterator[dict[str, str]]:
    """The fields of each server-sent event, as this service writes them.

    Splitting is done on bytes: as text, a Unicode line separator within a name would end a line too.
    """
    buffer = bytearray()
    for chunk in chunks:
        searched = max(0, len(buffer) - 1)
        buffer += chunk
        while (end := buffer.find(b"\n\n", searched)) >= 0:
            yield dict(line.partition(": ")[::2] for line in buffer[:end].decode().split("\n"))
            del buffer[: end + 2]
            searched = 0
