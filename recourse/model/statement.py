"""A problem's rows as the user wrote them: term by term, and before any scaling."""

from dataclasses import dataclass

from recourse.core.sparse import Floats, Ints, Mask

NONE = -1


@dataclass(frozen=True)
class Terms:
    """Every term `value * u[parameter] * v[variable]` of every row; a missing factor is `NONE`."""

    row: Ints
    variable: Ints
    parameter: Ints
    value: Floats

    def where(self, keep: Mask) -> "Terms":
        """Some of the terms."""
        return Terms(self.row[keep], self.variable[keep], self.parameter[keep], self.value[keep])


@dataclass(frozen=True)
class Statement:
    """The terms of each constraint's left side less its right, and then of the objective.

    `sense` is 1 for >=, -1 for <= and 0 for ==. `in_stage_two`, `integer` and the two rows of `bounds`
    describe the variables of both stages, in the user's order. `linked` marks the constraints with a stage-2
    variable.
    """

    terms: Terms
    names: list[str]
    sense: Ints
    linked: Mask
    in_stage_two: Mask
    integer: Mask
    bounds: Floats
