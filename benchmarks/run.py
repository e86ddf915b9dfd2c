"""Measure `auto` beside `textbook`, `kelley` and the peers: `python -m benchmarks.run [--quick]`."""

import argparse
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.comparisons import against_earlier
from benchmarks.instances import FAMILIES, Instance, instances
from benchmarks.measure import ROOT, measure
from benchmarks.records import METHODS, TOO_LARGE, Record, read
from benchmarks.report import report

BASELINE_SECONDS = 20.0
QUICK_BASELINE_SECONDS = 5.0
QUICK_AUTO_SECONDS = 20.0
# A quick run starts nothing after this, which leaves its last measurement a minute of the ten.
QUICK_DEADLINE = 540.0


def measurements(arguments: argparse.Namespace) -> Iterator[Record]:
    """Each method on each instance. A baseline that a family's instance defeats is spared the larger ones.

    `auto` is never spared, as its gap at the limit is one of the results.
    """
    chosen = [
        instance
        for instance in instances(arguments.family)
        if (instance.quick or not arguments.quick) and arguments.match in instance.name
    ]
    started = time.monotonic()
    for method in arguments.method or METHODS:
        defeats: list[Instance] = []
        for instance in (instance for instance in chosen if instance.served or method != "service"):
            smaller = next((other for other in defeats if instance.at_least(other)), None)
            if smaller:
                yield Record(instance.name, method, "skipped", note=f"over the limit at {smaller.label}")
            elif arguments.quick and time.monotonic() - started > QUICK_DEADLINE:
                yield Record(instance.name, method, "skipped", note="the quick run's time was up")
            else:
                record = measure(
                    instance, method, _time_limit(instance, method, arguments), arguments.threads
                )
                if record.status in TOO_LARGE and method not in ("auto", "service"):
                    defeats.append(instance)
                yield record


def _time_limit(instance: Instance, method: str, arguments: argparse.Namespace) -> float:
    if method in ("auto", "service") or (method == "textbook" and not arguments.baseline_limit):
        return min(QUICK_AUTO_SECONDS, instance.time_limit) if arguments.quick else instance.time_limit
    return float(
        arguments.baseline_limit or (QUICK_BASELINE_SECONDS if arguments.quick else BASELINE_SECONDS)
    )


def main() -> None:
    """Append each measurement to the file as it ends, then print the tables of the whole file."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a subset that ends in ten minutes")
    parser.add_argument("--family", action="append", choices=FAMILIES, help="may be repeated")
    parser.add_argument("--method", action="append", choices=METHODS, help="may be repeated")
    parser.add_argument("--match", default="", help="only the instances whose name contains this")
    parser.add_argument(
        "--baseline-limit", type=float, metavar="SECONDS", help="for `textbook`, `kelley` and the peers"
    )
    parser.add_argument("--threads", type=int, default=1, help="for our methods")
    parser.add_argument("--out", type=Path, help="the JSON lines file; later records replace earlier ones")
    parser.add_argument(
        "--report", type=Path, metavar="FILE", help="print this file's tables, measure nothing"
    )
    parser.add_argument(
        "--against", type=Path, metavar="FILE", help="compare `auto` with these earlier records"
    )
    arguments = parser.parse_args()
    earlier = read(arguments.against) if arguments.against else None
    path = arguments.report or arguments.out or ROOT / "out" / time.strftime("bench-%Y%m%d-%H%M%S.jsonl")
    if not arguments.report:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", buffering=1) as file:
            for record in measurements(arguments):
                file.write(record.line())
                took = "" if record.seconds is None else f" {record.seconds:.3g} s"
                print(
                    f"{record.instance}: {record.method} {record.status}{took} {record.note}", file=sys.stderr
                )
        print(f"The records are in {path}", file=sys.stderr)
    records = read(path)
    print(*report(records), *(() if earlier is None else against_earlier(records, earlier)), sep="\n\n")


if __name__ == "__main__":
    main()
