"""A solving process stays after a small job, and only then."""

import os
import signal

import pytest

from tests.service.sample_requests import slow, tiny
from tests.stack import Stack, alive, children_of, eventually


def solve_tiny(stack, api):
    job = api.finished(api.submit(tiny()))
    assert (job["result"]["status"], job["attempts"]) == ("optimal", 1)
    return stack.solving_process()


def test_small_jobs_share_a_process_and_its_idle_death_costs_no_attempt():
    with Stack(workers=1) as stack, stack.api() as api:
        pids = [solve_tiny(stack, api) for _ in range(6)]
        assert len(set(pids)) < len(pids)
        os.kill(pids[-1], signal.SIGKILL)
        eventually(lambda: not alive(pids[-1]))
        assert solve_tiny(stack, api) != pids[-1]

        api.finished(api.submit(slow(time_limit=1.5)))
        used = stack.solving_process()
        eventually(lambda: not alive(used))


@pytest.mark.slow
def test_a_waiting_process_can_take_over_a_job_that_has_progress():
    with Stack(workers=2) as stack, stack.api() as api:
        job_id = api.planning(api.submit(slow()))["id"]
        busy = stack.log("Job started")[-1]["pid"]
        solve_tiny(stack, api)
        os.kill(next(pid for pid in stack.children("worker") if busy in children_of(pid)), signal.SIGTERM)
        assert api.planning(job_id, 2)["attempts"] == 2
        assert not [line for line in stack.log("Job handed back") if line.get("crash")]
