"""The store's counts in Prometheus's format."""

from collections.abc import Iterator
from dataclasses import dataclass

from prometheus_client import Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily

from recourse_schemas.jobs import FINAL_STATUSES
from recourse_store.census import Census
from recourse_store.outbox import OUTCOMES

_HISTOGRAMS = {
    "wait": "Time in the queue before an attempt.",
    "duration": "Time from a job's first start to its end.",
}


@dataclass(frozen=True)
class _Collector:
    census: Census

    def collect(self) -> Iterator[Metric]:
        census = self.census
        yield GaugeMetricFamily("recourse_queue_depth", "Jobs that wait for a worker.", census.queued)
        yield GaugeMetricFamily("recourse_jobs_running", "Jobs that a worker holds.", census.running)
        yield GaugeMetricFamily("recourse_workers", "Workers that are alive.", census.workers)
        yield CounterMetricFamily("recourse_jobs_submitted", "Jobs accepted.", census.total("submitted"))
        yield CounterMetricFamily("recourse_job_crashes", "Attempts that died.", census.total("crashes"))
        finished = CounterMetricFamily("recourse_jobs_finished", "Jobs that have ended.", labels=["status"])
        for status in FINAL_STATUSES:
            finished.add_metric([status], census.total(f"finished:{status}"))
        yield finished
        yield GaugeMetricFamily("recourse_webhooks_pending", "Webhooks that are still owed.", census.webhooks)
        webhooks = CounterMetricFamily("recourse_webhooks", "Webhooks that are settled.", labels=["outcome"])
        for outcome in OUTCOMES:
            webhooks.add_metric([outcome], census.total(f"webhooks:{outcome}"))
        yield webhooks
        for name, meaning in _HISTOGRAMS.items():
            yield HistogramMetricFamily(
                f"recourse_job_{name}_seconds", meaning, census.buckets(name), census.total(f"{name}:sum")
            )


def exposition(census: Census) -> bytes:
    """The text that Prometheus scrapes."""
    return generate_latest(_Collector(census))
