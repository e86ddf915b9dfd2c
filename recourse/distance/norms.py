"""Norms, their duals, and null spaces."""

import numpy as np

from recourse.core.sparse import Floats
from recourse.core.tolerances import RANK


def norm(array: Floats, p: float) -> float:
    """A vector's p-norm, or the norm that it induces on a matrix."""
    return float(np.linalg.norm(array, p)) if array.size else 0.0


def conjugate(p: float) -> float:
    """The q with 1/p + 1/q = 1, for p in {1, 2, inf}."""
    return {1.0: np.inf, 2.0: 2.0, np.inf: 1.0}[p]


def dual_vector(y: Floats, p: float) -> Floats:
    """The d of least p-norm with y'd = 1. It attains Hölder's inequality, so that norm is 1 / ||y||_q."""
    d = y if p == 2 else np.sign(y) * (p != 1 or np.arange(len(y)) == abs(y).argmax())
    return d / float(y @ d)


def null_space(matrix: Floats, tolerance: float = RANK) -> Floats:
    """Orthonormal columns that span the x with `matrix @ x` = 0, relative to the matrix's largest entry."""
    height, width = matrix.shape
    if not matrix.any():
        return np.eye(width)
    _, values, vectors = np.linalg.svd(matrix, full_matrices=height < width)
    return np.asarray(vectors[np.count_nonzero(values > tolerance * abs(matrix).max()) :].T, dtype=float)
