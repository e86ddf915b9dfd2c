"""The problem in the form that the master and the subproblem share."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benchmarks.matrices import Array, Matrices, Stage
from benchmarks.textbook.program import diagonal


@dataclass(frozen=True)
class Rows:
    """Ax + By >= rhs + Dw (== where `equal`), with A, B, D as `first`, `second`, `shift`."""

    first: sparse.csr_array
    second: sparse.csr_array
    shift: sparse.csr_array
    rhs: Array
    equal: NDArray[np.bool_]

    def sides(self, rhs: Array) -> dict[str, Array]:
        """The rows' lower and upper ends at this right-hand side."""
        return {"lower": rhs, "upper": np.where(self.equal, rhs, np.inf)}


@dataclass(frozen=True)
class Model:
    """min over x of c'x + constant + max over w of (e'w + min over y of d'y).

    w holds those of (z+, z-) that move a parameter. The set is 0 <= w <= 1 with `set_matrix` w <= `set_rhs`.
    """

    first: Stage
    second: Stage
    plan_rows: Rows
    recourse_rows: Rows
    move_cost: Array
    constant: float
    set_matrix: sparse.csr_array
    set_rhs: Array
    budgets_only: bool
    binary_vertices: bool

    def without_costs(self) -> "Model":
        """The model whose only cost is that of violating its rows."""
        second = replace(self.second, cost=np.zeros_like(self.second.cost))
        return replace(self, second=second, move_cost=np.zeros_like(self.move_cost))

    def has_slacks(self) -> bool:
        """Whether each uncertain row has unbounded columns of its own that absorb any shift."""
        rows = self.recourse_rows
        alone = abs(rows.second).sign().sum(axis=0) == 1
        rises, falls = (alone & np.isinf(end) for end in (self.second.upper, self.second.lower))
        positive, negative = rows.second > 0, rows.second < 0
        fills, drains = positive @ rises | negative @ falls, negative @ rises | positive @ falls
        return bool((fills & (drains | ~rows.equal))[abs(rows.shift).sum(axis=1) > 0].all())


def to_model(data: Matrices) -> Model:
    """Write the parameters as nominal + up z+ - down z-, and set apart the rows on the plan alone."""
    moves = sparse.csr_array(sparse.hstack([diagonal(data.up), diagonal(-data.down)]))
    moves = moves[:, np.flatnonzero(np.concatenate([data.up, data.down]))]
    shift = sparse.csr_array(-data.parameter_matrix @ moves)
    rhs = data.rhs - data.parameter_matrix @ data.nominal
    adaptive = abs(data.second.matrix).sum(axis=1) + abs(shift).sum(axis=1) > 0
    plan_rows, recourse_rows = (
        Rows(data.first.matrix[kept], data.second.matrix[kept], shift[kept], rhs[kept], data.equal[kept])
        for kept in (np.flatnonzero(~adaptive), np.flatnonzero(adaptive))
    )

    owners = abs(moves).sign()
    cuts = data.cut_matrix @ moves.toarray() if len(data.cut_rhs) else np.zeros((0, moves.shape[1]))
    scale = np.maximum(abs(cuts).max(axis=1, initial=0.0), 1e-9)
    budgets = np.array([data.gamma, *(gamma for _, gamma in data.groups)])
    members = [range(len(data.nominal)), *(group for group, _ in data.groups)]
    blocks = [
        owners,
        sparse.csr_array(np.array([owners[list(group)].sum(axis=0) for group in members])),
        sparse.csr_array(cuts / scale[:, np.newaxis]),
    ]
    ends = [np.ones(len(data.nominal)), budgets, (data.cut_rhs - data.cut_matrix @ data.nominal) / scale]
    laminar = all(a <= b or b <= a or not a & b for (a, _), (b, _) in combinations(data.groups, 2))
    return Model(
        first=data.first,
        second=data.second,
        plan_rows=plan_rows,
        recourse_rows=recourse_rows,
        move_cost=moves.T @ data.parameter_cost,
        constant=data.constant + float(data.parameter_cost @ data.nominal),
        set_matrix=sparse.csr_array(sparse.vstack(blocks)),
        set_rhs=np.concatenate(ends),
        budgets_only=not len(cuts),
        binary_vertices=not len(cuts) and laminar and not (budgets % 1).any(),
    )
