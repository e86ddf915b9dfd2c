"""The limits of the container, or of any other control group, that this process runs in."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def _read(controller: str, names: tuple[str, str], root: Path) -> Iterator[str]:
    """The named file of this process's group and of those above it. `names` are for cgroup v2 and v1."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and controller not in controllers.split(","):
                continue
            # A container may see its own group at the top, whatever the path says.
            group = Path(path.lstrip("/"))
            for folder in (group, *group.parents):
                with suppress(OSError):
                    yield (
                        root / "sys/fs/cgroup" / controllers / folder / names[bool(controllers)]
                    ).read_text()


def usable_memory(root: Path = Path("/")) -> int:
    """In bytes: the machine's memory, or the tightest limit on this process if that is less."""
    texts = _read("memory", ("memory.max", "memory.limit_in_bytes"), root)
    limits = [int(text) for text in texts if text[:1].isdigit()]
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *limits])


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or its quota of them, rounded up, if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    # In v2 one file holds "quota period". No quota is written as "max", and in v1 as -1.
    quotas, periods = (_read("cpu", ("cpu.max", f"cpu.cfs_{part}_us"), root) for part in ("quota", "period"))
    for quota, period in zip(quotas, periods, strict=False):
        if quota[:1].isdigit():
            cores = min(cores, math.ceil(int(quota.split()[0]) / int(period.split()[-1])))
    return cores


def kills_for_memory(root: Path = Path("/")) -> int:
    """How many processes of this one's group the kernel has killed for lack of memory."""
    text = next(_read("memory", ("memory.events", "memory.oom_control"), root), "")
    return sum(map(int, re.findall(r"^oom_kill (\d+)", text, re.MULTILINE)))
