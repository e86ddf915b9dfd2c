"""The MIP adversary for discrete sets that are too large to list, with any recourse."""

from typing import Self

import numpy as np

from recourse.adversaries.base import Adversary, SeparationLimits, SeparationResult
from recourse.adversaries.general.finite import whole_moves
from recourse.adversaries.general.responses import WorstSoFar, response_forms
from recourse.adversaries.local_search import LocalSearch
from recourse.backends.base import Effort
from recourse.backends.registry import new_program
from recourse.backends.safe_mip import solve_safely
from recourse.core.biaffine import BiaffineMap
from recourse.core.clock import Clock
from recourse.core.effort import DiscreteEffort
from recourse.core.sparse import (
    INF,
    Floats,
    Ints,
    Sparse,
    as_sparse,
    assemble,
    diagonal,
    entries,
    hstack_at,
    selection_matrix,
    times,
    transpose,
)
from recourse.core.tolerances import FEASIBILITY
from recourse.model.two_stage import Columns, RecourseClass, TwoStageModel, is_convex_maximum
from recourse.subproblem.solver import Subproblem
from recourse.uncertainty.base import UncertaintySet
from recourse.uncertainty.polytope import Polytope


class _ViolationMip:
    """The point at which even the best of some integer values misses the rows, or a cost limit, most.

    With the integers fixed, the least total miss is an LP whose duals lie in [0, 1]. The weights are binary,
    so McCormick's rows for their products with the duals are exact, and there is no big M.
    """

    def __init__(self, polytope: Polytope, forms: BiaffineMap, y: Columns, clock: Clock) -> None:
        self._polytope, self._forms, self._y = polytope, forms, y
        self.program, self.count = new_program(clock), len(polytope.moves)
        self.program.add_columns(self.count, 0.0, 1.0, integer=True)
        self.program.add_rows(polytope.system[0], -INF, polytope.system[1])
        self._miss = self.program.add_columns(1, 0.0, INF, -1.0)

    def exclude(self, weights: Floats) -> None:
        """Rule out one point."""
        self.program.add_rows(as_sparse(1 - 2 * weights), 1 - weights.sum())

    def add_integers(self, whole: Floats, limit: float) -> None:
        """Cap the miss by that of the best response with these integers, as the value of its dual LP."""
        program, y, forms = self.program, self._y, self._forms
        fixed, free = np.zeros(len(y)), np.flatnonzero(~y.integer)
        fixed[y.integer] = whole
        constant = forms.at_plan(fixed)[0]
        constant[0] -= limit
        form, move = forms.dependence(np.ones(self.count))
        own, on_y = forms.slopes(form, move)
        duals = program.add_columns(len(forms), 0.0, 1.0)
        products = self._add_products(duals, form, move)
        bounds = y.bound_forms(~y.integer, 0)
        sides = program.add_columns(len(bounds), 0.0, INF)
        program.add_rows(
            hstack_at(
                (duals, transpose(forms.linear)[free]),
                (products, transpose(on_y)[free]),
                (sides, transpose(bounds.linear)[free]),
            ),
            0.0,
            0.0,
        )
        value = np.concatenate([constant, own + times(on_y, fixed), bounds.constant])
        program.track_coefficients(value)
        program.add_rows(hstack_at((self._miss, as_sparse(-np.ones(1))), (duals, as_sparse(value))), 0.0)

    def _add_products(self, duals: int, form: Ints, move: Ints) -> int:
        """Add a column for the dual of each form times the weight of each of its moves."""
        program, height = self.program, len(self._forms)
        first = program.add_columns(len(form), 0.0, 1.0)
        product = first, diagonal(np.ones(len(form)))
        dual, weight = (
            (duals, selection_matrix(form, height, -1.0)),
            (0, selection_matrix(move, self.count, -1.0)),
        )
        program.add_rows(hstack_at(product, weight), -INF, 0.0)
        program.add_rows(hstack_at(product, dual), -INF, 0.0)
        program.add_rows(hstack_at(product, dual, weight), -1.0)
        # A budget times a dual is still true, and is what makes the relaxation tight.
        matrix, limits = self._polytope.system
        budgets = np.flatnonzero(matrix.minimum(0).sum(axis=1) == 0)
        pair, budget, usage = entries(transpose(matrix[budgets])[move])
        keys, row = np.unique(form[pair] * len(budgets) + budget, return_inverse=True)
        used, allowed = (
            assemble(row, pair, usage, (len(keys), len(form))),
            limits[budgets[keys % len(budgets)]],
        )
        rows = hstack_at((first, used), (duals, selection_matrix(keys // len(budgets), height, -allowed)))
        program.add_rows(rows[np.flatnonzero(used.sum(axis=1) > allowed)], -INF, 0.0)
        return first


class ViolationAdversary(Adversary):
    """Nested column-and-constraint generation (Zhao and Zeng 2012), on violations instead of costs.

    A MIP looks for a point at which no known integer values give a feasible response as cheap as the worst
    so far. If there is none, that is the worst. Otherwise the point is worse, or brings new integers.
    """

    name = "mip"
    sets, covers, exact = (UncertaintySet,), RecourseClass.ANY, True

    def __init__(self, subproblem: Subproblem, polytope: Polytope, effects: Sparse) -> None:
        self._subproblem, self._polytope, self._effects = subproblem, polytope, effects
        self._worst: WorstSoFar | None = None
        self._integers: dict[bytes, Floats] = {}
        self._tried: list[Floats] = []

    @classmethod
    def applies(cls, model: TwoStageModel) -> bool:
        """Whether whole moves give the worst case, and the methods for convex sets cannot serve."""
        return not is_convex_maximum(model) and whole_moves(model) is not None

    @classmethod
    def build(cls, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Self:
        """The adversary."""
        whole = whole_moves(model)
        assert whole is not None
        return cls(Subproblem(model, clock), *whole)

    def separate(self, x: Floats, limits: SeparationLimits) -> SeparationResult:
        """The worst points, and a bound once no point is left that could be worse."""
        if self._worst is None or not np.array_equal(self._worst.x, x):
            self._worst, self._integers, self._tried = WorstSoFar(self._subproblem, x), {}, []
        worst, model = self._worst, self._subproblem.model
        if limits.tolerance < worst.limits.tolerance:
            self._tried = []
        worst.start(limits)
        self._try(worst.responses[0].point if worst.responses else model.uncertainty.reference_point)
        if not len(self._polytope.moves):
            return worst.result(-INF)
        forms = response_forms(model, x).substituted(self._effects)
        while not worst.is_over:
            mip = _ViolationMip(self._polytope, forms, model.second, self._subproblem.clock)
            for weights in self._tried:
                mip.exclude(weights)
            for whole in self._integers.values():
                mip.add_integers(whole, worst.enough)
            if not self._integers:  # All responses so far are unbounded, so any other point will do.
                mip.program.set_costs(np.array([mip.count]), 0.0)
            effort = Effort(FEASIBILITY / 2, max(0.0, worst.seconds_left), -DiscreteEffort.CLEAR_MISS)
            solution, values = solve_safely(mip.program, effort)
            if solution.bound >= -FEASIBILITY and (self._integers or solution.outcome == "infeasible"):
                return worst.result(worst.enough)
            if len(values):
                weights = np.round(values[: mip.count])
                if self._try(times(self._effects, weights)) <= worst.enough:
                    self._tried.append(weights)
        return worst.result(INF)

    def _try(self, point: Floats) -> float:
        assert self._worst is not None
        response, y = self._worst.try_point(point), self._subproblem.model.second
        if abs(response.value) < INF:
            whole = self._subproblem.decisions()[y.integer] + 0.0
            self._integers[whole.tobytes()] = whole
        return response.value
