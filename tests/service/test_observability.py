"""Logs and metrics."""

import json

from prometheus_client.parser import text_string_to_metric_families

from tests.service.sample_requests import inapplicable, slow, tiny
from tests.stack import Stack


def test_logs_and_metrics_account_for_each_job():
    with Stack(workers=1) as stack, stack.api() as api:
        solved = api.finished(api.submit(tiny()))
        api.finished(api.submit(inapplicable()))
        api.planning(api.submit(slow()))
        api.post(f"/v1/jobs/{api.submit(tiny())}/cancel")
        api.submit(tiny())
        families = text_string_to_metric_families(api.get("/metrics").text)
        stack.stop()
        lines = [json.loads(line) for line in stack.log_file.read_text().splitlines()]

    values = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    expected = {
        ("recourse_queue_depth",): 1,
        ("recourse_jobs_running",): 1,
        ("recourse_workers",): 1,
        ("recourse_jobs_submitted_total",): 5,
        ("recourse_jobs_finished_total", "succeeded"): 1,
        ("recourse_jobs_finished_total", "failed"): 1,
        ("recourse_jobs_finished_total", "cancelled"): 1,
        ("recourse_job_wait_seconds_count",): 3,
        ("recourse_job_duration_seconds_bucket", "+Inf"): 2,
    }
    assert {name: values[name] for name in expected} == expected
    about_job = {line["message"] for line in lines if line.get("job_id") == solved["id"]}
    assert about_job == {"Job accepted", "Job started", "Job finished", "Request"}
    assert [line for line in lines if line["level"] == "error"] == []
