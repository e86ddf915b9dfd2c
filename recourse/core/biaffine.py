"""Functions that are affine in the variables for fixed parameters, and the other way round."""

from dataclasses import dataclass, replace

import numpy as np

from recourse.core.lazy import lazy
from recourse.core.sparse import (
    Floats,
    Ints,
    Sparse,
    assemble,
    entries,
    scatter_sum,
    selection_matrix,
    times,
    vstack,
)


@dataclass(frozen=True)
class BiaffineMap:
    """A stack of functions f_i(v, u) = constant_i + (linear v)_i + (parametric u)_i + (bilinear w)_i.

    v holds one stage's variables, and u the parameters' deviations from nominal. Entry t of w is
    `u[pair_parameter[t]] * v[pair_variable[t]]`.
    """

    constant: Floats
    linear: Sparse
    parametric: Sparse
    bilinear: Sparse
    pair_parameter: Ints
    pair_variable: Ints

    def __len__(self) -> int:
        return len(self.constant)

    def value(self, v: Floats, u: Floats) -> Floats:
        """f(v, u)."""
        pairs = u[self.pair_parameter] * v[self.pair_variable]
        return self.constant + times(self.linear, v) + times(self.parametric, u) + times(self.bilinear, pairs)

    def at_plan(self, v: Floats) -> tuple[Floats, Sparse]:
        """(a, M) such that f(v, u) = a + M u for every u."""
        matrix = self._fold(self.parametric, self.pair_parameter, v[self.pair_variable])
        return self.constant + self.linear @ v, matrix

    def at_point(self, u: Floats) -> tuple[Floats, Sparse]:
        """(a, M) such that f(v, u) = a + M v for every v."""
        matrix = self._fold(self.linear, self.pair_variable, u[self.pair_parameter])
        return self.constant + self.parametric @ u, matrix

    def at_points(self, points: Floats, stride: int = 0) -> tuple[Floats, Sparse]:
        """`at_point` for each row of `points`, stacked. Each copy's v starts `stride` columns further on."""
        if len(points) == 1:
            return self.at_point(points[0])
        (rows, columns, values), (product_rows, pairs, factors) = entries(self.linear), entries(self.bilinear)
        count, copy = len(points), np.arange(len(points))[:, None]
        matrix = assemble(
            np.ravel(np.append(rows, product_rows) + len(self) * copy),
            np.ravel(np.append(columns, self.pair_variable[pairs]) + stride * copy),
            np.ravel(
                np.hstack([np.tile(values, (count, 1)), factors * points[:, self.pair_parameter[pairs]]])
            ),
            (count * len(self), self.linear.shape[1] + stride * (count - 1)),
        )
        return np.ravel(self.constant + times(self.parametric, points.T).T), matrix

    def _fold(self, matrix: Sparse, columns: Ints, factors: Floats) -> Sparse:
        if not self.bilinear.nnz:
            return matrix
        rows, pairs, values = entries(self.bilinear)
        return matrix + assemble(rows, columns[pairs], values * factors[pairs], matrix.shape)

    def gradient(self, weights: Floats, u: Floats) -> Floats:
        """The gradient in v of weights'f(v, u)."""
        rows, columns, values = entries(self.at_point(u)[1])
        return scatter_sum(columns, weights[rows] * values, self.linear.shape[1])

    def product_gradient(self, weights: Floats, v: Floats) -> Floats:
        """The gradient in u of the products in weights'f(v, u)."""
        rows, pairs, values = entries(self.bilinear)
        terms = weights[rows] * values * v[self.pair_variable[pairs]]
        return scatter_sum(self.pair_parameter[pairs], terms, self.parametric.shape[1])

    def changed_coefficients(self, before: Floats, u: Floats) -> tuple[Ints, Ints, Floats]:
        """The entries of `at_point(u)`'s matrix, zeros included, that differ from those at `before`."""
        rows, columns, nominal, slopes = self._varying
        change = times(slopes, u)
        moved = change != times(slopes, before)
        return rows[moved], columns[moved], (nominal + change)[moved]

    @lazy
    def _varying(self) -> tuple[Ints, Ints, Floats, Sparse]:
        """The places of the coefficients that hold products, with their values at zero and their slopes."""
        (row, pair, value), width = entries(self.bilinear), max(1, self.linear.shape[1])
        keys, slot = np.unique(row * width + self.pair_variable[pair], return_inverse=True)
        rows, columns = keys // width, keys % width
        slopes = assemble(slot, self.pair_parameter[pair], value, (len(keys), self.parametric.shape[1]))
        return rows, columns, np.asarray(self.linear[rows, columns]), slopes

    def combine(self, weights: Sparse) -> "BiaffineMap":
        """The forms `weights @ f`."""
        return replace(
            self,
            constant=times(weights, self.constant),
            linear=_combined(weights, self.linear),
            parametric=_combined(weights, self.parametric),
            bilinear=_combined(weights, self.bilinear),
        )

    def substituted(self, effects: Sparse) -> "BiaffineMap":
        """The same forms in new parameters w, where u = `effects @ w`."""
        pair, parameter, effect = entries(effects[self.pair_parameter])
        spread = assemble(pair, np.arange(len(pair)), effect, (len(self.pair_parameter), len(pair)))
        return replace(
            self,
            parametric=self.parametric @ effects,
            bilinear=self.bilinear @ spread,
            pair_parameter=parameter,
            pair_variable=self.pair_variable[pair],
        )

    def some(self, rows: Ints) -> "BiaffineMap":
        """These of the forms."""
        return self.combine(selection_matrix(rows, len(self)))

    def followed_by(self, other: "BiaffineMap") -> "BiaffineMap":
        """These forms and then others over the same variables."""
        (rows, pairs, values), (more_rows, more_pairs, more) = entries(self.bilinear), entries(other.bilinear)
        known = len(self.pair_variable)
        return BiaffineMap(
            constant=np.concatenate([self.constant, other.constant]),
            linear=vstack(self.linear, other.linear),
            parametric=vstack(self.parametric, other.parametric),
            bilinear=assemble(
                np.concatenate([rows, more_rows + len(self)]),
                np.concatenate([pairs, more_pairs + known]),
                np.concatenate([values, more]),
                (len(self) + len(other), known + len(other.pair_variable)),
            ),
            pair_parameter=np.concatenate([self.pair_parameter, other.pair_parameter]),
            pair_variable=np.concatenate([self.pair_variable, other.pair_variable]),
        )

    def dependence(self, moving: Floats) -> tuple[Ints, Ints]:
        """The sorted pairs (form, parameter) in which the form depends on a parameter that can move."""
        rows, parameters, _ = entries(self.parametric)
        product_rows, pairs, _ = entries(self.bilinear)
        rows = np.concatenate([rows, product_rows])
        parameters = np.concatenate([parameters, self.pair_parameter[pairs]])
        width = max(1, self.parametric.shape[1])
        keys = np.unique((rows * width + parameters)[moving[parameters] != 0])
        return keys // width, keys % width

    def slopes(self, rows: Ints, parameters: Ints) -> tuple[Floats, Sparse]:
        """(a, M) such that (a + M v)_t is the derivative of form `rows[t]` in `parameters[t]`."""
        width = max(1, self.parametric.shape[1])
        keys, position = np.unique(rows * width + parameters, return_inverse=True)

        def locate(row: Ints, parameter: Ints) -> tuple[Ints, Ints]:
            wanted = row * width + parameter
            found = np.flatnonzero(np.isin(wanted, keys))
            return found, np.searchsorted(keys, wanted[found])

        row, parameter, values = entries(self.parametric)
        found, slot = locate(row, parameter)
        constant = scatter_sum(slot, values[found], len(keys))
        row, pair, values = entries(self.bilinear)
        found, slot = locate(row, self.pair_parameter[pair])
        shape = len(keys), self.linear.shape[1]
        return constant[position], assemble(slot, self.pair_variable[pair[found]], values[found], shape)[
            position
        ]


def _combined(weights: Sparse, matrix: Sparse) -> Sparse:
    if not matrix.nnz:
        return assemble([], [], [], (weights.shape[0], matrix.shape[1]))
    return weights @ matrix


def linear_forms(constant: Floats, matrix: Sparse, parameters: int) -> BiaffineMap:
    """The forms `constant + matrix @ v`, in which none of the parameters appears."""
    none, height = np.zeros(0, dtype=np.intp), len(constant)
    empty = (assemble([], [], [], (height, width)) for width in (parameters, 0))
    return BiaffineMap(constant, matrix, next(empty), next(empty), none, none)
