"""The user's own rows, in the user's units, at many points at once."""

import numpy as np

from recourse.core.sparse import INF, Floats, Mask, Sparse, assemble, times
from recourse.core.tolerances import AUDIT_FLOOR, AUDIT_RESPONSE, ROUNDING
from recourse.model.statement import NONE, Statement


class StatedRows:
    """Each constraint's left side less its right, and then the objective.

    `values` have a column for each point, and `points` a row.
    """

    def __init__(self, statement: Statement, parameters: int) -> None:
        self.statement, terms = statement, statement.terms
        self._shape = len(statement.names) + 1, parameters
        self._sum = assemble(
            terms.row, np.arange(len(terms.row)), terms.value, (self._shape[0], len(terms.row))
        )
        certain = terms.where((terms.variable != NONE) & (terms.parameter == NONE))
        self.linear = assemble(
            certain.row, certain.variable, certain.value, (self._shape[0], len(statement.integer))
        )

    def _factors(self, values: Floats, points: Floats) -> Floats:
        terms, ones = self.statement.terms, np.ones((1, len(points)))
        factors: Floats = (
            np.vstack([values, ones])[terms.variable] * np.vstack([points.T, ones])[terms.parameter]
        )
        return factors

    def at(self, values: Floats, points: Floats) -> Floats:
        """A row for each constraint and one for the objective."""
        return times(self._sum, self._factors(values, points))

    def slopes(self, values: Floats) -> Sparse:
        """Each row's derivative in the parameters. Only stage-1 variables multiply those."""
        terms = self.statement.terms.where(self.statement.terms.parameter != NONE)
        return assemble(
            terms.row, terms.parameter, terms.value * np.append(values, 1.0)[terms.variable], self._shape
        )

    def allowed(self, sizes: Floats, reach: Floats) -> Floats:
        """What each constraint may be missed by, if the variables and deviations have at most these sizes.

        It is a share of the terms that carry a solver's error. An integer is exact, so a big M earns nothing.
        """
        statement, terms = self.statement, self.statement.terms
        floor = AUDIT_FLOOR * sizes[~statement.integer].max(initial=0.0)
        inexact = np.append(np.where(statement.integer, 0.0, np.maximum(sizes, floor)), 0.0)
        amounts = np.abs(terms.value) * inexact[terms.variable] * np.append(reach, 1.0)[terms.parameter]
        largest = np.full(self._shape[0], AUDIT_FLOOR)
        np.maximum.at(largest, terms.row, amounts)
        total = times(abs(self._sum), self._factors(sizes[:, None], reach[None]))[:, 0]
        allowed: Floats = (AUDIT_RESPONSE * largest + 4 * ROUNDING * total)[:-1]
        return allowed

    def sides(self, allowed: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest value that each constraint's row may take."""
        sense = self.statement.sense
        return np.where(sense >= 0, -allowed, -INF), np.where(sense <= 0, allowed, INF)

    def broken(self, rows: Floats, allowed: Floats) -> Mask:
        """Constraints by points: which are missed by more than is allowed."""
        lower, upper = self.sides(allowed)
        return ~((rows[:-1] >= lower[:, None]) & (rows[:-1] <= upper[:, None]))
