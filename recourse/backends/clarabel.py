"""The one module that talks to Clarabel: linear objectives over zero, nonnegative and second-order cones."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import clarabel
import numpy as np
from scipy import sparse

from recourse.core.clock import Clock
from recourse.core.sparse import Floats
from recourse.core.tolerances import CONE

ConeStatus = Literal["optimal", "infeasible", "unbounded", "inaccurate"]

_STATUSES: dict[str, ConeStatus] = {
    "Solved": "optimal",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
}


@dataclass(frozen=True)
class Block:
    """The constraint `matrix @ x + offset` in a cone. The matrix may be sparse or dense.

    A second-order cone holds (t, v) with t >= ||v||. `sizes` splits the rows into several such cones.
    Missing columns at the right of the matrix are zero.
    """

    cone: Literal["zero", "nonnegative", "second_order"]
    matrix: Any
    offset: Floats | float = 0.0
    sizes: Sequence[int] | None = None


@dataclass(frozen=True)
class ConeSolution:
    """Clarabel's last iterate. `duals` has one vector z per block, in the dual of that block's cone.

    - optimal: sum matrix'z = cost, and `dual_objective` = -sum offset'z bounds the optimum from below.
    - infeasible: the duals prove it, with sum matrix'z = 0 and sum offset'z < 0.
    - unbounded: x is an improving ray. That shows no feasible point, so the program may be infeasible too.
    - inaccurate: the tolerance was not reached, and nothing is proved unless the caller checks it.
    """

    status: ConeStatus
    x: Floats
    objective: float
    dual_objective: float
    duals: list[Floats]


def minimise(
    cost: Floats,
    blocks: Sequence[Block],
    clock: Clock,
    tolerance: float = CONE,
    refine: bool = True,
    supernodal: bool = True,
) -> ConeSolution:
    """Minimise cost'x over the blocks. Raises `Stop`, between two iterations, on cancel or the time limit.

    Large programs get a `supernodal` factorisation. That pays with dense blocks, and else doubles the time.
    """
    clock.check()
    width = len(cost)
    parts = [sparse.coo_array(block.matrix) for block in blocks]
    starts = np.cumsum([0, *(part.shape[0] for part in parts)])
    rows = np.concatenate([part.row + start for part, start in zip(parts, starts, strict=False)])
    columns = np.concatenate([part.col for part in parts])
    # Clarabel's form is Ax + s = b with s in the cone.
    values = -np.concatenate([part.data for part in parts]).astype(float)
    matrix = sparse.csc_matrix((values, (rows, columns)), shape=(starts[-1], width))
    offsets = np.concatenate([np.zeros(block.matrix.shape[0]) + block.offset for block in blocks])
    cones = [cone for block in blocks for cone in _cones(block)]

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.iterative_refinement_enable = refine
    settings.direct_solve_method = "auto" if supernodal else "qdldl"
    settings.max_threads = clock.hooks.threads
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    solver = clarabel.DefaultSolver(sparse.csc_matrix((width, width)), cost, matrix, offsets, cones, settings)

    def must_end(info: object) -> bool:
        clock.give_way()
        return clock.expired() is not None

    solver.set_termination_callback(must_end)
    found = solver.solve()
    status = _STATUSES.get(str(found.status), "inaccurate")
    if status == "inaccurate":
        clock.check()
    duals = np.split(np.array(found.z), starts[1:-1])
    return ConeSolution(status, np.array(found.x), found.obj_val, found.obj_val_dual, duals)


def _cones(block: Block) -> list[Any]:
    height = block.matrix.shape[0]
    if not height:
        return []
    if block.cone == "second_order":
        return [
            clarabel.SecondOrderConeT(int(size)) if size > 1 else clarabel.NonnegativeConeT(1)
            for size in ([height] if block.sizes is None else block.sizes)
        ]
    return [clarabel.ZeroConeT(height) if block.cone == "zero" else clarabel.NonnegativeConeT(height)]
