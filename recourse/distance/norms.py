"""Norms, their duals, and null spaces."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def norm(array: Array, p: float) -> float:
    """A vector's p-norm, or the norm that it induces on a matrix."""
    return float(np.linalg.norm(array, p)) if array.size else 0.0


def conjugate(p: float) -> float:
    """The q with 1/p + 1/q = 1, for p in {1, 2, inf}."""
    return {1.0: np.inf, 2.0: 2.0, np.inf: 1.0}[p]


def aligned(y: Array, p: float) -> Array:
    """The d of least p-norm with y'd = 1. That norm is 1 / ||y||_q."""
    d = y if p == 2 else np.sign(y) * (p != 1 or np.arange(len(y)) == abs(y).argmax())
    return d / float(y @ d)


def null_space(matrix: Array, tolerance: float = 1e-12) -> Array:
    """Orthonormal columns that span the x with `matrix @ x` = 0, relative to the matrix's largest entry."""
    height, width = matrix.shape
    if not matrix.any():
        return np.eye(width)
    _, values, vectors = np.linalg.svd(matrix, full_matrices=height < width)
    return np.asarray(vectors[np.count_nonzero(values > tolerance * abs(matrix).max()) :].T, dtype=float)
