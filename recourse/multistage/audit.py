"""The last check of a policy: as the user gets it, on the user's own rows and in the user's units.

Where the LP bounded a form's maximum by duality, this maximises it over the set. It then carries the policy
out on some paths, as the user will.
"""

import numpy as np

from recourse.core.bounds import exceeds
from recourse.core.clock import Clock
from recourse.core.effort import Reporting
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import (
    INF,
    Floats,
    Ints,
    Sparse,
    assemble,
    diagonal,
    selection_matrix,
    transpose,
    vstack,
)
from recourse.core.tolerances import AUDIT_FLOOR, AUDIT_RESPONSE, ROW_NOISE
from recourse.multistage.effort import Chunks
from recourse.multistage.model import StagedModel
from recourse.multistage.sets import PathSet
from recourse.multistage.stated import StatedRows
from recourse_schemas.execution import Executor
from recourse_schemas.results.policy import Policy
from recourse_schemas.results.solve import WorstCase

_TRIED_PATHS = 32


class Audit:
    """`least` and `most` enclose, over the set, each constraint's row, the objective and each variable."""

    def __init__(self, model: StagedModel, policy: Policy, clock: Clock) -> None:
        self._model, self._policy, self._clock, self._executor = model, policy, clock, Executor(policy)
        self._rows = StatedRows(model.flat.statement, len(model.parameters))
        self._cost, count = len(model.flat.statement.names), len(policy.variables)
        self._least, self._most = np.full(self._cost + 1 + count, INF), np.full(self._cost + 1 + count, -INF)
        self._worst: tuple[float, Floats] = -INF, model.reference

    def run(self, upper: float, critical: list[Floats]) -> WorstCase:
        """Fill in the variables' ranges, and find the worst path, which may be one of the `critical` ones.

        Raises `NumericalTrouble` at any fault.
        """
        model, executor, rows = self._model, self._executor, self._rows
        closed = executor.leaves[executor.depths[executor.leaves] >= self._full_depth]
        step = max(1, Chunks.ENTRIES // (len(rows.statement.terms.row) + len(self._policy.variables)))
        for start in range(0, len(closed), step):
            self._note_paths(closed[start : start + step])
        for leaf in np.setdiff1d(executor.leaves, closed):
            self._note_rules(int(leaf))

        points = model.point(
            np.vstack([self._worst[1], model.reference, *critical[:_TRIED_PATHS], self._some_paths()])
        )
        values = executor.play(points)
        played = np.vstack([rows.at(values, points), values])
        self._judge(
            np.minimum(self._least, played.min(axis=1)), np.maximum(self._most, played.max(axis=1)), upper
        )
        ranges = np.clip(np.array([self._least, self._most])[:, self._cost + 1 :], *rows.statement.bounds)
        for variable, found in zip(
            self._policy.variables.values(), np.vstack([ranges, values[:, 1]]).T + 0.0, strict=True
        ):
            variable.low, variable.high, variable.nominal = found.tolist()
        worst = int(np.argmax(played[self._cost] / model.flat.unit))
        later = zip(self._policy.variables.items(), (values[:, worst] + 0.0).tolist(), strict=True)
        return WorstCase(
            parameters=model.flat.point_by_name(points[worst]),
            second_stage={name: value for (name, variable), value in later if variable.stage > 1},
        )

    @property
    def _full_depth(self) -> int:
        return self._model.depth if isinstance(self._model.paths, PathSet) else 0

    def _note(self, least: Floats, most: Floats) -> None:
        self._least, self._most = np.minimum(self._least, least), np.maximum(self._most, most)

    def _note_cost(self, value: float, path: Floats) -> None:
        self._worst = max(self._worst, (value / self._model.flat.unit, path), key=lambda pair: pair[0])

    def _note_paths(self, leaves: Ints) -> None:
        values, points = self._executor.settled(leaves).T, self._executor.histories[leaves]
        found = np.vstack([self._rows.at(values, points), values])
        self._note(found.min(axis=1), found.max(axis=1))
        worst = int(np.argmax(found[self._cost] * self._model.flat.unit))
        self._note_cost(float(found[self._cost, worst]), points[worst, self._model.moving])

    def _note_rules(self, leaf: int) -> None:
        model, executor, paths = self._model, self._executor, self._model.path_set
        values, point = executor.settled(np.array([leaf]))[0], executor.histories[leaf].copy()
        history = point[model.moving[: executor.depths[leaf]]]
        point[model.moving[len(history) :]] = paths.base[len(history) :]
        variables, rules = executor.rules_at(leaf)
        values[variables] = rules.at(point[None])[:, 0]
        spread = transpose(selection_matrix(variables, len(values)))
        through = vstack(self._rows.linear @ spread, spread)
        direct = vstack(self._rows.slopes(values), assemble([], [], [], (len(values), len(point))))
        terms, kinks = (
            (through @ rules.terms + direct)[:, model.moving],
            (through @ rules.kinks)[:, model.moving],
        )
        up, down = paths.after(history).levels
        gains = (terms + kinks) @ diagonal(up), (terms - kinks) @ diagonal(down)
        centre = np.append(self._rows.at(values[:, None], point[None])[:, 0], values)
        lower, upper = np.hstack(
            [self._rows.sides(np.full(self._cost, ROW_NOISE)), [[INF], [-INF]], self._rows.statement.bounds]
        )
        self._note(
            centre - self._greatest((-gains[0], -gains[1]), history, centre - lower),
            centre + self._greatest(gains, history, upper - centre),
        )
        sign = np.sign(model.flat.unit)
        cost = sign * np.stack([side[[self._cost]].toarray() for side in gains], axis=1)
        rise = sign * (cost * paths.best_weights(cost, history)).sum()
        self._note_cost(float(centre[self._cost] + rise), paths.best(cost, history)[0])

    def _greatest(self, gains: tuple[Sparse, Sparse], history: Floats, room: Floats) -> Floats:
        """A bound on what the moves after a history add to each row, which is exact unless it is in `room`.

        A variable's is also exact while there is time, as it gives the variable's range.
        """
        paths = self._model.path_set
        found: Floats = gains[0].maximum(gains[1]).maximum(0).sum(axis=1)
        is_coupled = (gains[0].maximum(0) + gains[1].maximum(0)) @ paths.bound.astype(np.float64) > 0
        needed = found > room
        coupled = np.flatnonzero(is_coupled & (needed | (np.arange(len(found)) > self._cost)))
        step = 8 if paths.budgets is None else max(1, Chunks.ENTRIES // len(paths.low) // 8)
        for start in range(0, len(coupled), step):
            self._clock.check()
            rows = coupled[start : start + step]
            if self._clock.seconds() > Reporting.GRACE_SECONDS / 2:
                rows = rows[needed[rows]]
            if not len(rows):
                continue
            dense = np.stack([side[rows].toarray() for side in gains], axis=1)
            found[rows] = (dense * paths.best_weights(dense, history)).sum(axis=(1, 2))
        return found

    def _some_paths(self) -> Floats:
        """Vertices and points between them, or some of the listed ones."""
        paths, random = self._model.paths, np.random.default_rng(0)
        if not isinstance(paths, PathSet):
            return random.permutation(paths.points)[:_TRIED_PATHS]
        ends = paths.best(random.normal(size=(_TRIED_PATHS // 2, 2, len(paths.low))), np.zeros(0))
        return np.vstack([ends, random.dirichlet(np.full(len(ends), 0.2), len(ends)) @ ends])

    def _judge(self, least: Floats, most: Floats, upper: float) -> None:
        flat, cost, statement = self._model.flat, self._cost, self._model.flat.statement
        sizes, (low, high) = np.maximum(-least, most)[cost + 1 :], flat.uncertainty.extent
        allowed = self._rows.allowed(sizes, np.maximum(-low, high))
        if (
            broken := self._rows.broken(np.stack([least, most], axis=1)[: cost + 1], allowed).any(axis=1)
        ).any():
            raise NumericalTrouble(
                f"The policy breaks the constraint '{statement.names[int(broken.argmax())]}'."
            )
        slack = AUDIT_RESPONSE * np.maximum(sizes, AUDIT_FLOOR * sizes.max(initial=1.0))
        outside = (least[cost + 1 :] < statement.bounds[0] - slack) | (
            most[cost + 1 :] > statement.bounds[1] + slack
        )
        if outside.any():
            name = list(self._policy.variables)[int(outside.argmax())]
            raise NumericalTrouble(f"The policy breaks the bounds of '{name}'.")
        if exceeds(max(least[cost] / flat.unit, most[cost] / flat.unit), upper):
            raise NumericalTrouble("Carried out on its worst path, the policy contradicts the proved bound.")
