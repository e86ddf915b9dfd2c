"""The speed targets of the sweep: `python -m benchmarks.studies`. It exits with 1 if one is missed."""

import json
import sys
import time
from statistics import median
from typing import Any

from benchmarks.builders import Problem
from benchmarks.families import newsvendor, production
from recourse.core.clock import Hooks
from recourse.tasks.dispatch import run_task
from recourse_schemas.results import Result
from recourse_schemas.results.studies import SweepResult
from recourse_schemas.validation.parse import parse_request

NEWSVENDOR_DEMAND = {"type": "normal", "scale": 0.4}
PRODUCTION_DEMANDS: dict[str, dict[str, Any]] = {
    "normal": {"type": "normal", "minimum": 0},
    "uniform": {"type": "uniform"},
}
CONFIDENCE = 0.9996
_REPEATS = 3


def run(request: dict[str, Any]) -> Result:
    """Check and run a request in this process."""
    return run_task(parse_request(json.dumps(request).encode()), Hooks())


def sweep(
    problem: Problem, gammas: list[int], distribution: dict[str, Any], samples: int = 5000
) -> SweepResult:
    """A sweep as the thesis runs it."""
    simulation = {"samples": samples, "seed": 0, "distribution": distribution}
    fields = {"problem": problem, "gammas": gammas, "simulation": simulation, "confidence": CONFIDENCE}
    result = run({"task": "sweep", **fields})
    assert isinstance(result, SweepResult)
    return result


def main() -> int:
    """Time each sweep, with its sample-average plan, from the request's text to its result."""
    targets = [
        *((f"newsvendor {k}", newsvendor(50, 0, k), 51, NEWSVENDOR_DEMAND, 3) for k in (1, 2)),
        *((f"production, {name}", production(2, 30, 0), 31, d, 60) for name, d in PRODUCTION_DEMANDS.items()),
    ]
    print(f"Median of {_REPEATS} runs, 5,000 samples, with SAA.\n")
    print("| Sweep | Gammas | Seconds | CPU seconds | Target | Met |\n|---|---|---|---|---|---|")
    missed = False
    for name, problem, count, distribution, target in targets:
        walls, cpus, proved = [], [], True
        for _ in range(_REPEATS):
            wall, cpu = time.perf_counter(), time.process_time()
            result = sweep(problem, list(range(count)), distribution)
            walls.append(time.perf_counter() - wall)
            cpus.append(time.process_time() - cpu)
            proved &= result.status == "optimal" and result.saa is not None and result.saa.status == "optimal"
        met = proved and median(walls) < target
        missed |= not met
        times = f"{median(walls):.2f} | {median(cpus):.2f}"
        print(f"| {name} | {count} | {times} | {target} | {'yes' if met else 'no'} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
