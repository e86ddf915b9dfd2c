"""Where a cell is probed and where it is cut. These choices decide the speed, and never a bound's truth."""

from dataclasses import replace

import numpy as np

from recourse.adversaries.general.cell_rule import Critical
from recourse.adversaries.general.responses import WorstSoFar
from recourse.backends.base import FULL
from recourse.backends.registry import new_program
from recourse.backends.safe_mip import solve_safely
from recourse.core.biaffine import BiaffineMap
from recourse.core.clock import Clock
from recourse.core.effort import CellEffort
from recourse.core.errors import Stop
from recourse.core.sparse import INF, Floats, as_sparse, diagonal, hstack_at, times, transpose, vstack
from recourse.core.tolerances import SET_ROW
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.region import Region


def centre_of(cell: Region, clock: Clock) -> Floats | None:
    """Coordinates well inside the cell, ignoring its ball; None if it has none.

    An LP keeps away from all sides, and from as many as it can if the cell is flat.
    """
    if not len(cell.limits) and not (cell.discrete & (cell.low < cell.high)).any():
        return (cell.low + cell.high) / 2
    moves, program = cell.moves, new_program(clock)
    if not (count := len(moves.moves)):
        return cell.low
    cell.add_weights(program)
    sides = vstack(moves.system[0], diagonal(-np.ones(count)))
    lengths = times(abs(sides), np.where(cell.discrete[moves.move_parameter], 0.0, 1.0))
    kept = np.flatnonzero(lengths)
    first = program.add_columns(len(kept), 0.0, 1 / (4 * count), -1 / (1 + len(kept)))
    common = program.add_columns(1, 0.0, 1.0, -1.0)
    room = hstack_at((first, diagonal(lengths[kept])), (common, as_sparse(lengths[kept, None])))
    limits = np.append(moves.system[1], np.zeros(count))
    program.add_rows(hstack_at((0, sides[kept]), (0, room)), -INF, limits[kept])
    solution, values = solve_safely(program, FULL)
    if solution.outcome == "stopped":
        raise Stop("time_limit")
    return cell.coordinates(values[:count]) if len(values) else None


def halves(cell: Region, forms: BiaffineMap, y: Floats, critical: Critical | None) -> list[Region]:
    """The cell, cut across the coordinate that seems to cost the rule most; none if it is too small.

    That is one which moves the binding forms much, and on which their worst points disagree.
    """
    duals, width = np.full(len(forms), CellEffort.IDLE_FORM), cell.high - cell.low
    spread = np.zeros(len(width))
    if critical is not None and len(critical.forms):
        own = critical.forms < len(forms)
        duals[critical.forms[own]] += critical.duals[own] / critical.duals.max()
        spread = np.nan_to_num(np.fmax.reduce(critical.coordinates) - np.fmin.reduce(critical.coordinates))
    sizes = replace(forms, bilinear=abs(forms.bilinear))
    effect = times(transpose(abs(forms.parametric)), duals)
    effect += sizes.product_gradient(duals, np.abs(y) + CellEffort.EVEN_WEIGHT * (1 + np.abs(y).mean()))
    score = np.where(cell.discrete, width, spread + CellEffort.EVEN_WEIGHT * width)
    score *= times(transpose(abs(cell.axes)), effect) * (width > SET_ROW)
    # A coordinate that no form holds can still keep the others' relaxation loose.
    k = int(np.argmax(score if score.any() else width * cell.discrete))
    low, high = float(cell.low[k]), float(cell.high[k])
    if cell.discrete[k] and low < high:
        return [cell.between(k, value, value) for value in sorted({low, float(cell.origin[k]), high})]
    middle = 0.0 if low < 0 < high else (low + high) / 2
    return [cell.between(k, low, middle), cell.between(k, middle, high)] if score[k] else []


def where_integers_fail(
    worst: WorstSoFar, whole: Floats, cell: Region, probes: list[Floats], centre: Floats
) -> list[Region]:
    """The cell, cut along a plane beyond which the centre's integers are infeasible or too dear; or none.

    Where each of two responses serves one side of such a plane, no box that crosses it has a bound. The plane
    is the Benders cut at a probe where the integers fail.
    """
    model, y = worst.subproblem.model, worst.subproblem.model.second
    lower, upper = y.lower.copy(), y.upper.copy()
    lower[y.integer] = upper[y.integer] = whole
    pinned = replace(y, lower=lower, upper=upper, integer=np.zeros(len(y), dtype=np.bool_))
    subproblem = Subproblem(replace(model, second=pinned), worst.subproblem.clock)
    subproblem.fix(worst.x)
    for probe in probes:
        response = subproblem.solve_at(times(cell.axes, probe))
        # Aiming below `enough` leaves the near side room for rounding.
        excess = response.violation or response.value - (worst.value + worst.enough) / 2
        if response.value <= worst.enough or not 0 < excess < INF:
            continue
        normal = times(transpose(cell.axes), subproblem.gradient(response))
        room, size = float(normal @ probe) - excess, float(np.abs(normal) @ (cell.high - cell.low))
        if normal @ centre <= room + SET_ROW * size and excess > CellEffort.THINNEST * size > 0:
            return [cell.cut(side * normal[None], np.array([side * room])) for side in (1.0, -1.0)]
    return []


def with_tangents(cell: Region, points: list[Floats]) -> Region:
    """The cell, less what lies beyond the ball's tangents towards those of the points that are outside."""
    outside = [c / length for c in points if (length := np.linalg.norm(c)) > 1 + SET_ROW]
    return cell.cut(np.array(outside), np.ones(len(outside))) if cell.in_ball and outside else cell
