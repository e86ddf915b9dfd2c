"""The memory that one job may use."""

import json
import subprocess
import sys

import pytest

from tests.service.sample_requests import newsvendor, tiny
from tests.stack import PATIENCE, Stack

# Each limit is reached at another place: in HiGHS, at a thread's start, or in NumPy. As in a worker, the
# parent only imports. Native code may abort, which the worker reports by itself.
UNDER_LIMITS = """
import os
from recourse.core.clock import Hooks
from recourse.tasks.dispatch import run_task
from recourse_schemas.validation.parse import parse_request
from recourse_worker.process import memory_limit

request = parse_request(input().encode())
for megabytes in (1, 2, 4, 8, 12, 16):
    if os.fork() == 0:
        try:
            with memory_limit(megabytes):
                outcome = run_task(request, Hooks(threads=2)).status
        except Exception as error:
            outcome = "memory" if isinstance(error, MemoryError) else repr(error)
        print(outcome, flush=True)
        os._exit(0)
    os.wait()
"""


def test_memory_that_runs_out_anywhere_in_a_solve_is_called_that():
    request = json.dumps(newsvendor(300, algorithm="ccg", time_limit=10))
    run = subprocess.run(
        [sys.executable, "-c", UNDER_LIMITS], input=request, capture_output=True, text=True, timeout=PATIENCE
    )
    assert set(run.stdout.splitlines()) == {"memory"}, run.stderr


@pytest.mark.slow
def test_a_job_over_the_memory_limit_fails_with_the_remedy_and_the_worker_goes_on():
    with Stack(workers=1, env={"RECOURSE_MAX_MEMORY_MB": "30"}) as stack, stack.api() as api:
        job = api.finished(api.submit(newsvendor(10_000)))
        assert job["status"] == "failed"
        assert "RECOURSE_MAX_MEMORY_MB" in job["error"]
        assert api.finished(api.submit(tiny()))["status"] == "succeeded"
