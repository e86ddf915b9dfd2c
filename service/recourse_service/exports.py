"""The heavy work behind the downloads, as functions that another process can run."""

import json
from dataclasses import dataclass, field
from typing import Any

from recourse_formats.export.delimited import csv_text
from recourse_formats.export.plan_csv import plan_csv
from recourse_formats.export.tables import RowChoice, Run, all_tables, table
from recourse_schemas.requests import ConditioningRequest
from recourse_service.spool import Spool
from recourse_store.records import unpack_request

# About how much gzip shrinks a request.
_PACKING = 8


@dataclass(frozen=True)
class Stored:
    """The parts of a job that a download needs, unparsed. The others stay empty."""

    job: dict[str, Any]
    gamma: RowChoice | None
    result: Spool = field(default_factory=lambda: Spool(b"{}"))
    packed_request: Spool = field(default_factory=Spool)
    iterations: Spool = field(default_factory=lambda: Spool(b"[]"))

    @property
    def size(self) -> int:
        """The bytes of JSON to read."""
        return self.result.size + _PACKING * self.packed_request.size + self.iterations.size

    def run(self) -> Run:
        """The parts, parsed."""
        run = Run(
            self.job, json.loads(self.result.read()), json.loads(self.iterations.read()), self._forecasts
        )
        return run if self.gamma is None else run.at(self.gamma)

    def _forecasts(self) -> dict[str, float]:
        request = unpack_request(self.job["task"], self.packed_request.read())
        assert not isinstance(request, ConditioningRequest), "Its result has no worst case."
        return {parameter.name: parameter.nominal for parameter in request.problem.expand().parameters}


def plan_file(result: Spool) -> Spool:
    """`plan.csv` of a stored result."""
    return Spool(plan_csv(json.loads(result.read())).encode())


def table_file(stored: Stored, name: str) -> Spool:
    """One table as CSV."""
    found = table(stored.run(), name)
    return Spool(csv_text(found.columns, found.rows).encode())


def workbook_file(stored: Stored) -> Spool:
    """Every table that the job has."""
    from recourse_formats.export.workbook import workbook  # Loading openpyxl would slow the API's start.

    return Spool(workbook(all_tables(stored.run())))
