"""The LP on a tree of histories, in which variables are shared as far as the histories agree."""

from collections.abc import Sequence

import numpy as np

from recourse.backends.registry import new_program
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats, Ints, Mask, Sparse, assemble, entries, scatter_sum
from recourse.core.tolerances import LARGE_M
from recourse.multistage.model import StagedModel
from recourse.multistage.sets import PathSet
from recourse.multistage.tails import Tail


class Tree:
    """Leaves in lexicographic order. None may be the start of another.

    A leaf is *open* if it is shorter than a path. `points` fills it up with the point of no moves. `shared`
    is the number of values that each has in common with the one before, and -1 for the first.
    """

    def __init__(self, model: StagedModel, leaves: Sequence[Floats]) -> None:
        base = model.paths.base if isinstance(model.paths, PathSet) else np.zeros(model.depth)
        points = np.tile(base, (len(leaves), 1))
        for point, leaf in zip(points, leaves, strict=True):
            point[: len(leaf)] = leaf
        order = np.lexsort(points.T[::-1]) if model.depth else np.arange(len(leaves))
        self.leaves, self.points = [leaves[i] for i in order], points[order]
        self.depths = np.array([len(leaf) for leaf in self.leaves], dtype=np.intp)
        agree = np.logical_and.accumulate(self.points[1:] == self.points[:-1], axis=1)
        self.shared: Ints = np.append(-1, agree.sum(axis=1))
        self.open: Ints = np.flatnonzero(self.depths < model.depth)

    def __len__(self) -> int:
        return len(self.leaves)

    def owns(self, levels: Ints) -> Mask:
        """Leaves by things with these levels: whether the leaf is the first to have its copy of the thing."""
        return levels[None, :] > self.shared[:, None]


class TreeProgram:
    """Minimises alpha. Over some paths, that is a relaxation, so it gives L.

    After an open leaf, the variables follow affine rules with the given pattern. If the leaves cover the set
    as `Branching` splits it, a solution is a policy, and gives U. The first leaf's columns come first, in the
    model's order. Row r is form `form[r]` at leaf `leaf[r]`, and the tails' rows follow those.
    """

    def __init__(self, model: StagedModel, tree: Tree, clock: Clock, pattern: "Sparse | None" = None) -> None:
        self.model, self.tree, self.program = model, tree, new_program(clock)
        columns, new = model.columns, tree.owns(model.levels)
        self.columns: Ints = np.maximum.accumulate(new * (new.cumsum().reshape(new.shape) - 1), axis=0)
        self.column_leaf, self.variable = leaf, variable = np.nonzero(new)
        ruled = model.levels[variable] > tree.depths[leaf]
        self.program.add_columns(
            len(variable),
            np.where(ruled, -INF, columns.lower[variable]),
            np.where(ruled, INF, columns.upper[variable]),
            cost=variable == len(columns) - 1,
            integer=columns.integer[variable],
        )
        # Here costs stand in rows, and mislead HiGHS as big Ms do: its MIP bounds have been false at 1e7.
        self.program.badly_scaled = bool(np.abs(model.forms.linear.data).max() >= LARGE_M)
        is_open = model.form_levels[None, :] > tree.depths[:, None]
        self.leaf, self.form = np.nonzero(tree.owns(model.form_levels) & (is_open | ~model.is_bound))
        self.is_open: Mask = is_open[self.leaf, self.form]
        self.tails: dict[int, tuple[Tail, slice, slice]] = {}
        self._add_rows(pattern)

    def _add_rows(self, pattern: "Sparse | None") -> None:
        model, tree, program, forms = self.model, self.tree, self.program, self.model.forms
        row, variable, value = entries(forms.linear[self.form])
        parts = [(row, self.columns[self.leaf[row], variable], value)]
        row, pair, value = entries(forms.bilinear[self.form])
        parts.append(
            (row, forms.pair_variable[pair], value * tree.points[self.leaf[row], forms.pair_parameter[pair]])
        )
        row, parameter, value = entries(forms.parametric[self.form])
        moved = scatter_sum(row, value * tree.points[self.leaf[row], parameter], len(self.form))
        upper = -forms.constant[self.form] - moved
        sides, bounds = [np.array([np.where(model.equal[self.form], upper, -INF), upper])], [np.zeros((2, 0))]

        height, width, own = len(self.form), program.width, len(model.columns)
        built: dict[tuple[int, bytes], Tail] = {}
        for leaf in tree.open.tolist():
            assert pattern is not None
            program.clock.check()
            if (key := model.path_set.key(tree.leaves[leaf])) not in built:
                built[key] = Tail(model, model.path_set.after(tree.leaves[leaf]), pattern, program.clock)
            tail, (first, last) = built[key], np.searchsorted(self.leaf, [leaf, leaf + 1])
            form, column, value = entries(tail.worst)
            parts.append((first + np.searchsorted(self.form[first:last], form), column - own + width, value))
            row, column, value = entries(tail.matrix)
            parts.append((height + row, np.where(column < own, column, column - own + width), value))
            sides.append(tail.sides)
            bounds.append(tail.bounds)
            rows, added = (
                slice(height, height + tail.sides.shape[1]),
                slice(width, width + tail.bounds.shape[1]),
            )
            self.tails[leaf], height, width = (tail, rows, added), rows.stop, added.stop
        program.add_columns(width - program.width, *np.hstack(bounds))
        row, column, value = (np.concatenate(part) for part in zip(*parts, strict=True))
        program.add_rows(assemble(row, column, value, (height, width)), *np.hstack(sides))

    def fix_integers(self, plan: Floats | None) -> None:
        """Make it an LP, with the integers of a plan if there is one."""
        program = self.program
        program.relax(True)
        if plan is not None:
            program.set_column_bounds(program.integers, plan[program.integers], plan[program.integers])

    def leaf_weights(self, row_duals: Floats, column_duals: Floats) -> Floats:
        """The greatest absolute dual among each leaf's own rows and bounds."""
        weights = np.zeros(len(self.tree))
        np.maximum.at(weights, self.leaf, row_duals[: len(self.leaf)])
        np.maximum.at(
            weights,
            self.column_leaf,
            column_duals[: len(self.column_leaf)] * (self.model.levels[self.variable] > 0),
        )
        return weights
