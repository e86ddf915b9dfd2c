"""The limits of a control group, read from a stand-in for the kernel's files."""

import os

import pytest

from recourse_worker.container import kills_for_memory, usable_cores, usable_memory

MACHINE = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), len(os.sched_getaffinity(0)), 0
V1 = "4:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n2:pids:/docker/abc"
LAYOUTS = {
    "none": ("", {}, MACHINE),
    "v2 without limits": ("0::/", {"memory.max": "max", "cpu.max": "max 100000"}, MACHINE),
    "v2, tighter above": (
        "0::/pod/box",
        {
            "pod/memory.max": "3000000",
            "pod/cpu.max": "50000 100000",
            "pod/box/memory.max": "5000000",
            "pod/box/cpu.max": "max 100000",
            "pod/memory.events": "oom_kill 9",
            "pod/box/memory.events": "oom 5\noom_kill 2\noom_group_kill 7",
        },
        (3_000_000, 1, 2),
    ),
    "v1 without limits": (
        V1,
        {
            "memory/memory.limit_in_bytes": "9223372036854771712",
            "cpu,cpuacct/cpu.cfs_quota_us": "-1",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
        },
        MACHINE,
    ),
    "v1, with its own group at the top": (
        V1,
        {
            "memory/memory.limit_in_bytes": "4000000",
            "memory/memory.oom_control": "oom_kill_disable 0\noom_kill 3",
            "cpu,cpuacct/cpu.cfs_quota_us": "100000",
            "cpu,cpuacct/cpu.cfs_period_us": "100000",
        },
        (4_000_000, 1, 3),
    ),
}


@pytest.mark.parametrize(("groups", "files", "expected"), LAYOUTS.values(), ids=LAYOUTS)
def test_the_tightest_limits_apply_and_only_the_groups_own_kills_count(tmp_path, groups, files, expected):
    texts = {"proc/self/cgroup": groups} | {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text and text + "\n")
    assert (usable_memory(tmp_path), usable_cores(tmp_path), kills_for_memory(tmp_path)) == expected
