"""A problem in many stages, as scaled forms over all its variables.

    min offset + alpha   subject to   forms(v, u) <= 0 on every path u

v holds the stage-1 variables, the later ones and alpha. The last form is the cost less alpha. A variable's
*level* is the number of a path's parameters that its stage knows, and it may depend on those alone. A form's
level is the number that settle it.
"""

from dataclasses import dataclass, replace

import numpy as np

from recourse.core.biaffine import BiaffineMap
from recourse.core.lazy import lazy
from recourse.core.sparse import (
    INF,
    Floats,
    Ints,
    Mask,
    Sparse,
    as_sparse,
    assemble,
    entries,
    hstack_at,
    selection_matrix,
)
from recourse.core.tolerances import SET_ROW
from recourse.model.compile import compile_problem
from recourse.model.two_stage import Columns, TwoStageModel
from recourse.multistage.sets import PathSet, path_set
from recourse.uncertainty.finite import ConvexHull, ScenarioList
from recourse_schemas.problems.linear import LinearProblem, Parameter
from recourse_schemas.problems.uncertainty import Scenarios


@dataclass(frozen=True)
class StagedModel:
    """`flat` is the same problem with all later stages as one, for names, units and the user's own rows.

    Its `parameters` are sorted by stage, and the `moving` ones make up a path. The first forms are the
    constraints in `names`. Those marked `is_bound` repeat a variable's bound, for where it follows a rule.
    """

    flat: TwoStageModel
    parameters: list[Parameter]
    moving: Ints
    paths: PathSet | ScenarioList
    columns: Columns
    stages: Ints
    forms: BiaffineMap
    names: list[str]
    equal: Mask
    is_bound: Mask

    @property
    def depth(self) -> int:
        """The length of a path."""
        return len(self.moving)

    @lazy
    def path_stages(self) -> Ints:
        """The stage of each parameter of a path."""
        return np.array([self.parameters[k].stage for k in self.moving], dtype=np.intp)

    @lazy
    def stage_starts(self) -> Ints:
        """Where each stage's parameters start in a path, and then where the last ones end."""
        return np.append(np.unique(self.path_stages, return_index=True)[1], self.depth)

    @lazy
    def user_order(self) -> Ints:
        """The column of each of the user's variables."""
        return np.argsort(np.argsort(self.flat.statement.in_stage_two, kind="stable"))

    @lazy
    def levels(self) -> Ints:
        """Each variable's level."""
        return np.searchsorted(self.path_stages, self.stages, side="right")

    @lazy
    def form_levels(self) -> Ints:
        """Each form's level. Every path gets its own cost."""
        found = np.zeros(len(self.forms), dtype=np.intp)
        form, variable, _ = entries(self.forms.linear)
        np.maximum.at(found, form, self.levels[variable])
        form, parameter = self.forms.dependence(np.ones(self.depth))
        np.maximum.at(found, form, parameter + 1)
        found[-1] = self.depth
        return found

    @property
    def path_set(self) -> PathSet:
        """The set, where it is known to be no list."""
        assert isinstance(self.paths, PathSet)
        return self.paths

    @property
    def reference(self) -> Floats:
        """Some path: the nominal one if that is in the set, or else a near one."""
        if isinstance(self.paths, PathSet):
            return self.paths.reference
        points = self.paths.points
        return np.array(points[np.argmin(np.abs(points / self.paths.width).sum(axis=1))])

    def point(self, path: Floats) -> Floats:
        """A path, or one in each row, as the deviations of all parameters."""
        point = np.zeros((*path.shape[:-1], len(self.parameters)))
        point[..., self.moving] = path
        return point

    def with_plan_between(self, lower: Floats, upper: Floats) -> "StagedModel":
        """The model with these bounds on its stage-1 variables."""
        own, count = self.columns, len(lower)
        lower, upper = np.append(lower, own.lower[count:]), np.append(upper, own.upper[count:])
        return replace(self, columns=replace(own, lower=lower, upper=upper))

    @lazy
    def elastic(self) -> "StagedModel":
        """The model in which alpha is the most by which any constraint is missed. It is always feasible.

        Alpha may be a little negative, so that the duals show the tightest paths while none is missed.
        """
        count, equal, width = len(self.names), np.flatnonzero(self.equal), len(self.columns)
        origin = np.concatenate([np.arange(count), equal, np.arange(count, len(self.forms))])
        signs = np.ones(len(origin))
        signs[count : count + len(equal)], signs[-1] = -1.0, 0.0
        forms, soft = (
            self.forms.combine(selection_matrix(origin, len(self.forms), signs)),
            ~self.is_bound[origin],
        )
        give = assemble(np.flatnonzero(soft), np.full(soft.sum(), width - 1), -1.0, forms.linear.shape)
        return replace(
            self,
            columns=replace(self.columns, lower=np.append(self.columns.lower[:-1], -1.0)),
            forms=replace(forms, linear=forms.linear + give),
            names=[self.names[i] for i in origin[: count + len(equal)]],
            equal=np.zeros(len(origin), dtype=np.bool_),
            is_bound=~soft,
        )


