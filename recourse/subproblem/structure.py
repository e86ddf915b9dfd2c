"""Finds simple recourse, alone or under a few coupling rows, in the dual of the second stage."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.effort import PresolveEffort
from recourse.core.errors import NotApplicable
from recourse.core.sparse import INF, Floats, Ints, Mask, Sparse, assemble, entries, times
from recourse.core.tolerances import EQUAL_COSTS
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.dual import Dual, dualise
from recourse.uncertainty.budget import budget_set
from recourse.uncertainty.polytope import Polytope


@dataclass(frozen=True)
class DualLimit:
    """One end of the range of each item's dual: `base + slope @ q`, for the coupling rows' duals q."""

    base: Floats
    slope: Floats

    def at(self, corners: Floats) -> Floats:
        """The limits at one q, or at each of a stack."""
        limits: Floats = self.base + corners @ self.slope.T
        return limits


@dataclass(frozen=True)
class SimpleRecourseStructure:
    """Q = constant + max over the corners q of [q'coupling + sum over items of max(low(q) r, high(q) r)].

    r is the item's `local` right-hand side. This is the dual LP, in which each item's dual ranges over an
    interval once q is fixed. The bracket is convex in q, so its maximum over the box of q lies at a corner
    (section 2.4.1 of the thesis). Item k belongs to parameter k, and may be an empty row. The later items are
    certain. Simple recourse has no coupling rows and one corner.
    """

    polytope: Polytope
    corners: Floats
    coupling: BiaffineMap
    local: BiaffineMap
    low: DualLimit
    high: DualLimit
    constant: float
    coupling_rows: Ints
    item_rows: Sparse


def find_simple_recourse(model: TwoStageModel) -> SimpleRecourseStructure:
    """The structure, for fixed recourse over a polytope; or `NotApplicable` with the reason."""
    polytope = cast(Polytope, model.uncertainty)
    dual = dualise(model)
    height, size = len(dual.rhs), len(model.parameters)
    row, parameter = dual.rhs.dependence(polytope.width)
    coupled = _coupling_rows(dual, np.bincount(row, minlength=height))
    row, parameter = row[~coupled[row]], parameter[~coupled[row]]
    if len(np.unique(parameter)) < len(parameter):
        raise _refusal("one parameter drives several second-stage rows")
    if len(row) and not polytope.integral:
        raise _refusal("the set has vertices with several fractional coordinates")
    coupling_rows = np.flatnonzero(coupled)
    box, limits = _dual_limits(dual, coupled)
    certain = np.setdiff1d(np.flatnonzero(~coupled), row)
    items = size + len(certain)
    if 2 ** len(coupling_rows) * items > PresolveEffort.MOST_CORNER_ENTRIES:
        raise _refusal(f"{len(coupling_rows)} rows couple {items} others, which gives too many corners")
    item_rows = assemble(
        np.append(parameter, np.arange(size, items)), np.append(row, certain), 1.0, (items, height)
    )
    low, high = (DualLimit(times(item_rows, limit.base), times(item_rows, limit.slope)) for limit in limits)
    bits = (np.arange(2 ** len(coupling_rows))[:, None] >> np.arange(len(coupling_rows))) & 1
    choice = assemble(np.arange(len(coupling_rows)), coupling_rows, 1.0, (len(coupling_rows), height))
    return SimpleRecourseStructure(
        polytope=polytope,
        corners=np.where(bits, box[1], box[0]),
        coupling=dual.rhs.combine(choice),
        local=dual.rhs.combine(item_rows),
        low=low,
        high=high,
        constant=dual.constant,
        coupling_rows=coupling_rows,
        item_rows=item_rows,
    )


def find_pointwise_structure(model: TwoStageModel) -> SimpleRecourseStructure:
    """The structure for use at single points, in the set or not; or `NotApplicable`.

    With every parameter moving, rows that hold none are preferred as coupling rows. With none moving, a
    parameter may drive several rows, which matters to a worst case but not to a sample.
    """
    moving, resting = np.ones(len(model.parameters)), np.zeros(len(model.parameters))
    with suppress(NotApplicable):
        return find_simple_recourse(replace(model, uncertainty=budget_set(moving, moving, INF)))
    return find_simple_recourse(replace(model, uncertainty=budget_set(resting, resting, INF)))


def _refusal(reason: str) -> NotApplicable:
    return NotApplicable(
        f"The closed_form adversary needs simple recourse, or a few coupling rows, but {reason}. "
        "Leave `adversary` at auto."
    )


def _coupling_rows(dual: Dual, parameter_count: Ints) -> Mask:
    """Rows without which each variable lies in one row, and each row has one parameter. Chosen greedily."""
    variable, row, _ = entries(dual.matrix)
    coupled: Mask = parameter_count > 1
    while coupled.sum() <= PresolveEffort.MOST_COUPLING_ROWS:
        left = ~coupled[row]
        shared = left & (np.bincount(variable[left], minlength=dual.matrix.shape[0])[variable] > 1)
        if not shared.any():
            return coupled
        coupled[np.argmax(2 * np.bincount(row[shared], minlength=len(coupled)) + (parameter_count == 0))] = (
            True
        )
    raise _refusal(f"more than {PresolveEffort.MOST_COUPLING_ROWS} rows couple the second stage")


def _dual_limits(dual: Dual, coupled: Mask) -> tuple[tuple[Floats, Floats], tuple[DualLimit, DualLimit]]:
    """The box of the coupling rows' duals, and the low and high limit of every other row's dual."""
    variable, row, value = entries(dual.matrix)
    local = ~coupled[row]
    has_local = np.bincount(variable[local], minlength=len(dual.cost)) > 0
    sizes = np.diff(dual.matrix.indptr)
    if (sizes[~has_local] > 1).any() or (dual.cost[sizes == 0] < 0).any():
        raise _refusal("the coupling rows' duals do not range over a box")
    lower, upper, alone = dual.floor, np.full(len(coupled), INF), ~has_local[variable]
    ratio = dual.cost[variable] / value
    np.maximum.at(lower, row[alone & (value < 0)], ratio[alone & (value < 0)])
    np.minimum.at(upper, row[alone & (value > 0)], ratio[alone & (value > 0)])
    box = lower[coupled], upper[coupled]
    if not np.isfinite(box).all():
        raise _refusal("a coupling row's dual has no bound, so the second stage may be infeasible")

    # Each variable limits its local row's dual; a sign counts as one more limit from below.
    slope = -dual.matrix[variable[local]][:, np.flatnonzero(coupled)].toarray() / value[local, None]
    row, ratio, caps = row[local], ratio[local], value[local] > 0
    signed = np.flatnonzero(dual.signed & ~coupled)
    high = _tightest(row[caps], DualLimit(ratio[caps], slope[caps]), box, coupled)
    floors = DualLimit(
        np.append(-ratio[~caps], np.zeros(len(signed))),
        np.concatenate([-slope[~caps], np.zeros((len(signed), len(box[0])))]),
    )
    negated = _tightest(np.append(row[~caps], signed), floors, box, coupled)
    low = DualLimit(-negated.base, -negated.slope)
    if (box[0] > box[1]).any() or not _never_above(low, high, box):
        raise _refusal(
            "some coupling duals leave a row without any dual, so the worst case is not at a corner"
        )
    return box, (low, high)


def _tightest(row: Ints, caps: DualLimit, box: tuple[Floats, Floats], coupled: Mask) -> DualLimit:
    """Each row's one cap that lies under its others throughout the box."""
    order = np.lexsort((caps.at((box[0] + box[1]) / 2), row))
    capped, first = np.unique(row[order], return_index=True)
    if len(capped) < (~coupled).sum():
        raise _refusal("a row's dual has no bound, so the second stage may be infeasible")
    best = DualLimit(np.zeros(len(coupled)), np.zeros((len(coupled), len(box[0]))))
    best.base[capped], best.slope[capped] = caps.base[order[first]], caps.slope[order[first]]
    if not _never_above(DualLimit(best.base[row], best.slope[row]), caps, box):
        raise _refusal("the cheapest way to meet a row changes with the coupling rows' duals")
    return best


def _never_above(low: DualLimit, high: DualLimit, box: tuple[Floats, Floats]) -> bool:
    slope = high.slope - low.slope
    least = high.base - low.base + np.minimum(slope * box[0], slope * box[1]).sum(axis=1)
    return bool((least >= -EQUAL_COSTS * (np.abs(high.base) + np.abs(low.base))).all())
