"""Between forms and their terms, which are the easier to sort by row, variable or parameter."""

from dataclasses import fields

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.sparse import Floats, Ints, Mask, assemble, entries, scatter_sum
from recourse.model.statement import NONE, Terms


def as_forms(terms: Terms, rows: Mask, variables: Mask, parameters: int) -> BiaffineMap:
    """The chosen rows' terms, over one stage's variables."""
    terms = terms.where(rows[terms.row])
    row = (np.cumsum(rows) - 1)[terms.row]
    column = (np.cumsum(variables) - 1)[terms.variable]
    height, width = int(rows.sum()), int(variables.sum())
    on_variable, on_parameter = terms.variable != NONE, terms.parameter != NONE
    constant, linear = ~on_variable & ~on_parameter, on_variable & ~on_parameter
    parametric, product = ~on_variable & on_parameter, on_variable & on_parameter
    count = int(product.sum())
    return BiaffineMap(
        constant=scatter_sum(row[constant], terms.value[constant], height),
        linear=assemble(row[linear], column[linear], terms.value[linear], (height, width)),
        parametric=assemble(
            row[parametric], terms.parameter[parametric], terms.value[parametric], (height, parameters)
        ),
        bilinear=assemble(row[product], np.arange(count), terms.value[product], (height, count)),
        pair_parameter=terms.parameter[product],
        pair_variable=column[product],
    )


def terms_of(forms: BiaffineMap, first_row: int = 0, first_variable: int = 0, sign: float = 1.0) -> Terms:
    """The forms' terms times a sign, with rows and variables numbered from these."""
    linear, parametric, (rows, pairs, products) = map(
        entries, (forms.linear, forms.parametric, forms.bilinear)
    )
    constant = np.flatnonzero(forms.constant)

    def part(row: Ints, variable: Ints | int, parameter: Ints | int, value: Floats) -> Terms:
        return Terms(row + first_row, np.full(len(row), variable), np.full(len(row), parameter), sign * value)

    return joined(
        part(constant, NONE, NONE, forms.constant[constant]),
        part(linear[0], linear[1] + first_variable, NONE, linear[2]),
        part(parametric[0], NONE, parametric[1], parametric[2]),
        part(rows, forms.pair_variable[pairs] + first_variable, forms.pair_parameter[pairs], products),
    )


def joined(*parts: Terms) -> Terms:
    """All these terms."""
    return Terms(*(np.concatenate([getattr(part, key.name) for part in parts]) for key in fields(Terms)))
