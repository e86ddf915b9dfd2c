"""Bytes come out of a spool as they went in."""

import gzip
import random
import resource
import signal
import zlib

import pytest

from recourse_service.gunzip import gunzip
from recourse_service.spool import CHUNK_BYTES, Spool

NOISE = random.Random(0).randbytes(5 * CHUNK_BYTES + 7)


def filled(data: bytes, step: int = 10_000) -> Spool:
    spool = Spool()
    for start in range(0, len(data), step):
        spool.write(data[start : start + step])
    return spool


@pytest.mark.parametrize("room", [0, 100_001, 10**9])
def test_nothing_is_lost_when_the_disk_fills(room):
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
    try:
        spool = filled(NOISE)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert (spool.size, spool.read(), max(map(len, spool.chunks()))) == (len(NOISE), NOISE, CHUNK_BYTES)


@pytest.mark.parametrize("data", [b"", b"x", NOISE, bytes(4 * CHUNK_BYTES), bytes(10**6)], ids=len)
def test_gzip_is_unpacked_as_the_standard_library_does_it(data):
    packed = gzip.compress(data)
    for file in (packed, packed + packed, packed + bytes(2 * CHUNK_BYTES) + packed + b"\0"):
        assert gunzip(filled(file)).read() == gzip.decompress(file)
    for broken in (packed[:-1], packed + b"more"):
        with pytest.raises(zlib.error):
            gunzip(filled(broken))


def test_unpacking_stops_at_the_limit():
    assert 1000 < gunzip(filled(gzip.compress(bytes(10**7))), most=1000).size <= CHUNK_BYTES
