"""A policy in the user's names and units."""

import numpy as np

from recourse.core.sparse import INF, Floats, Sparse, diagonal
from recourse.core.tolerances import ZERO_RHS
from recourse.multistage.branching import Branching
from recourse.multistage.model import StagedModel
from recourse.multistage.rules import TreePolicy
from recourse.multistage.sets import PathSet
from recourse_schemas.results.policy import Boundary, Node, Policy, PolicyParameter, PolicyVariable, Rule


def export(
    model: StagedModel, found: TreePolicy, affine: TreePolicy | None, branching: Branching | None
) -> Policy:
    """The policy, with an `affine` one's slopes for values outside the set. The audit adds the ranges."""
    names, paths, nodes = _path_names(model), model.paths, _nodes(model, found)
    nominal = np.array([parameter.nominal for parameter in model.parameters])
    ends = (
        [paths.low, paths.high] if isinstance(paths, PathSet) else [paths.points.min(0), paths.points.max(0)]
    )
    low, high = (nominal + model.point(np.array(ends))).tolist()
    policy = Policy(
        type="rules" if len(nodes) == 1 else "tree" if isinstance(paths, PathSet) else "scenarios",
        parameters=[
            PolicyParameter(name=p.name, stage=p.stage, nominal=p.nominal, low=low[k], high=high[k])
            for k, p in enumerate(model.parameters)
        ],
        variables=_variables(model),
        nodes=nodes,
    )
    if isinstance(paths, PathSet):
        policy.limits = _rules(names, -paths.limits, paths.terms, paths.kinks)
    if policy.type == "tree":
        assert branching is not None
        for k, boundaries in zip(model.moving, branching.boundaries, strict=True):
            policy.parameters[k].boundaries = [
                Boundary(
                    terms=_named(names, one.normal[0]),
                    kinks=_named(names, one.normal[1]),
                    levels=one.levels.tolist(),
                )
                for one in boundaries
            ]
        if affine is not None:
            rules = _leaf_rules(model, affine, 0)
            policy.beyond = {
                n: Rule(terms=r.terms, kinks=r.kinks) for n, r in rules.items() if r.terms or r.kinks
            }
    return policy


def _path_names(model: StagedModel) -> list[str]:
    return [model.parameters[k].name for k in model.moving]


def _variables(model: StagedModel) -> dict[str, PolicyVariable]:
    """In the user's order, which is also that of the model's statement."""
    statement = model.flat.statement
    lower, upper = (
        [None if abs(bound) == INF else bound for bound in side] for side in statement.bounds.tolist()
    )
    return {
        model.columns.names[j]: PolicyVariable(
            stage=int(model.stages[j]), lower=lower[i], upper=upper[i], low=0.0, high=0.0, nominal=0.0
        )
        for i, j in enumerate(model.user_order.tolist())
    }


def _nodes(model: StagedModel, found: TreePolicy) -> list[Node]:
    """A node for each parameter of a polyhedral set, and for each stage of a list."""
    tree, columns, names = found.shape.tree, model.columns, _path_names(model)
    nominal = model.flat.nominal[model.moving]
    cuts = list(range(model.depth + 1)) if isinstance(model.paths, PathSet) else model.stage_starts.tolist()
    settles = {cut: np.flatnonzero(model.levels[:-1] == cut) for cut in cuts}
    nodes: list[Node] = []
    latest: dict[int, int] = {}
    for leaf, depth in enumerate(tree.depths.tolist()):
        values, decisions = (
            nominal + tree.points[leaf],
            columns.tidy(found.values[leaf]) * columns.scale + 0.0,
        )
        for start, cut in zip([0, *cuts], cuts, strict=False):
            if tree.shared[leaf] < cut <= depth:
                nodes.append(
                    Node(
                        parent=latest[start] if cut else None,
                        values=dict(zip(names[start:cut], values[start:cut].tolist(), strict=True)),
                        decisions={columns.names[j]: float(decisions[j]) for j in settles[cut]},
                    )
                )
                latest[cut] = len(nodes) - 1
        if leaf in found.slopes:
            nodes[-1].rules = _leaf_rules(model, found, leaf)
    return nodes


def _leaf_rules(model: StagedModel, found: TreePolicy, leaf: int) -> dict[str, Rule]:
    """From slopes on the weights of moves to slopes on the deviations and their absolute values."""
    paths, ruled = model.path_set, np.flatnonzero(model.levels > found.shape.tree.depths[leaf])
    slopes, scale, size = found.slopes[leaf][ruled], model.columns.scale[ruled], model.depth
    slopes.data[np.abs(slopes.data) < ZERO_RHS] = 0.0
    levels = paths.polytope.levels
    per_unit = diagonal(scale) @ slopes @ diagonal(1 / np.where(levels == 0, INF, levels).ravel())
    above, below = per_unit[:, :size], per_unit[:, size:]
    has_kink = (levels != 0).all(axis=0)
    terms, kinks = (above + below) @ diagonal(1 - has_kink / 2), (above - below) @ diagonal(has_kink / 2)
    rules = _rules(_path_names(model), scale * found.values[leaf, ruled] - terms @ paths.base, terms, kinks)
    return {model.columns.names[j]: rule for j, rule in zip(ruled, rules, strict=True)}


def _rules(names: list[str], constants: Floats, terms: Sparse, kinks: Sparse) -> list[Rule]:
    def row(matrix: Sparse, i: int) -> dict[str, float]:
        span = slice(matrix.indptr[i], matrix.indptr[i + 1])
        pairs = sorted(zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True))
        return {names[k]: value for k, value in pairs if value}

    return [
        Rule(constant=c + 0.0, terms=row(terms, i), kinks=row(kinks, i))
        for i, c in enumerate(constants.tolist())
    ]


def _named(names: list[str], values: Floats) -> dict[str, float]:
    return {names[k]: float(values[k]) for k in np.flatnonzero(values)}
