"""Unpacks gzip from one spool into another."""

import zlib
from collections.abc import Iterator

from recourse_service.spool import CHUNK_BYTES, Spool

_GZIP = 16 + zlib.MAX_WBITS


def gunzip(packed: Spool, most: float = float("inf")) -> Spool:
    """The content, cut off soon after `most` bytes. Raises `zlib.error` if it is not whole gzip."""
    unpacked = Spool()
    for piece in _pieces(packed):
        unpacked.write(piece)
        if unpacked.size > most:
            break
    return unpacked


def _pieces(packed: Spool) -> Iterator[bytes]:
    member = zlib.decompressobj(_GZIP)
    for data in packed.chunks():
        # A file may hold several members, and zeros after each.
        while data := data.lstrip(b"\0") if member.eof else data:
            if member.eof:
                member = zlib.decompressobj(_GZIP)
            yield member.decompress(data, CHUNK_BYTES)
            data = member.unused_data if member.eof else member.unconsumed_tail
    if packed.size and not member.eof:
        raise zlib.error("it ends too soon")
