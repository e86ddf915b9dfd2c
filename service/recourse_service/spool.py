"""Bytes that wait, for a slow client or for their turn, without taking up memory."""

import io
import os
import tempfile
import weakref
from collections.abc import Iterator

CHUNK_BYTES = 64 * 2**10


class Spool:
    """Written once, then read by any number of readers. All but the last chunk is in a nameless file.

    What the disk will not take stays in memory, so a full or read-only disk refuses no request.
    """

    def __init__(self, content: bytes = b"") -> None:
        self._tail = io.BytesIO(content)
        self._tail.seek(0, os.SEEK_END)
        self._file: io.FileIO | None = None
        self._filed = 0
        self._disk_works = True

    @property
    def size(self) -> int:
        """The bytes written so far."""
        return self._filed + self._tail.tell()

    def write(self, data: bytes) -> None:
        """Add to the end."""
        self._tail.write(data)
        try:
            while self._disk_works and self._tail.tell() > CHUNK_BYTES:
                self._spill()
        except OSError:
            self._disk_works = False

    def _spill(self) -> None:
        if self._file is None:
            self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        pending = self._tail.getvalue()
        written = self._file.write(pending)
        self._filed += written
        self._tail = io.BytesIO()
        self._tail.write(pending[written:])

    def chunks(self) -> Iterator[bytes]:
        """The content, piece by piece."""
        for start in range(0, self._filed, CHUNK_BYTES):
            assert self._file is not None
            yield os.pread(self._file.fileno(), min(CHUNK_BYTES, self._filed - start), start)
        tail = self._tail.getvalue()
        for start in range(0, len(tail), CHUNK_BYTES):
            yield tail[start : start + CHUNK_BYTES]

    def read(self) -> bytes:
        """The whole content."""
        return b"".join(self.chunks()) if self._filed else self._tail.getvalue()

    def discard(self) -> None:
        """Free the space now, and not only when the last reference has gone."""
        if self._file is not None:
            self._file.close()
        self._file, self._filed, self._tail = None, 0, io.BytesIO()
