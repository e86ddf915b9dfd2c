"""Our numbers beside the thesis's, as Markdown."""

from recourse_schemas.results.solve import SolveResult
from recourse_schemas.results.studies import SweepResult

# Best gamma, saving, mean and standard deviation of the differences, their interval, loss against SAA.
_THESIS = {
    "Instance 1": ("5", "3.4%", "895.54", "2,427.48", "775.73 to 1,015.35", "4.1%"),
    "Instance 2": ("11", "4.1%", "653.79", "896.78", "609.53 to 698.05", "1.9%"),
    "Normal demand": ("9", "3.3%", "24,783.39", "8,451.31", "24,366.27 to 25,200.51", "11%"),
    "Uniform demand": ("6", "2.5%", "17,435.96", "8,058.29", "17,038.23 to 17,833.68", "8.9%"),
}
_THESIS_ITERATIONS = {"kelley": "112", "accpm": "600 (its limit)", "subgradient": "10,000 (its limit)"}


def savings(sweeps: dict[str, SweepResult]) -> str:
    """Table 3.2 or 4.1, with the figures that the text around it gives."""
    rows: list[tuple[str, ...]] = []
    for name, result in sweeps.items():
        saving = next(point.saving for point in result.points if point.gamma == result.recommended_gamma)
        if saving is None or saving.interval is None or result.saa is None or result.saa.regret is None:
            raise SystemExit(f"The sweep '{name}' ended with the status {result.status}.")
        ours = (
            f"{result.recommended_gamma:g}",
            f"{saving.relative:.1%}",
            f"{saving.mean:,.2f}",
            f"{saving.std:,.2f}",
            " to ".join(f"{end:,.2f}" for end in saving.interval),
            f"{result.saa.regret:.1%}",
        )
        rows += [(f"{name}, thesis", *_THESIS[name]), (f"{name}, Recourse", *ours)]
    heads = ("", "Best gamma", "Saving", "Mean difference", "Its std", "99.96% interval", "Loss against SAA")
    return _table(heads, rows)


def algorithms(results: dict[str, SolveResult]) -> str:
    """Table 3.3."""
    rows: list[tuple[str, ...]] = [
        (name, _THESIS_ITERATIONS[name], str(r.iterations), r.status, f"{r.seconds:.2f}")
        for name, r in results.items()
    ]
    return _table(("Algorithm", "Iterations, thesis", "Iterations, Recourse", "Status", "Seconds"), rows)


def efforts(runs: dict[str, list[SolveResult]]) -> str:
    """The extremes of figures 3.5 to 3.8 and 4.6."""
    rows: list[tuple[str, ...]] = [
        (
            name,
            f"{sum(r.status == 'optimal' for r in results)} of {len(results)}",
            f"{min(r.iterations for r in results)} to {max(r.iterations for r in results)}",
            f"{max(r.seconds for r in results):.2f}",
        )
        for name, results in runs.items()
    ]
    return _table(("Kelley's method", "Optimal", "Iterations", "Most seconds"), rows)


def _table(heads: tuple[str, ...], rows: list[tuple[str, ...]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |" for row in (heads, ("---",) * len(heads), *rows))
