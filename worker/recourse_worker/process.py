"""Operating-system controls on a child process. They take effect on Linux only."""

import ctypes
import os
import re
import resource
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PR_SET_PDEATHSIG = 1
_LIBC = ctypes.CDLL(None)
_REFUSED = re.compile("can't start new thread|[Cc]annot allocate|failed to map segment|cannot map zero")


def die_with_parent(parent: int, by: signal.Signals) -> None:
    """Have the kernel send this process the signal `by` when `parent` dies, however it dies."""
    if sys.platform == "linux":
        _LIBC.prctl(_PR_SET_PDEATHSIG, int(by))
    if os.getppid() != parent:
        os._exit(1)


@contextmanager
def memory_limit(megabytes: int) -> Iterator[None]:
    """Refuse allocations beyond `megabytes` more than the process holds now. 0 sets no limit.

    A refusal always leaves the block as `MemoryError`, also that of a thread's stack or a library's pages.
    """
    before = resource.getrlimit(resource.RLIMIT_DATA)
    if megabytes and sys.platform == "linux":
        held_kb = re.findall(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[0]
        limits = [int(held_kb) * 2**10 + megabytes * 2**20, *before]
        resource.setrlimit(
            resource.RLIMIT_DATA, (min(n for n in limits if n != resource.RLIM_INFINITY), before[1])
        )
    try:
        yield
    except (RuntimeError, ImportError, OSError) as error:
        if _REFUSED.search(str(error)):
            raise MemoryError(str(error)) from error
        raise
    finally:
        resource.setrlimit(resource.RLIMIT_DATA, before)


def describe_exit(code: int) -> str:
    """An exit code as `subprocess` gives it, in words."""
    if code >= 0:
        return f"exited with code {code}"
    names = {member.value: member.name for member in signal.Signals}
    return f"was killed by {names.get(-code, f'signal {-code}')}"
