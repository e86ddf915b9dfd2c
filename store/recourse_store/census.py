"""Counts of jobs and workers, over all processes that share the store."""

from itertools import accumulate

from pydantic import BaseModel

from recourse_store.scripts import BUCKETS


class Census(BaseModel):
    """The present counts, and the totals since the store was created."""

    queued: int
    running: int
    workers: int
    webhooks: int
    totals: dict[str, float]

    def total(self, name: str) -> float:
        """A counter, which is 0 until something has been counted."""
        return self.totals.get(name, 0.0)

    def buckets(self, histogram: str) -> list[tuple[str, float]]:
        """Each upper edge in seconds, with the number of observations at or below it."""
        edges = (*BUCKETS, "+Inf")
        return list(zip(edges, accumulate(self.total(f"{histogram}:{edge}") for edge in edges), strict=True))
