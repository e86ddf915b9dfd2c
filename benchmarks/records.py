"""One method's measurement on one instance, and the JSON lines file that holds a run's."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

OURS = ("auto", "service", "kelley")
PEERS = ("rsome", "rsome_lifted", "pyros")
METHODS = (*OURS, "textbook", *PEERS)
TOO_LARGE = ("time_limit", "killed", "out_of_memory")


@dataclass
class Record:
    """`status` is a solve's, or `policy` (a peer's answer), `killed`, `out_of_memory`, `failed` or `skipped`.

    `seconds` is the median of `runs` runs, or the hard limit if the process was killed. `cpu_seconds` is
    what that run took of the measuring process, which tells more than the clock on a busy machine.
    """

    instance: str = ""
    method: str = ""
    status: str = "failed"
    seconds: float | None = None
    runs: int = 0
    peak_mb: float | None = None
    objective: float | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    gap: float | None = None
    iterations: int | None = None
    seconds_outside_highs: float | None = None
    seconds_to_first_gap: float | None = None
    note: str = ""
    cpu_seconds: float | None = None

    @property
    def seconds_to_first_plan(self) -> float | None:
        """When a plan first had a proved gap. One that never had a gap counts from the run's end."""
        if self.seconds_to_first_gap is None and self.objective is not None:
            return self.seconds
        return self.seconds_to_first_gap

    def line(self) -> str:
        """The record as one line of JSON."""
        return json.dumps(asdict(self)) + "\n"


Records = dict[tuple[str, str], Record]


def read(path: Path) -> Records:
    """The latest record of each (instance, method) in a file."""
    records = (Record(**json.loads(line)) for line in path.read_text().splitlines())
    return {(record.instance, record.method): record for record in records}


def optimum(records: Records, instance: str) -> float | None:
    """The instance's optimum, if one of our methods proved it."""
    found = (records.get((instance, method)) for method in OURS)
    return next((record.objective for record in found if record and record.status == "optimal"), None)
