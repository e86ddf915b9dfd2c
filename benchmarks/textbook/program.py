"""A HiGHS minimisation that is built from sparse blocks and solved against a deadline."""

import time
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benchmarks.matrices import Array

Columns = NDArray[np.int32]
Status = highspy.HighsModelStatus
GAP = 1e-6


class Stopped(Exception):
    """The loop can go no further, and ends with this status."""

    def __init__(self, status: str, note: str = "") -> None:
        super().__init__(status)
        self.status, self.note = status, note


@dataclass(frozen=True)
class Solution:
    """`bound` is the proved lower bound, -inf if there is none. `values` mean nothing unless optimal."""

    status: Status
    bound: float
    values: Array

    def optimal_values(self) -> Array:
        """The values of an optimal solution. Any other ending stops the loop."""
        if self.status == Status.kTimeLimit:
            raise Stopped("time_limit")
        if self.status != Status.kOptimal:
            raise Stopped("numerical_trouble", f"HiGHS ended with {self.status.name}")
        return self.values


class Program:
    """An LP or MIP on one thread."""

    def __init__(self, offset: float = 0.0, **options: float) -> None:
        self._highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self._offset, self._has_integers = offset, False
        for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": GAP, **options}.items():
            _check(self._highs.setOptionValue(name, value))
        _check(self._highs.changeObjectiveOffset(offset))

    def columns(
        self,
        cost: Array,
        lower: Array | float,
        upper: Array | float,
        integer: NDArray[np.bool_] | bool = False,
    ) -> Columns:
        """Add one column for each cost."""
        count = len(cost)
        added = np.arange(count, dtype=np.int32) + self._highs.getNumCol()
        _check(self._highs.addVars(count, np.full(count, lower, float), np.full(count, upper, float)))
        _check(self._highs.changeColsCost(count, added, cost))
        if len(whole := added[np.full(count, integer)]):
            self._has_integers = True
            _check(self._highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8)))
        return added

    def rows(
        self,
        *blocks: tuple[sparse.csr_array, Columns],
        lower: Array | float = -np.inf,
        upper: Array | float = np.inf,
    ) -> None:
        """Add lower <= the sum of each matrix times its columns <= upper."""
        matrix = sparse.csr_array(sparse.hstack([block for block, _ in blocks], format="csr"))
        columns = np.concatenate([columns for _, columns in blocks])
        count = matrix.shape[0]
        lower, upper = np.full(count, lower, float), np.full(count, upper, float)
        starts, indices = matrix.indptr[:-1].astype(np.int32), columns[matrix.indices]
        _check(self._highs.addRows(count, lower, upper, matrix.nnz, starts, indices, matrix.data))

    def solve(self, deadline: float) -> Solution:
        """Solve until `deadline`, a reading of `time.monotonic`."""
        highs, left = self._highs, deadline - time.monotonic()
        if left <= 0:
            raise Stopped("time_limit")
        # HiGHS counts an LP's limit over all its runs, and a MIP's over one.
        highs.setOptionValue("time_limit", left + (0.0 if self._has_integers else highs.getRunTime()))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == Status.kModelEmpty:
            return Solution(Status.kOptimal, self._offset, np.zeros(0))
        if self._has_integers and status in (Status.kOptimal, Status.kTimeLimit):
            bound = info.mip_dual_bound
        else:
            bound = info.objective_function_value if status == Status.kOptimal else -np.inf
        return Solution(status, bound, np.array(highs.getSolution().col_value))


def diagonal(values: Array) -> sparse.csr_array:
    """The block that multiplies each column by its value."""
    return sparse.csr_array(sparse.diags_array(values))


def single_row(values: Array) -> sparse.csr_array:
    """The block of one row."""
    return sparse.csr_array(values[np.newaxis])


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise Stopped("numerical_trouble", "HiGHS refused part of a model")
