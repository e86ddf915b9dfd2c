"""What passes between the API and a child process: a pickle, followed by the content of each spool in it."""

import io
import pickle
import struct
from collections.abc import Iterator
from typing import Any

from recourse_service.spool import Spool

# A message is a count of frames, and then each frame's length and bytes.
NUMBER = struct.Struct("!Q")


def encode(value: object) -> Iterator[bytes]:
    """The message, piece by piece, so that no spool is ever in memory whole."""
    pickled = io.BytesIO()
    pickler = _Pickler(pickled)
    pickler.dump(value)
    yield NUMBER.pack(1 + len(pickler.spools))
    for frame in (Spool(pickled.getvalue()), *pickler.spools):
        yield NUMBER.pack(frame.size)
        yield from frame.chunks()


def decode(frames: list[Spool]) -> Any:
    """The value in a message's frames."""
    return _Unpickler(frames).load()


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self.spools: list[Spool] = []

    def persistent_id(self, part: object) -> int | None:
        if not isinstance(part, Spool):
            return None
        self.spools.append(part)
        return len(self.spools)


class _Unpickler(pickle.Unpickler):
    def __init__(self, frames: list[Spool]) -> None:
        super().__init__(io.BytesIO(frames[0].read()))
        self._frames = frames

    def persistent_load(self, place: int) -> Spool:
        return self._frames[place]
