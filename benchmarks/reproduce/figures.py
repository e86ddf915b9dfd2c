"""The plots. Each file holds the panels of one or more of the thesis's figures."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.reproduce.experiments import Cell
from recourse.core.sparse import Floats
from recourse_schemas.results.solve import SolveResult
from recourse_schemas.results.studies import SweepResult

_BLUE, _ORANGE, _GREEN = "#0072b2", "#d55e00", "#009e73"
_ACTIVITIES = {"buy": "Materials bought", "make": "Products made"}
_SURFACES: dict[str, Callable[[Cell], float | None]] = {
    "3.9 Average cost": lambda cell: cell.point.simulation.mean if cell.point.simulation else None,
    "3.10 Worst-case cost": lambda cell: cell.point.objective,
    "3.11 Iterations": lambda cell: cell.kelley.iterations,
    "3.12 Seconds": lambda cell: cell.kelley.seconds,
    "3.13 Seconds per iteration": lambda cell: cell.kelley.seconds / cell.kelley.iterations,
}


@contextmanager
def _panels(path: Path, rows: int, columns: int, **style: str) -> Iterator[Any]:
    figure = Figure(figsize=(5 * columns, 3.3 * rows), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, subplot_kw=style)
    for panel in axes.flat:
        panel.set_xlabel("Gamma")
        panel.grid(alpha=0.25)
    yield axes
    figure.savefig(path, dpi=100)


def _series(values: list[float | None]) -> Floats:
    """A missing value becomes NaN, which leaves a gap in the plot."""
    return np.array(values, dtype=np.float64)


def costs(path: Path, sweeps: dict[str, SweepResult]) -> None:
    """Worst-case and average cost over gamma; under them, the average against the best one."""
    with _panels(path, 2, len(sweeps)) as axes:
        for (wide, near), (name, result) in zip(axes.T, sweeps.items(), strict=True):
            points, gammas = result.points, [point.gamma for point in result.points]
            mean = _series([p.simulation.mean if p.simulation else None for p in points]) / 1000
            std = _series([p.simulation.std if p.simulation else None for p in points]) / 1000
            wide.plot(
                gammas, _series([p.objective for p in points]) / 1000, color=_ORANGE, label="Worst case"
            )
            wide.fill_between(
                gammas, mean - std, mean + std, color=_BLUE, alpha=0.15, lw=0, label="Average ± std"
            )
            wide.set_title(name)
            for panel in (wide, near):
                panel.plot(gammas, mean, color=_BLUE, label="Average")
                panel.set_ylabel("Cost, thousands")
            if result.saa is not None and result.saa.objective is not None:
                near.axhline(result.saa.objective / 1000, color=_GREEN, ls="--", label="Sample-average plan")
            if (best := result.recommended_gamma) is not None:
                near.plot(best, mean[gammas.index(best)], "o", color="black", label=f"Best gamma: {best:g}")
            wide.legend(frameon=False)
            near.legend(frameon=False)


def efforts(path: Path, runs: dict[str, list[SolveResult]]) -> None:
    """The iterations and seconds of Kelley's method at gamma 0, 1, 2 and so on."""
    with _panels(path, len(runs), 2) as axes:
        for (left, right), (name, results) in zip(axes, runs.items(), strict=True):
            left.plot([result.iterations for result in results], ".-", color=_BLUE)
            right.plot([result.seconds for result in results], ".-", color=_BLUE)
            left.set(title=name, ylabel="Iterations", ylim=(0, None))
            right.set(title=name, ylabel="Seconds", ylim=(0, None))


def surfaces(folder: Path, grids: dict[str, list[Cell]]) -> None:
    """Figures 3.9 to 3.13: each measure over the number of items and gamma."""
    for title, measure in _SURFACES.items():
        number, label = title.split(" ", 1)
        with _panels(folder / f"figure-{number}.png", 1, len(grids), projection="3d") as axes:
            for panel, (name, cells) in zip(axes.flat, grids.items(), strict=True):
                gammas, items = [cell.point.gamma for cell in cells], [cell.items for cell in cells]
                panel.plot_trisurf(gammas, items, _series([measure(cell) for cell in cells]), cmap="viridis")
                panel.set(title=f"{name}: {label.lower()}", ylabel="Items")
                panel.set_box_aspect(None, zoom=0.88)


def shares(path: Path, result: SweepResult, title: str, worst_case: bool) -> None:
    """Each stage's share of purchasing and of production, in the worst case or over the sample."""
    gammas = [point.gamma for point in result.points]
    with _panels(path, 1, len(_ACTIVITIES)) as axes:
        for panel, (activity, label) in zip(axes.flat, _ACTIVITIES.items(), strict=True):
            found = [point.shares[activity] for point in result.points]
            late = _series([share.worst_case if worst_case else share.mean for share in found])
            spread = None if worst_case else _series([share.std for share in found])
            panel.errorbar(gammas, 1 - late, spread, fmt=".-", color=_BLUE, label="First stage")
            panel.errorbar(gammas, late, spread, fmt=".-", color=_ORANGE, label="Second stage")
            panel.set(title=f"{label}, {title}", ylabel="Share of the total")
            panel.legend(frameon=False)
