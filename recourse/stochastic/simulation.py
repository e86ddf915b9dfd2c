"""A plan's objective at each point of a sample, chunk by chunk, and its summary."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from recourse.core.clock import Clock
from recourse.core.effort import SamplingEffort
from recourse.core.sparse import INF, Floats, Mask, times
from recourse.core.tolerances import GIVEN_PLAN_ROW, OBJECTIVE_NOISE
from recourse.model.first_stage import allowed_misses
from recourse.model.two_stage import TwoStageModel, one_sided
from recourse.stochastic.sampling import Sample
from recourse.stochastic.statistics import Moments, QuantileSketch
from recourse.subproblem.batch.base import BatchSolution, at_points
from recourse.subproblem.batch.select import choose_batch_solver
from recourse_schemas.results.simulation import Summary

_LEVELS = np.array([0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99])


@dataclass(frozen=True)
class Outcomes:
    """A plan at some points. `values` is the minimised objective: +inf if infeasible, -inf if unbounded.

    `breaches` has a row for each side of a first-stage row: by how much it is broken, or zero.
    """

    points: Floats
    solutions: BatchSolution
    breaches: Floats
    values: Floats

    @property
    def finite(self) -> Mask:
        """The points that have a best response."""
        return np.isfinite(self.values)


class Simulator:
    """Plays plans against one sample."""

    def __init__(self, model: TwoStageModel, sample: Sample, clock: Clock) -> None:
        self.model, self.sample, self.clock = model, sample, clock
        self.batch_solver = choose_batch_solver(model, clock)
        self.first_stage_rows = one_sided(model.first_stage_rows)[0]
        width = max(
            1, len(model.parameters), len(model.second), len(model.linking), len(self.first_stage_rows)
        )
        longest = SamplingEffort.LONGEST_CHUNK if model.fixed_recourse else SamplingEffort.SHORTEST_CHUNK
        self.chunk = min(longest, max(SamplingEffort.SHORTEST_CHUNK, SamplingEffort.CHUNK_ENTRIES // width))

    def play(
        self, x: Floats, tolerance: float = GIVEN_PLAN_ROW, with_duals: bool = False
    ) -> Iterator[Outcomes]:
        """The outcomes of the plan x. A first-stage row may be missed by this relative tolerance."""
        model, first_stage_rows = self.model, self.first_stage_rows
        allowed = allowed_misses(model, first_stage_rows, x, tolerance)
        certain = model.certain_cost(x)
        cost_slope = model.cost_slope(x)
        for points in self.sample.chunks(self.chunk):
            self.clock.check()
            solutions = self.batch_solver.solve_batch(x, points, with_duals)
            breaches = at_points(first_stage_rows, x, points)
            breaches[breaches <= allowed[:, None]] = 0.0
            values = certain + points @ cost_slope
            values += self._second_stage_cost(solutions.decisions, points)
            values[solutions.unbounded] = -INF
            values[solutions.misses.any(axis=0) | breaches.any(axis=0)] = INF
            yield Outcomes(points, solutions, breaches, values)

    def _second_stage_cost(self, decisions: Floats, points: Floats) -> Floats:
        cost = self.model.second_stage_cost
        pairs = points.T[cost.pair_parameter] * decisions[cost.pair_variable]
        total: Floats = (times(cost.linear, decisions) + times(cost.bilinear, pairs))[0]
        return total


class Tally:
    """Adds up the objective values of one plan."""

    def __init__(self, unit: float) -> None:
        self._unit, self._moments, self._ranks = unit, Moments(), QuantileSketch()
        self.count = self.infeasible = self.unbounded = 0

    def add(self, values: Floats) -> None:
        """Take in minimised values, infinite ones included."""
        finite = values[np.isfinite(values)]
        self._moments.add(finite)
        self._ranks.add(finite)
        self.count += len(values)
        self.infeasible += int((values == INF).sum())
        self.unbounded += int((values == -INF).sum())

    @property
    def average(self) -> float:
        """The minimised average over all the samples, so infinite if one of them is."""
        return INF if self.infeasible else -INF if self.unbounded else self._moments.mean

    def summary(self, guarantee: float | None = None) -> Summary:
        """The statistics in the user's units and sense, which are also those of the plan's `guarantee`."""
        summary = Summary(
            samples=self.count,
            infeasible_share=self.infeasible / self.count,
            unbounded_share=self.unbounded / self.count,
        )
        if guarantee is not None:
            level = guarantee / self._unit
            worse = self._ranks.count_above(level + OBJECTIVE_NOISE * max(1.0, abs(level)))
            summary.exceeds_share = (self.infeasible + worse) / self.count
        if self._moments.count:
            unit = self._unit
            quantiles, tail = self._ranks.describe(_LEVELS if unit > 0 else 1 - _LEVELS, 0.05)
            summary.mean, summary.std = self._moments.mean * unit + 0.0, self._moments.std * abs(unit)
            summary.quantiles = dict(zip(map(str, _LEVELS), (quantiles * unit + 0.0).tolist(), strict=True))
            summary.cvar95 = tail * unit + 0.0
        return summary

    def warnings(self) -> list[str]:
        """What the statistics leave out."""
        faults = {
            "break a first-stage constraint or have no feasible response": self.infeasible,
            "have a second stage that is unbounded": self.unbounded,
        }
        return [
            f"{count} of the {self.count} samples {fault}. The statistics cover only the other samples."
            for fault, count in faults.items()
            if count
        ]
