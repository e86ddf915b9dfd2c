"""The heavy work behind the downloads, as functions that another process can run."""

import json
from dataclasses import dataclass
from typing import Any

from recourse_formats.export.delimited import csv_text
from recourse_formats.export.plan_csv import plan_csv
from recourse_formats.export.tables import RowChoice, Run, all_tables, table
from recourse_formats.export.workbook import workbook
from recourse_schemas.requests import ConditioningRequest
from recourse_store.records import unpack_request

# About how much gzip shrinks a request.
_PACKING = 8


@dataclass(frozen=True)
class Stored:
    """The parts of a job that a download needs, unparsed. The others stay empty."""

    job: dict[str, Any]
    gamma: RowChoice | None
    result: bytes = b"{}"
    packed_request: bytes = b""
    iterations: str = "[]"

    @property
    def size(self) -> int:
        """The bytes of JSON to read."""
        return len(self.result) + _PACKING * len(self.packed_request) + len(self.iterations)

    def run(self) -> Run:
        """The parts, parsed."""
        run = Run(self.job, json.loads(self.result), json.loads(self.iterations), self._forecasts)
        return run if self.gamma is None else run.at(self.gamma)

    def _forecasts(self) -> dict[str, float]:
        request = unpack_request(self.job["task"], self.packed_request)
        assert not isinstance(request, ConditioningRequest), "Its result has no worst case."
        return {parameter.name: parameter.nominal for parameter in request.problem.expand().parameters}


def plan_file(result: bytes) -> bytes:
    """`plan.csv` of a stored result."""
    return plan_csv(json.loads(result)).encode()


def table_file(stored: Stored, name: str) -> bytes:
    """One table as CSV."""
    found = table(stored.run(), name)
    return csv_text(found.columns, found.rows).encode()


def workbook_file(stored: Stored) -> bytes:
    """Every table that the job has."""
    return workbook(all_tables(stored.run()))
