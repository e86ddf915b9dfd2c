"""The memory limit of the container, or of any other control group, that this process runs in."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def _read(names: tuple[str, str], root: Path) -> Iterator[str]:
    """The named file of this process's group and of those above it. `names` are for cgroup v2 and v1."""
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controllers and "memory" not in controllers.split(","):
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
    limits = [
        int(text) for text in _read(("memory.max", "memory.limit_in_bytes"), root) if text[:1].isdigit()
    ]
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *limits])


def kills_for_memory(root: Path = Path("/")) -> int:
    """How many processes of this one's group the kernel has killed for lack of memory."""
    text = next(_read(("memory.events", "memory.oom_control"), root), "")
    return sum(map(int, re.findall(r"^oom_kill (\d+)", text, re.MULTILINE)))
