"""The memory that one job may use."""

import pytest

from tests.service.sample_requests import newsvendor, tiny
from tests.stack import Stack


@pytest.mark.slow
def test_a_job_over_the_memory_limit_fails_with_the_remedy_and_the_worker_goes_on():
    with Stack(workers=1, env={"RECOURSE_MAX_MEMORY_MB": "30"}) as stack, stack.api() as api:
        job = api.finished(api.submit(newsvendor(10_000)))
        assert job["status"] == "failed"
        assert "RECOURSE_MAX_MEMORY_MB" in job["error"]
        assert api.finished(api.submit(tiny()))["status"] == "succeeded"
