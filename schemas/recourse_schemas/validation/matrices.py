"""The sizes and entries of the `matrix` and `conic` kinds."""

from collections.abc import Iterator
from typing import NamedTuple

from recourse_schemas.errors import FieldError, fault
from recourse_schemas.messages import count
from recourse_schemas.problems.conic import ConicProblem
from recourse_schemas.problems.matrix import Matrix, MatrixProblem, SparseMatrix
from recourse_schemas.validation.magnitudes import HUGE, all_in_range, too_large


class _Size(NamedTuple):
    """A size that a matrix must have, and the phrase that says where it comes from."""

    number: int
    reason: str


def shape(matrix: Matrix) -> tuple[int, int]:
    """The declared (rows, columns); of a list of rows, by its first row."""
    if isinstance(matrix, SparseMatrix):
        return matrix.shape[0], matrix.shape[1]
    return len(matrix), len(matrix[0]) if matrix else 0


def matrix_problem_faults(problem: MatrixProblem) -> Iterator[FieldError]:
    """Sizes that disagree, and numbers that are too large."""
    if not problem.c and not problem.d:
        yield fault(
            "/problem/c", "`c` and `d` are both empty, so there is no variable. Give at least one cost."
        )
    rows, first, second = (
        _length("nominal", problem.nominal),
        _length("c", problem.c),
        _length("d", problem.d),
    )
    yield from _matrix_faults(problem.A, "/problem/A", "A", rows, first)
    yield from _matrix_faults(problem.B, "/problem/B", "B", rows, second)
    for key, entries in (("deviation", problem.deviation), ("senses", problem.senses)):
        if entries is not None and len(entries) != rows.number:
            yield fault(
                f"/problem/{key}",
                f"`{key}` has {count(len(entries), 'entry', 'entries')}, but {rows.reason}. "
                "Give one for each row.",
            )
    if problem.G is not None and problem.g is not None:
        yield from _matrix_faults(problem.G, "/problem/G", "G", _length("g", problem.g), first)
    elif problem.G or problem.g:
        given, other = ("G", "g") if problem.G else ("g", "G")
        yield fault(f"/problem/{given}", f"`{given}` is given without `{other}`. The rows Gx <= g need both.")
    for key, values in (("c", problem.c), ("d", problem.d), ("g", problem.g or [])):
        yield from _huge_entries(values, f"/problem/{key}", key)


def conic_faults(problem: ConicProblem) -> Iterator[FieldError]:
    """An empty nominal matrix, and directions of another shape."""
    height, width = shape(problem.nominal)
    if not height or not width:
        yield fault(
            "/problem/nominal", f"`nominal` is {height} by {width}. Give at least one row and one column."
        )
        return
    rows = _Size(height, f"`nominal` has {count(height, 'row')}")
    columns = _Size(width, f"`nominal` has {count(width, 'column')}")
    yield from _matrix_faults(problem.nominal, "/problem/nominal", "nominal", rows, columns)
    for index, direction in enumerate(problem.directions):
        yield from _matrix_faults(
            direction, f"/problem/directions/{index}", f"directions[{index}]", rows, columns
        )


def _length(key: str, values: list[float]) -> _Size:
    return _Size(len(values), f"`{key}` has {count(len(values), 'entry', 'entries')}")


def _huge_entries(values: list[float], at: str, label: str) -> Iterator[FieldError]:
    if all_in_range(values):
        return
    for index, value in enumerate(values):
        if abs(value) >= HUGE:
            yield too_large(f"{at}/{index}", f"{label}[{index}]", value)


def _mismatch(at: str, label: str, number: int, noun: str, wanted: _Size) -> FieldError:
    return fault(at, f"{label} has {count(number, noun)}, but {wanted.reason}. Make the two sizes agree.")


def _matrix_faults(matrix: Matrix, at: str, label: str, rows: _Size, columns: _Size) -> Iterator[FieldError]:
    if isinstance(matrix, SparseMatrix):
        for axis, (noun, wanted) in enumerate((("row", rows), ("column", columns))):
            if matrix.shape[axis] != wanted.number:
                yield _mismatch(f"{at}/shape/{axis}", f"`{label}`", matrix.shape[axis], noun, wanted)
        yield from _sparse_faults(matrix, at, label)
        return
    # Without columns, [] says as much as a list of empty rows.
    if len(matrix) != rows.number and (matrix or columns.number):
        yield _mismatch(at, f"`{label}`", len(matrix), "row", rows)
    reported = {columns.number}
    for index, row in enumerate(matrix):
        if len(row) not in reported:
            reported.add(len(row))
            yield _mismatch(f"{at}/{index}", f"Row {index} of `{label}`", len(row), "column", columns)
        yield from _huge_entries(row, f"{at}/{index}", f"{label}[{index}]")


def _sparse_faults(matrix: SparseMatrix, at: str, label: str) -> Iterator[FieldError]:
    if not len(matrix.rows) == len(matrix.cols) == len(matrix.values):
        yield fault(
            at,
            f"`{label}` lists {len(matrix.rows)} `rows`, {len(matrix.cols)} `cols` and {len(matrix.values)} "
            "`values`. Give one of each for every nonzero.",
        )
        return
    for key, noun, indices, size in (
        ("rows", "row", matrix.rows, matrix.shape[0]),
        ("cols", "column", matrix.cols, matrix.shape[1]),
    ):
        if max(indices, default=-1) < size:
            continue
        for position, index in enumerate(indices):
            if index >= size:
                yield fault(
                    f"{at}/{key}/{position}",
                    f"`{label}` has an entry in {noun} {index}, but only {count(size, noun)}. Count from 0.",
                )
    if sum(map(abs, matrix.values)) < HUGE:
        return
    totals: dict[tuple[int, int], tuple[float, int]] = {}
    for position, (i, j, value) in enumerate(zip(matrix.rows, matrix.cols, matrix.values, strict=True)):
        totals[i, j] = totals.get((i, j), (0.0, 0))[0] + value, position
    for (i, j), (total, position) in totals.items():
        if not abs(total) < HUGE:
            yield too_large(f"{at}/values/{position}", f"{label}[{i}][{j}]", total)
