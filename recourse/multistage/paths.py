"""The lower bound from a tree of paths, and the search for paths that raise it."""

from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from recourse.backends.base import Effort, Solution
from recourse.backends.crossover import suggest_basis
from recourse.backends.safe_mip import solve_safely
from recourse.core.clock import Clock
from recourse.core.sparse import INF, Floats
from recourse.multistage.effort import PathEffort
from recourse.multistage.model import StagedModel
from recourse.multistage.rules import RuleProgram, least_critical
from recourse.multistage.sets import PathSet
from recourse.multistage.tree import Tree, TreeProgram

_FAINT = 1e-3


class PathTree:
    """Some paths of the set. Every policy solves their LP, so its optimum is at most the true one."""

    def __init__(self, model: StagedModel, clock: Clock) -> None:
        self.model, self._clock, self._random = model, clock, np.random.default_rng(0)
        self._paths: dict[bytes, Floats] = {}
        self._idle: dict[bytes, float] = {}
        self.rows = float(PathEffort.FIRST_ROWS)
        self.critical: list[Floats] = []
        self.plan: Floats | None = None
        self.lean = np.zeros((2, model.depth))
        self._seeds = [model.reference]
        if isinstance(model.paths, PathSet):
            ends = np.array([[1.0, -1.0], [-1.0, 1.0]])[:, :, None] * np.abs(model.paths.polytope.levels)
            self._seeds += list(model.paths.best(ends, np.zeros(0)))
        self.add(self._seeds)

    @property
    def paths(self) -> list[Floats]:
        """All that are in the tree."""
        return list(self._paths.values())

    @property
    def batch(self) -> int:
        """How many paths are added at once."""
        return max(PathEffort.LEAST_PATHS, int(2 * self.rows / (len(self.model.names) + 1)))

    def add(self, paths: Iterable[Floats], most: int | None = None, keep: bool = False) -> int:
        """Take in up to so many paths that are new, and count them. Those to `keep` are never dropped."""
        added = 0
        for path in paths:
            key = (path + 0.0).tobytes()
            added += key not in self._paths
            self._paths[key], self._idle[key] = path, -INF if keep else min(0.0, self._idle.get(key, 0.0))
            if added == most:
                break
        return added

    def solve(self, effort: Effort) -> Solution:
        """Solve for a bound on alpha, take note of the plan and the critical paths, and drop idle ones."""
        built = TreeProgram(self.model, Tree(self.model, self.paths), self._clock)
        program = built.program
        if program.height > PathEffort.INTERIOR_ROWS and not program.is_mip:
            suggest_basis(program)
        solution, values = solve_safely(program, effort)
        if solution.outcome == "infeasible":
            solution, values = solve_safely(program, effort, cold=True)
        if not len(values):
            return solution
        self.plan = self.model.columns.tidy(values[: len(self.model.columns)])
        if is_mip := program.is_mip:
            built.fix_integers(self.plan)
            if program.solve().outcome != "optimal":
                return solution
        weights = built.leaf_weights(np.abs(program.duals()), np.abs(program.reduced_costs()))
        self.critical = [
            built.tree.leaves[leaf] for leaf in np.argsort(-weights)[: np.count_nonzero(weights)]
        ]
        for key in self._idle:
            self._idle[key] += 1
        # A path that mattered to one choice of integers must stay, or that choice would come back.
        self.add(self.critical, keep=is_mip)
        for key in [key for key, idle in self._idle.items() if idle >= PathEffort.IDLE_SOLVES]:
            del self._paths[key], self._idle[key]
        return solution

    def learn(self, solved: RuleProgram) -> int:
        """Add the paths on which a policy's constraints bind (Hadjiyiannis et al. 2011), and count them.

        If all those are whole paths of the policy's tree, their LP has the policy's own value.
        """
        tree, width = solved.tree, solved.program.width
        weights = solved.leaf_weights(solved.row_duals, solved.duals[:width])
        critical = (weights > least_critical(weights)) & (tree.depths == self.model.depth)
        added = self.add(tree.points[critical])
        if len(tree.open):
            rows = solved.critical_rows()
            self.lean = solved.mean_weights(rows)
            open_rows = [row for row in rows if tree.depths[solved.leaf[row]] < self.model.depth]
            added += self.add(self._binding_paths(solved, open_rows), max(self.batch, len(tree)))
        return added

    def _binding_paths(self, solved: RuleProgram, rows: list[int]) -> Iterator[Floats]:
        """Each row's mean path, rounded. One threshold serves all rows, so that their histories agree."""
        paths, tree = self.model.path_set, solved.tree
        for threshold in (np.full(self.model.depth, 0.5), self._random.random(self.model.depth)):
            for row in islice(rows, 4 * max(self.batch, len(tree))):
                self._clock.check()
                weights = solved.row_weights(row)
                gains = np.where(
                    np.isnan(weights),
                    _FAINT * self._gains(self.lean, threshold),
                    self._gains(weights, threshold),
                )
                yield paths.best(gains[None], tree.leaves[solved.leaf[row]])[0]

    def _gains(self, weights: Floats, threshold: Floats) -> Floats:
        """Gains that round mean weights to a vertex. Under a limit, the moves compete for it instead."""
        return np.where(
            self.model.path_set.bound, weights / (threshold + _FAINT) - _FAINT, weights - threshold
        )

    def explore(self) -> int:
        """Add paths that leave a critical one at some stage, and count them."""
        if not isinstance(self.model.paths, PathSet) or not self.model.depth:
            return 0
        count = min(self.batch, len(self._paths) + 2 * len(self.model.stage_starts))
        return self.add(islice(self._branches(), 2 * count), count)

    def _branches(self) -> Iterator[Floats]:
        """A branch leaves its stem at some stage, for one end of the set or by the opposite moves.

        It does that for one stage or for many, and then goes on like its stem or like the worst paths.
        """
        paths, starts, random = self.model.path_set, self.model.stage_starts, self._random
        while True:
            self._clock.check()
            stems = self.critical if self.critical and random.random() < 0.75 else self._seeds
            stem, stage = stems[int(len(stems) * random.random() ** 2)], random.integers(len(starts) - 1)
            last = (stage + 1, random.integers(stage + 1, len(starts)), len(starts) - 1)[random.integers(3)]
            start, end = int(starts[stage]), int(starts[last])
            threshold, own = random.random(self.model.depth), paths.weights(stem)
            lean = self._gains(self.lean, threshold)
            gains = self._gains(own, threshold) + _FAINT * lean if random.random() < 0.7 else lean
            if random.random() < 0.6:
                chosen, other = np.arange(start, end), np.outer(random.permutation([1, -1]), threshold)
            else:
                chosen = np.arange(start, end) if last > stage + 1 else random.integers(start, end, 1)
                other = (0.5 - own) * random.uniform(-0.2, 1, own.shape)
            gains[:, chosen] = other[:, chosen] / _FAINT**2
            yield paths.best(gains[None], stem[:start])[0]
