"""Plots of a run's bounds and of a sweep. Matplotlib is imported at the first one."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from recourse.display.optional import require
from recourse_schemas.results.solve import Iteration
from recourse_schemas.results.studies import SweepResult

Axes = Any  # Matplotlib's.


def bounds(records: Sequence[Iteration], axes: Axes = None) -> Axes:
    """Both bounds over time, as steps, since each holds until the next. The optimum lies between them."""
    axes = _axes(axes)
    seconds = [record.seconds for record in records]
    lower, upper = _line(r.lower_bound for r in records), _line(r.upper_bound for r in records)
    axes.step(seconds, upper, where="post", marker=".", label="upper bound")
    axes.step(seconds, lower, where="post", marker=".", label="lower bound")
    axes.fill_between(seconds, lower, upper, step="post", color="grey", alpha=0.15, linewidth=0)
    axes.set(xlabel="seconds", ylabel="objective")
    axes.legend()
    return axes


def sweep(result: SweepResult, axes: Axes = None) -> Axes:
    """The guaranteed objective by gamma, and how each plan fares in the simulation if there was one."""
    axes = _axes(axes)
    points = sorted(result.points, key=lambda point: point.gamma)
    gammas, samples = [point.gamma for point in points], [point.simulation for point in points]
    axes.plot(gammas, _line(point.objective for point in points), marker="o", label="guaranteed")
    if any(samples):
        (mean,) = axes.plot(
            gammas, _line(s.mean if s else None for s in samples), marker="o", label="simulated mean"
        )
        low, high = (
            _line(s.quantiles.get(level) if s else None for s in samples) for level in ("0.05", "0.95")
        )
        axes.fill_between(
            gammas, low, high, color=mean.get_color(), alpha=0.15, linewidth=0, label="5% to 95% of samples"
        )
    if result.recommended_gamma is not None:
        axes.axvline(result.recommended_gamma, color="grey", linestyle=":", label="recommended")
    axes.set(xlabel="gamma", ylabel="objective")
    axes.legend()
    return axes


def _axes(given: Axes) -> Axes:
    return require("matplotlib.pyplot", "notebook").subplots()[1] if given is None else given


def _line(values: Iterable[float | None]) -> list[float]:
    return [math.nan if value is None else value for value in values]
