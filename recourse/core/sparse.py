"""Array types, and the few sparse-matrix operations that SciPy makes wordy."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Sparse: TypeAlias = "sparse.csr_array[np.float64, tuple[int, int]]"

INF = float("inf")


def assemble(rows: ArrayLike, columns: ArrayLike, values: ArrayLike, shape: tuple[int, int]) -> Sparse:
    """A matrix from its entries. Repeated positions add up, and zeros are left out."""
    i, j = np.asarray(rows, dtype=np.intp), np.asarray(columns, dtype=np.intp)
    data = np.full(i.shape, values, dtype=np.float64)
    # SciPy's own route through coordinates costs several times more on the small matrices that abound here.
    keys = i * max(1, shape[1]) + j
    if not (keys[1:] > keys[:-1]).all():
        order = np.argsort(keys, kind="stable")
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        i, j, data = i[order[starts]], j[order[starts]], np.add.reduceat(data[order], starts)
    kept = data != 0
    pointers = np.searchsorted(i[kept], np.arange(shape[0] + 1))
    return sparse.csr_array((data[kept], j[kept], pointers), shape=shape)


def entries(matrix: Sparse) -> tuple[Ints, Ints, Floats]:
    """The rows, columns and values of the nonzeros."""
    rows = np.arange(matrix.shape[0]).repeat(matrix.indptr[1:] - matrix.indptr[:-1])
    return rows, matrix.indices.astype(np.intp), matrix.data


def as_sparse(dense: Floats) -> Sparse:
    """A dense matrix, or a vector taken as one row."""
    dense = np.atleast_2d(dense)
    rows, columns = np.nonzero(dense)
    return assemble(rows, columns, dense[rows, columns], (dense.shape[0], dense.shape[1]))


def dense_row(matrix: Sparse, row: int | np.intp = 0) -> Floats:
    """One row of a matrix, as a vector."""
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return scatter_sum(matrix.indices[span].astype(np.intp), matrix.data[span], matrix.shape[1])


def diagonal(values: Floats) -> Sparse:
    """The square matrix with this diagonal."""
    return selection_matrix(np.arange(len(values)), len(values), values)


def selection_matrix(columns: Ints, width: int, weights: ArrayLike = 1.0) -> Sparse:
    """The matrix whose row i holds one entry: `weights[i]` at `columns[i]`."""
    data = np.full(columns.shape, weights, dtype=np.float64)
    return sparse.csr_array((data, columns.copy(), np.arange(len(columns) + 1)), shape=(len(columns), width))


def times(matrix: Sparse, dense: Floats) -> Floats:
    """`matrix @ dense`, typed as the dense array that it is."""
    return np.asarray(matrix @ dense)


def transpose(matrix: Sparse) -> Sparse:
    """The transpose, stored by rows."""
    return matrix.T.tocsr()


def hstack_at(*blocks: tuple[int, Sparse]) -> Sparse:
    """One matrix from blocks of equal height, each given with the column at which it starts."""
    parts = [(start, *entries(block)) for start, block in blocks]
    return assemble(
        np.concatenate([rows for _, rows, _, _ in parts]),
        np.concatenate([columns + start for start, _, columns, _ in parts]),
        np.concatenate([values for _, _, _, values in parts]),
        (blocks[0][1].shape[0], max(start + block.shape[1] for start, block in blocks)),
    )


def vstack(*blocks: Sparse) -> Sparse:
    """Blocks of equal width, one under another."""
    matrix: Sparse = sparse.vstack(blocks, format="csr")
    return matrix


def scatter_sum(index: Ints, values: Floats, size: int) -> Floats:
    """The sum of the values at each index."""
    return np.bincount(index, values, size).astype(np.float64, copy=False)


def interval_product(matrix: Sparse, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """The least and the greatest value of each row of `matrix @ v` over lower <= v <= upper."""
    rows, columns, values = entries(matrix)
    rows, columns, values = rows[values != 0], columns[values != 0], values[values != 0]
    ends = values * lower[columns], values * upper[columns]
    height = matrix.shape[0]
    return scatter_sum(rows, np.minimum(*ends), height), scatter_sum(rows, np.maximum(*ends), height)