def compile_stages(problem: LinearProblem) -> StagedModel:
    """The problem as a scaled minimisation."""
    parameters = sorted(problem.parameters, key=lambda parameter: parameter.stage)
    paths: PathSet | ScenarioList
    if isinstance(problem.uncertainty, Scenarios):
        paths, moving = _listed(problem.uncertainty, parameters)
        ends = paths.extent
    else:
        paths, moving = path_set(problem.uncertainty, parameters)
        ends = paths.low, paths.high
    box = np.zeros((2, len(parameters)))
    box[:, moving] = ends
    variables = [v.model_copy(update={"stage": 2}) if v.stage > 2 else v for v in problem.variables]
    merged = problem.model_copy(update={"variables": variables, "parameters": parameters})
    flat = compile_problem(merged, ConvexHull(box))
    x, y, stages = flat.first, flat.second, np.array([v.stage for v in problem.variables], dtype=np.intp)
    columns = Columns(
        names=[*x.names, *y.names, ""],
        lower=np.concatenate([x.lower, y.lower, [-INF]]),
        upper=np.concatenate([x.upper, y.upper, [INF]]),
        integer=np.concatenate([x.integer, y.integer, [False]]),
        scale=np.concatenate([x.scale, y.scale, [1.0]]),
    )
    forms = _forms(flat, columns, moving)
    names = flat.first_stage_rows.names + flat.linking.names
    equal = np.zeros(len(forms), dtype=np.bool_)
    equal[: len(names)] = np.append(flat.first_stage_rows.equal, flat.linking.equal)
    is_bound = (np.arange(len(forms)) >= len(names)) & (np.arange(len(forms)) < len(forms) - 1)
    stages = np.concatenate([stages[stages == 1], stages[stages > 1], [1]])
    return StagedModel(flat, parameters, moving, paths, columns, stages, forms, names, equal, is_bound)


def _listed(spec: Scenarios, parameters: list[Parameter]) -> tuple[ScenarioList, Ints]:
    """The distinct paths. Values that differ only by rounding are one, or they would tell paths apart."""
    values = np.array([[point.get(p.name, p.nominal) for p in parameters] for point in spec.scenarios])
    order = np.argsort(values, axis=0)
    ranked = np.take_along_axis(values, order, axis=0)
    is_new = np.diff(ranked, axis=0, prepend=-INF) > SET_ROW * 1e-3 * np.abs(ranked).max(axis=0)
    first = np.maximum.accumulate(is_new * np.arange(len(values))[:, None], axis=0)
    np.put_along_axis(values, order, np.take_along_axis(ranked, first, axis=0), axis=0)
    points = values - [parameter.nominal for parameter in parameters]
    moving = np.flatnonzero(points.any(axis=0))
    return ScenarioList(np.unique(points[:, moving], axis=0) if len(moving) else np.zeros((1, 0))), moving


def _forms(flat: TwoStageModel, columns: Columns, moving: Ints) -> BiaffineMap:
    """The constraints, the later variables' bounds and the cost."""
    first, width, size = len(flat.first), len(columns), len(flat.parameters)

    def widened(forms: BiaffineMap, later: Sparse) -> BiaffineMap:
        linear = hstack_at((0, forms.linear), (first, later), (width, assemble([], [], [], (len(forms), 0))))
        return replace(forms, linear=linear)

    bounds = columns.bound_forms(np.arange(width) >= first, size)
    early, cost = (
        flat.first_stage_rows.rhs,
        replace(flat.uncertain_first_stage_cost, linear=as_sparse(flat.cost)),
    )
    forms = (
        widened(early, assemble([], [], [], (len(early), 0)))
        .followed_by(widened(flat.linking.rhs, -flat.recourse_matrix))
        .followed_by(bounds)
        .followed_by(widened(cost, as_sparse(np.append(flat.recourse_cost, -1.0))))
    )
    position = np.full(size, -1)
    position[moving] = np.arange(len(moving))
    pairs = np.flatnonzero(position[forms.pair_parameter] >= 0)
    return replace(
        forms,
        parametric=forms.parametric[:, moving],
        bilinear=forms.bilinear[:, pairs],
        pair_parameter=position[forms.pair_parameter[pairs]],
        pair_variable=forms.pair_variable[pairs],
    )
