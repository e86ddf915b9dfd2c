"""The fresh process in which one method is timed on one instance. `benchmarks.measure` starts it."""

import resource
import signal
import sys
import time
from pathlib import Path

from benchmarks.instances import instances
from benchmarks.matrices import Unsupported
from benchmarks.methods import Run, prepared
from benchmarks.records import PEERS, Record

REPEAT_SECONDS = 1.0
MOST_RUNS = 21
PEER_MEMORY = 8 * 2**30


def median_run(run: Run, hard_limit: float = 0.0) -> Record:
    """The run of median time among an odd number that take about a second in all.

    A nonzero `hard_limit` arms SIGALRM, whose default action ends the process even inside a solver.
    """
    records: list[tuple[float, Record]] = []
    while len(records) % 2 == 0 or (
        len(records) < MOST_RUNS and sum(t for t, _ in records) + records[-1][0] < REPEAT_SECONDS
    ):
        signal.setitimer(signal.ITIMER_REAL, hard_limit)
        started, used = time.perf_counter(), time.process_time()
        record = run()
        record.cpu_seconds = time.process_time() - used
        records.append((time.perf_counter() - started, record))
        signal.setitimer(signal.ITIMER_REAL, 0)
    seconds, record = sorted(records, key=lambda pair: pair[0])[len(records) // 2]
    record.seconds, record.runs = seconds, len(records)
    return record


def main() -> None:
    """Arguments: the family, the instance, the method, its time and hard limits, its threads, the output."""
    family, name, method, limit, hard_limit, threads, output = sys.argv[1:]
    if method in PEERS:
        resource.setrlimit(resource.RLIMIT_AS, (PEER_MEMORY, PEER_MEMORY))
    instance = next(instance for instance in instances([family]) if instance.name == name)
    try:
        with prepared(method, instance.build(), float(limit), int(threads), instance.rel_gap) as run:
            record = median_run(run, float(hard_limit))
    except Unsupported as feature:
        record = Record(status="skipped", note=f"not written for {feature}")
    except MemoryError:
        record = Record(status="out_of_memory", note=f"over {PEER_MEMORY // 2**30} GB")
    Path(output).write_text(record.line())


if __name__ == "__main__":
    main()
