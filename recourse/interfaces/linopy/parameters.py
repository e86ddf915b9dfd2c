"""Turns right-hand sides, bounds and costs into parameters."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from recourse.core.sparse import INF, Floats, Ints
from recourse.interfaces.linopy.alignment import align
from recourse.interfaces.linopy.grid import Grid
from recourse.interfaces.linopy.model import Block, whole_stages
from recourse.interfaces.translation import Json, parameter_json, refuse
from recourse_schemas.messages import count, listing, show, suggestion

_WAYS = ("deviation",), ("relative",), ("down",), ("up",), ("down", "up")
_KEYS = "deviation", "down", "up", "relative", "type", "stage"


@dataclass(frozen=True)
class Uncertain:
    """One kind of number of one block. `names` and `nominal` cover the grid; `positions` are parameters."""

    grid: Grid
    names: list[str]
    nominal: Floats
    positions: Ints


class Parameters:
    """The parameters so far, and the rows that uncertain bounds have become.

    An entry that cannot move stays a plain number, unless `keep_still` says that the set may refer to it.
    """

    def __init__(self, keep_still: bool) -> None:
        self._keep_still = keep_still
        self.entries: list[Json] = []
        self.rows: list[Json] = []
        self.families: dict[str, Uncertain] = {}
        self.notes: list[str] = []

    def right_hand_sides(self, name: str, block: Block, spread: Any) -> None:
        """Make a constraint's right-hand sides uncertain."""
        for row, parameter in self.declare(f"{name}.rhs", block, [r["rhs"] for r in block.entries], spread):
            row["rhs"] = parameter
        if block.termless:
            self.notes.append(
                f"{show(name)} has {count(block.termless, 'row')} without a variable. linopy leaves those "
                "out, so their right-hand sides are not met here either."
            )

    def bounds(self, name: str, block: Block, spread: Any, side: str) -> None:
        """Make a variable's `lower` or `upper` bounds uncertain. Each becomes a row."""
        default = 0.0 if side == "lower" else None
        nominal = [INF if (bound := v.get(side, default)) is None else bound for v in block.entries]
        for variable, parameter in self.declare(f"{name}.{side}", block, nominal, spread):
            self.bound_as_row(variable, side, parameter, parameter)

    def bound_as_row(self, variable: Json, side: str, name: str, rhs: float | str) -> Json:
        """Replace a variable's bound by a row, and return that."""
        variable[side], sense = None, ">=" if side == "lower" else "<="
        self.rows.append({"name": name, "terms": {variable["name"]: 1.0}, "sense": sense, "rhs": rhs})
        return self.rows[-1]

    def costs(self, name: str, block: Block, spread: Any, objective: Json) -> None:
        """Make a variable's coefficients in the objective uncertain."""
        terms = objective["terms"]
        nominal = [terms.get(variable["name"], 0.0) for variable in block.entries]
        for variable, parameter in self.declare(f"{name}.cost", block, nominal, spread):
            terms.pop(variable["name"], None)
            objective.setdefault("products", []).append(
                {"parameter": parameter, "variable": variable["name"]}
            )

    def declare(self, family: str, block: Block, numbers: list[float], given: Any) -> list[tuple[Json, str]]:
        """Add the family's parameters. Returns each entry of the block that has one, with its name."""
        spread = _spread(given, family)
        grid, positions, nominal = block.grid, block.positions, np.array(numbers, dtype=np.float64)
        names = grid.names(family)
        sizes, stated = {}, np.zeros(len(positions), dtype=np.bool_)
        for key in spread.keys() - {"type", "stage"}:
            subject = f"The {'deviation' if key == 'deviation' else f'`{key}`'} of {show(family)}"
            values, known = (part[positions] for part in align(spread[key], grid, subject))
            if (faulty := np.flatnonzero(~((values >= 0) & (values < INF)))).size:
                raise refuse(
                    f"{subject} is {show(float(values[faulty[0]]))} at {show(names[positions[faulty[0]]])}. "
                    "It must be finite and at least 0; give 0 where the number is certain."
                )
            if (faulty := np.flatnonzero((values > 0) & (nominal == INF))).size:
                raise refuse(f"{show(names[positions[faulty[0]]])} is infinite, so it cannot deviate.")
            sizes[key], stated = values, stated | (known > 0)
        is_finite = nominal != INF
        both = sizes["relative"] * np.abs(np.where(is_finite, nominal, 0)) if "relative" in sizes else None
        both = sizes.get("deviation", np.zeros(len(positions))) if both is None else both
        down, up = sizes.get("down", both), sizes.get("up", both)
        chosen = np.flatnonzero(is_finite & (stated if self._keep_still else down + up > 0))
        if left_out := int((~stated).sum()):
            self.notes.append(
                f"The array for {show(family)} has no label for {count(left_out, 'entry', 'entries')}, "
                f"such as {show(names[positions[~stated][0]])}. What it leaves out is certain."
            )
        elif not chosen.size:
            self.notes.append(f"No entry of {show(family)} can move, so it is certain.")
        stages = whole_stages(
            spread.get("stage", 2), grid, positions[chosen], 2, f"The stage of {show(family)}"
        )
        chosen_names = [names[k] for k in positions[chosen].tolist()]
        columns = (part[chosen].tolist() for part in (nominal, down, up))
        discrete = [spread.get("type") == "discrete"] * len(chosen)
        self.entries += map(parameter_json, chosen_names, *columns, stages, discrete)
        everywhere = np.full(grid.size, np.nan)
        everywhere[positions[is_finite]] = nominal[is_finite]
        self.families[family] = Uncertain(grid, names, everywhere, positions[chosen])
        return [(block.entries[k], name) for k, name in zip(chosen.tolist(), chosen_names, strict=True)]


def _spread(given: Any, family: str) -> Mapping[str, Any]:
    """The long form of what was given for a family."""
    if not isinstance(given, dict):
        return {"deviation": given}
    for key in given:
        if key not in _KEYS:
            raise refuse(
                f"The dict for {show(family)} has the key {show(str(key))}.{suggestion(str(key), _KEYS)} "
                f"Its keys are {listing(_KEYS)}. For deviations by label, give a Series."
            )
    if tuple(key for key in _KEYS[:4] if key in given) not in _WAYS:
        raise refuse(f"Give {show(family)} one of: `deviation`, `relative`, or `down` and `up`.")
    if given.get("type", "continuous") not in ("continuous", "discrete"):
        raise refuse(f"The `type` of {show(family)} must be 'continuous' or 'discrete'.")
    return given
