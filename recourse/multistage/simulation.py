"""A policy on a sample, one stage after another.

A sample may leave the set, and the policy's decisions may then break a constraint. Each stage takes the
nearest ones that fit what has happened. Its variables that no later stage depends on, such as a period's
holding cost, then take their best values, since a rule only bounds those. No stage sees a later value.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from recourse.core.clock import Clock
from recourse.core.effort import SamplingEffort
from recourse.core.sparse import INF, Floats, Ints, Mask, Sparse, dense_row, entries, times
from recourse.model.compile import compile_problem
from recourse.model.statement import NONE
from recourse.multistage.effort import Chunks
from recourse.multistage.model import StagedModel
from recourse.multistage.stated import StatedRows
from recourse.stochastic.sampling import Sample
from recourse.subproblem.batch.base import BatchSolver
from recourse.subproblem.batch.select import choose_batch_solver
from recourse.uncertainty.finite import ConvexHull
from recourse_schemas.execution import Executor
from recourse_schemas.problems.linear import LinearProblem, Parameter
from recourse_schemas.results.policy import Policy

_SENSES = {1: ">=", 0: "==", -1: "<="}


@dataclass(frozen=True)
class Played:
    """The decisions, with a column for each point, and the objective: infinite where a constraint fails."""

    decisions: Floats
    objectives: Floats


class PolicySimulator:
    """Plays policies of one problem against one sample. Objectives are minimised, in the model's unit."""

    def __init__(self, model: StagedModel, parameters: list[Parameter], sample: Sample, clock: Clock) -> None:
        self.sample, self._clock, self._unit, statement = sample, clock, model.flat.unit, model.flat.statement
        position = {parameter.name: k for k, parameter in enumerate(parameters)}
        self._order = [position[parameter.name] for parameter in model.parameters]
        self._rows, terms = StatedRows(statement, len(parameters)), statement.terms
        stages, row_stages = model.stages[model.user_order], np.ones(len(statement.names) + 1, dtype=np.intp)
        known = np.array([*(parameter.stage for parameter in model.parameters), 1])
        np.maximum.at(
            row_stages, terms.row, np.maximum(np.append(stages, 1)[terms.variable], known[terms.parameter])
        )
        row_stages[-1] = 0
        has_variable = terms.variable != NONE
        last_use = np.zeros(len(stages), dtype=np.intp)
        np.maximum.at(last_use, terms.variable[has_variable], row_stages[terms.row[has_variable]])
        self._stages = [
            _Stage(
                self._rows,
                np.flatnonzero(row_stages == stage),
                stages == stage,
                last_use <= stage,
                self._unit,
                clock,
            )
            for stage in np.unique(stages[stages > 1])
        ]

    def play(self, policy: Policy) -> Iterator[Played]:
        """The outcomes, chunk by chunk."""
        executor, rows = Executor(policy), self._rows
        length = SamplingEffort.CHUNK_ENTRIES // max(1, len(rows.statement.terms.row), len(policy.variables))
        for drawn in self.sample.chunks(
            int(np.clip(length, SamplingEffort.SHORTEST_CHUNK, SamplingEffort.LONGEST_CHUNK))
        ):
            points, step = drawn[:, self._order], max(1, Chunks.ENTRIES // len(policy.nodes))
            parts = []
            for start in range(0, len(points), step):
                self._clock.check()
                parts.append(executor.play(points[start : start + step]))
            values = np.hstack(parts)
            allowed = rows.allowed(np.abs(values).max(axis=1), np.abs(points).max(axis=0))
            outside = rows.at(values, points) - times(rows.linear, values)
            for stage in self._stages:
                self._clock.check()
                stage.carry_out(values, outside, allowed)
            found = outside + times(rows.linear, values)
            yield Played(
                values, np.where(rows.broken(found, allowed).any(axis=0), INF, found[-1] / self._unit)
            )


class _Stage:
    """The constraints that one stage settles, and its variables, of which the `last` serve no later stage."""

    def __init__(
        self, stated: StatedRows, rows: Ints, own: Mask, last: Mask, unit: float, clock: Clock
    ) -> None:
        self._stated, self._rows, self._matrix = stated, rows, stated.linear[rows]
        self._repair = _StageProgram(stated, rows, np.flatnonzero(own), ~last[own], np.zeros(len(own)), clock)
        costs = np.sign(unit) * dense_row(stated.linear, len(stated.statement.names))
        final = np.flatnonzero(own & last)
        self._best = _StageProgram(stated, rows, final, np.zeros(len(final), dtype=np.bool_), costs, clock)

    def carry_out(self, values: Floats, outside: Floats, allowed: Floats) -> None:
        """Change the stage's values in place. `outside` is the part of each row without variables."""
        levels = outside[self._rows] + times(self._matrix, values)
        lower, upper = (side[self._rows, None] / 100 for side in self._stated.sides(allowed))
        self._repair.improve(
            values, outside, np.flatnonzero(((levels < lower) | (levels > upper)).any(axis=0))
        )
        self._best.improve(values, outside, np.arange(values.shape[1]))


class _StageProgram:
    """Minimises some variables' costs, plus the distance of the `tracked` ones from their present values."""

    def __init__(
        self, stated: StatedRows, rows: Ints, variables: Ints, tracked: Mask, costs: Floats, clock: Clock
    ) -> None:
        self._rows = rows[np.diff(stated.linear[rows][:, variables].indptr) > 0]
        self._stated, self._variables, self._tracked, self._costs = (
            stated,
            variables,
            tracked,
            costs[variables],
        )
        self._own: Sparse = stated.linear[self._rows][:, variables]
        self._whole, self._clock = stated.linear[self._rows], clock
        self._solver: tuple[BatchSolver, Floats] | None = None

    def improve(self, values: Floats, outside: Floats, samples: Ints) -> None:
        """Solve at these samples. Where there is no solution, the values stay."""
        if not len(samples) or not len(self._variables):
            return
        given = values[:, samples]
        own = given[self._variables]
        rest = outside[np.ix_(self._rows, samples)] + times(self._whole, given) - times(self._own, own)
        points = np.vstack([rest, own[self._tracked]]).T
        self._solver = solver, scale = self._solver or self._build(points)
        found = solver.solve_batch(np.zeros(0), points, priced=False)
        solved = ~found.misses.any(axis=0) & ~found.unbounded
        values[np.ix_(self._variables, samples[solved])] = (
            found.decisions[: len(scale), solved] * scale[:, None]
        )

    def _build(self, points: Floats) -> tuple[BatchSolver, Floats]:
        """As a second stage whose parameters are the rest of each row, and the tracked variables' targets."""
        statement, height = self._stated.statement, len(self._rows)
        bounds = [
            [None if abs(b) == INF else b for b in side]
            for side in statement.bounds[:, self._variables].tolist()
        ]
        variables = [
            {"name": f"y{j}", "stage": 2, "lower": lower, "upper": upper}
            for j, (lower, upper) in enumerate(zip(*bounds, strict=True))
        ]
        costs = {f"y{j}": cost for j, cost in enumerate(self._costs.tolist())}
        constraints: list[dict[str, Any]] = [
            {"terms": {f"p{i}": 1.0}, "sense": _SENSES[statement.sense[row]]}
            for i, row in enumerate(self._rows)
        ]
        for i, j, value in zip(*entries(self._own), strict=True):
            constraints[i]["terms"][f"y{j}"] = float(value)
        for i, j in enumerate(np.flatnonzero(self._tracked), start=height):
            variables += [{"name": f"{side}{j}", "stage": 2} for side in ("over", "under")]
            costs |= {f"over{j}": 1.0, f"under{j}": 1.0}
            constraints.append(
                {"terms": {f"y{j}": 1.0, f"over{j}": -1.0, f"under{j}": 1.0}, "sense": "==", "rhs": f"p{i}"}
            )
        problem = LinearProblem.model_validate(
            {
                "kind": "linear",
                "variables": variables,
                "parameters": [{"name": f"p{i}", "nominal": 0.0} for i in range(points.shape[1])],
                "objective": {"terms": costs},
                "constraints": constraints,
            }
        )
        model = compile_problem(problem, ConvexHull(points))
        return choose_batch_solver(model, self._clock), model.second.scale[: len(self._variables)]
