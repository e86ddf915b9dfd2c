"""A model with fixed recourse whose plans are feasible, and cost no more, in one with any recourse.

Integer variables move to stage 1. Where a parameter multiplies a variable that stays in stage 2, the response
must suit all of that parameter's values: the row's maximum over them is replaced by its LP dual, in new
stage-2 variables. Where that cannot be done, in equations and on other sets than polytopes, the variable
moves to stage 1 too.
"""

from dataclasses import dataclass, replace

import numpy as np

from recourse.backends.registry import new_program
from recourse.core.biaffine import BiaffineMap, linear_forms
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, Mask, Sparse, assemble, dense_row, entries, times
from recourse.model.statement import NONE, Terms
from recourse.model.terms import as_forms, joined, terms_of
from recourse.model.two_stage import Columns, RecourseClass, Rows, TwoStageModel, multiplying
from recourse.uncertainty.counterpart import bound_rises
from recourse.uncertainty.discrete import DiscreteSet
from recourse.uncertainty.polytope import Polytope

_COLUMN_ARRAYS = ("lower", "upper", "integer", "scale")


@dataclass(frozen=True)
class Restriction:
    """The `model`, whose plans begin with the original's. With `separate_prices`, it is equivalent.

    The duals of its last linking rows are the weights of the worst `prices`, which have these `effects`.
    """

    model: TwoStageModel
    prices: Mask
    effects: Sparse

    def with_worst_prices(self, point: Floats, duals: Floats) -> Floats:
        """The point, with the prices that are worst there, from the second stage's duals at it."""
        weights = duals[len(duals) - self.effects.shape[1] :]
        return np.where(self.prices, times(self.effects, weights), point)


def separate_prices(model: TwoStageModel) -> Mask | None:
    """The parameters in stage 2's costs and all that the set ties to them, if they can be met blind.

    They must form a convex set and be in no linking row, and the recourse must be continuous. The cost is
    then bilinear on two convex sets, so by the minimax theorem the response loses nothing by coming first.
    """
    region = model.uncertainty.region
    if region is None or model.recourse_class != RecourseClass.UNCERTAIN_COST:
        return None
    linked = region.linked_to(multiplying(model, region))
    prices = times(abs(region.axes), linked.astype(np.float64)) > 0
    is_tied = region.discrete[linked].any() or len(model.linking.rhs.dependence(prices.astype(np.float64))[0])
    return None if is_tied or isinstance(model.uncertainty, DiscreteSet) else prices


def restricted(model: TwoStageModel, clock: Clock) -> Restriction:
    """The restriction. A discrete set without a known hull gives way to its relaxation, which is larger."""
    x, y, height, size = model.first, model.second, len(model.linking), len(model.parameters)
    chosen = model.uncertainty.relaxation if isinstance(model.uncertainty, DiscreteSet) else model.uncertainty
    # Row 0 is F's objective, and each other is a linking row's right side less its left.
    terms = joined(
        terms_of(model.uncertain_first_stage_cost),
        terms_of(model.second_stage_cost, 0, len(x)),
        terms_of(model.linking.rhs, 1),
        terms_of(model.recourse_lhs, 1, len(x), -1.0),
    )
    terms = terms.where(np.append(chosen.width > 0, True)[terms.parameter])
    equal, exact_prices = np.append(False, model.linking.equal), separate_prices(model)
    products = terms.where((terms.variable >= len(x)) & (terms.parameter != NONE))
    late = np.append(np.zeros(len(x), dtype=np.bool_), ~y.integer)
    late[products.variable[equal[products.row] | (not isinstance(chosen, Polytope))]] = False
    products, effects = products.where(late[products.variable]), assemble([], [], [], (size, 0))
    blind = np.isin(np.arange(size), products.parameter) if exact_prices is None else exact_prices
    if len(products.row):
        assert isinstance(chosen, Polytope)
        moved = np.isin(terms.row, products.row) & np.append(blind, False)[terms.parameter]
        forms = as_forms(terms.where(moved), equal | True, late | True, size)
        duals, added, effects = _dualised(forms, chosen, clock)
        terms = joined(terms.where(~moved), duals)
        late, equal = (
            np.append(late, np.ones(added, np.bool_)),
            np.append(equal, np.zeros(effects.shape[1], np.bool_)),
        )
    names = ["", *model.linking.names] + [""] * (len(equal) - 1 - height)
    columns = Columns(
        x.names + y.names, *(np.append(getattr(x, key), getattr(y, key)) for key in _COLUMN_ARRAYS)
    ).extended(len(late) - len(x) - len(y))
    staged = _staged(replace(model, uncertainty=chosen), terms, columns, late, names, equal)
    has_prices = exact_prices is not None and effects.shape[1] > 0
    return Restriction(staged, blind & has_prices, effects)


def _dualised(forms: BiaffineMap, polytope: Polytope, clock: Clock) -> tuple[Terms, int, Sparse]:
    """The terms that bound each form over the set, and those of the dual's rows, which follow the forms.

    Also the number of the dual's variables, and the effects of the move that each of its rows stands for.
    """
    program, width = new_program(clock), forms.linear.shape[1]
    program.add_columns(width, -INF, INF)
    rises, support = bound_rises(program, forms, polytope)
    _, matrix, lower, _ = program.export()
    terms = joined(
        terms_of(linear_forms(np.zeros(len(forms)), rises, 0)),
        terms_of(linear_forms(lower[program.width :], -matrix, 0), len(forms)),
    )
    return terms, program.width - width, polytope.effects[:, entries(support.moves)[1]].tocsr()


def _staged(
    model: TwoStageModel, terms: Terms, columns: Columns, late: Mask, names: list[str], equal: Mask
) -> TwoStageModel:
    """The model with this objective and these linking rows, in which the `late` variables are stage 2."""
    size, objective = len(model.parameters), np.arange(len(equal)) == 0
    is_late = np.append(late, False)[terms.variable]
    early_terms, late_terms = terms.where(~is_late), terms.where(is_late)
    linked = np.isin(np.arange(len(equal)), late_terms.row) & ~objective
    is_certain = (early_terms.row == 0) & (early_terms.parameter == NONE)
    old, freed = model.first_stage_rows, ~linked & ~objective
    old_forms = as_forms(terms_of(old.rhs), old.equal | True, ~late, size)
    cost = dense_row(as_forms(early_terms, objective, ~late, size).linear)
    cost[: len(model.cost)] += model.cost

    def some(chosen: Mask) -> Columns:
        kept = [columns.names[j] for j in np.flatnonzero(chosen)]
        return Columns(kept, *(getattr(columns, key)[chosen] for key in _COLUMN_ARRAYS))

    return replace(
        model,
        first=some(~late),
        second=some(late),
        cost=cost,
        uncertain_first_stage_cost=as_forms(early_terms.where(~is_certain), objective, ~late, size),
        second_stage_cost=as_forms(late_terms, objective, late, size),
        first_stage_rows=Rows(
            old.names + [names[i] for i in np.flatnonzero(freed)],
            old_forms.followed_by(as_forms(early_terms, freed, ~late, size)),
            np.append(old.equal, equal[freed]),
        ),
        linking=Rows(
            [names[i] for i in np.flatnonzero(linked)],
            as_forms(early_terms, linked, ~late, size),
            equal[linked],
        ),
        recourse_lhs=as_forms(replace(late_terms, value=-late_terms.value), linked, late, size),
    )
