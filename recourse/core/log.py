"""The solver's log: the logger `recourse`, with the bounds at INFO and the methods' choices at DEBUG."""

import logging

from recourse_schemas.results.solve import Iteration, PhaseSeconds, SolveResult

log = logging.getLogger("recourse")

_ROW = "%5s %16s %16s %9s %8s %8s %8s %8s %8s"


def log_iteration(record: Iteration) -> None:
    """One row of the table, after its head if it is the first."""
    if not log.isEnabledFor(logging.INFO):
        return
    phases = dict(record.phase_seconds or PhaseSeconds())
    if record.iteration == 1:
        log.info(_ROW, "iter", "lower", "upper", "gap", "seconds", *phases)
    bounds = _shown(record.lower_bound, ".9g"), _shown(record.upper_bound, ".9g"), _shown(record.gap, ".4%")
    log.info(_ROW, record.iteration, *bounds, *(f"{time:.2f}" for time in (record.seconds, *phases.values())))


def log_result(result: SolveResult) -> None:
    """How a run ended, and by which methods."""
    summary = "%s: objective %s after %.2f s, by the algorithm %s and the adversary %s"
    objective = _shown(result.objective, ".9g")
    log.info(summary, result.status, objective, result.seconds, result.algorithm, result.adversary or "-")
    for warning in result.warnings:
        log.info("%s", warning)


def _shown(value: float | None, form: str) -> str:
    return "-" if value is None else format(value, form)
