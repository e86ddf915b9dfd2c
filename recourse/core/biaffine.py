"""Functions that are affine in the variables for fixed parameters, and the other way round."""

from dataclasses import dataclass, replace

import numpy as np

from recourse.core.sparse import Floats, Ints, Sparse, assemble, entries, pick, stack, times, totals


@dataclass(frozen=True)
class Forms:
    """A stack of functions f_i(v, u) = constant_i + (linear v)_i + (shift u)_i + (products w)_i.

    v holds one stage's variables, and u the parameters' deviations from nominal. Entry t of w is
    `u[pair_parameter[t]] * v[pair_variable[t]]`.
    """

    constant: Floats
    linear: Sparse
    shift: Sparse
    products: Sparse
    pair_parameter: Ints
    pair_variable: Ints

    def __len__(self) -> int:
        return len(self.constant)

    def value(self, v: Floats, u: Floats) -> Floats:
        """f(v, u)."""
        pairs = u[self.pair_parameter] * v[self.pair_variable]
        return self.constant + times(self.linear, v) + times(self.shift, u) + times(self.products, pairs)

    def at_plan(self, v: Floats) -> tuple[Floats, Sparse]:
        """(a, M) such that f(v, u) = a + M u for every u."""
        matrix = self._fold(self.shift, self.pair_parameter, v[self.pair_variable])
        return self.constant + self.linear @ v, matrix

    def at_point(self, u: Floats) -> tuple[Floats, Sparse]:
        """(a, M) such that f(v, u) = a + M v for every v."""
        matrix = self._fold(self.linear, self.pair_variable, u[self.pair_parameter])
        return self.constant + self.shift @ u, matrix

    def _fold(self, matrix: Sparse, columns: Ints, factors: Floats) -> Sparse:
        if not self.products.nnz:
            return matrix
        rows, pairs, values = entries(self.products)
        return matrix + assemble(rows, columns[pairs], values * factors[pairs], matrix.shape)

    def gradient(self, weights: Floats, u: Floats) -> Floats:
        """The gradient in v of weights'f(v, u)."""
        rows, columns, values = entries(self.at_point(u)[1])
        return totals(columns, weights[rows] * values, self.linear.shape[1])

    def combine(self, weights: Sparse) -> "Forms":
        """The forms `weights @ f`."""
        return replace(
            self,
            constant=times(weights, self.constant),
            linear=_combined(weights, self.linear),
            shift=_combined(weights, self.shift),
            products=_combined(weights, self.products),
        )

    def some(self, rows: Ints) -> "Forms":
        """These of the forms."""
        return self.combine(pick(rows, len(self)))

    def followed_by(self, other: "Forms") -> "Forms":
        """These forms and then others over the same variables."""
        (rows, pairs, values), (more_rows, more_pairs, more) = entries(self.products), entries(other.products)
        known = len(self.pair_variable)
        return Forms(
            constant=np.concatenate([self.constant, other.constant]),
            linear=stack(self.linear, other.linear),
            shift=stack(self.shift, other.shift),
            products=assemble(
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
        rows, parameters, _ = entries(self.shift)
        product_rows, pairs, _ = entries(self.products)
        rows = np.concatenate([rows, product_rows])
        parameters = np.concatenate([parameters, self.pair_parameter[pairs]])
        width = max(1, self.shift.shape[1])
        keys = np.unique((rows * width + parameters)[moving[parameters] != 0])
        return keys // width, keys % width

    def slopes(self, rows: Ints, parameters: Ints) -> tuple[Floats, Sparse]:
        """(a, M) such that (a + M v)_t is the derivative of form `rows[t]` in `parameters[t]`."""
        width = max(1, self.shift.shape[1])
        keys, position = np.unique(rows * width + parameters, return_inverse=True)

        def locate(row: Ints, parameter: Ints) -> tuple[Ints, Ints]:
            wanted = row * width + parameter
            found = np.flatnonzero(np.isin(wanted, keys))
            return found, np.searchsorted(keys, wanted[found])

        row, parameter, values = entries(self.shift)
        found, slot = locate(row, parameter)
        constant = totals(slot, values[found], len(keys))
        row, pair, values = entries(self.products)
        found, slot = locate(row, self.pair_parameter[pair])
        shape = len(keys), self.linear.shape[1]
        return constant[position], assemble(slot, self.pair_variable[pair[found]], values[found], shape)[
            position
        ]


def _combined(weights: Sparse, matrix: Sparse) -> Sparse:
    if not matrix.nnz:
        return assemble([], [], [], (weights.shape[0], matrix.shape[1]))
    return weights @ matrix
