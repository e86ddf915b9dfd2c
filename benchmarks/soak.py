"""`make soak`: load, kills and failovers against `recourse serve` on loopback. Exits with 1 on a fault."""

import argparse
import os
import sys
from collections.abc import Callable

from benchmarks.soak_jobs import soak_jobs
from benchmarks.soak_recovery import time_failovers, time_recoveries
from benchmarks.soak_subscribers import hold_subscribers


def main() -> None:
    """Run the parts that were asked for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=2000)
    parser.add_argument("--clients", type=int, default=50)
    parser.add_argument("--subscribers", type=int, default=500)
    parser.add_argument("--minutes", type=float, default=60, help="for the jobs; any left over are a fault")
    parser.add_argument("--calm", type=float, default=7, help="the mean seconds between two troubles")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=["jobs", "recovery", "failover", "subscribers"])
    options = parser.parse_args()
    parts: dict[str, Callable[[], list[str]]] = {
        "jobs": lambda: soak_jobs(options.jobs, options.clients, options.seed, options.minutes, options.calm),
        "recovery": time_recoveries,
        "failover": time_failovers,
        "subscribers": lambda: hold_subscribers(options.subscribers),
    }
    print(f"{os.cpu_count()} cores, load average {os.getloadavg()[0]:.1f} at the start", flush=True)
    faults = [fault for name, part in parts.items() if options.only in (None, name) for fault in part()]
    print("\n".join(f"FAULT: {fault}" for fault in faults) or "No faults.")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
