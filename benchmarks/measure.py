"""One measurement, taken in a fresh process that is killed if it overruns."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.instances import Instance
from benchmarks.records import PEERS, Record

ROOT = Path(__file__).resolve().parents[1]
# Our methods stop themselves at their limit; the hard one is for when they fail to.
GRACE_SECONDS = 15.0
RSS_PER_MB = 2**20 if sys.platform == "darwin" else 2**10


def measure(instance: Instance, method: str, time_limit: float, threads: int = 1) -> Record:
    """The method's record. Its peak memory is that of the largest process, the interpreter included."""
    hard_limit = time_limit + (0.0 if method in PEERS else GRACE_SECONDS)
    # Killing a served run would orphan the service, which ends an overrunning job by itself.
    alarm = 0.0 if method == "service" else hard_limit
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        output = Path(folder, "record")
        arguments = map(str, (instance.family, instance.name, method, time_limit, alarm, threads, output))
        command = [sys.executable, "-m", "benchmarks.child", *arguments]
        environment = {"OPENBLAS_NUM_THREADS": "1", **os.environ}  # As in a worker.
        child = subprocess.Popen(command, cwd=ROOT, env=environment, stdout=log, stderr=log)
        _, ending, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(ending)
        if output.exists():
            record = Record(**json.loads(output.read_text()))
        elif child.returncode == -signal.SIGALRM:
            record = Record(status="killed", seconds=hard_limit)
        else:
            log.seek(0)
            record = Record(note=(log.read().strip().splitlines() or [f"exit {child.returncode}"])[-1][:200])
    record.instance, record.method, record.peak_mb = instance.name, method, usage.ru_maxrss / RSS_PER_MB
    return record
