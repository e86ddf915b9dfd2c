"""Carrying out a policy. It takes only arithmetic, so the service does it as well as the library.

Under `rules`, each variable is its rule at the values seen. In a `tree`, a value between two neighbouring
roots of its parameter's boundaries is a mixture of them. Every history that has weight so far takes the same
mixture of the same roots, and each decision is the weighted mean of those histories' decisions.
"""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from recourse_schemas.results.policy import Policy, Rule

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]


class Rules:
    """Some rules as arrays, over the parameters' deviations."""

    def __init__(self, rules: Sequence[Rule], index: Mapping[str, int]) -> None:
        self.constant = np.array([rule.constant for rule in rules], dtype=np.float64)
        self.terms = _matrix([rule.terms for rule in rules], index)
        self.kinks = _matrix([rule.kinks for rule in rules], index)

    def at(self, points: Floats) -> Floats:
        """A row for each rule, and a column for each of the points."""
        values: Floats = self.constant[:, None] + self.terms @ points.T + self.kinks @ np.abs(points.T)
        return values


class _Roots:
    """The values at which one parameter meets its ends and boundaries, as functions of the history."""

    def __init__(self, policy: Policy, k: int, index: Mapping[str, int]) -> None:
        parameter = policy.parameters[k]
        self._k, self._rules = k, Rules([Rule(), *parameter.boundaries], index)
        self.low, self.high = parameter.low - parameter.nominal, parameter.high - parameter.nominal
        found = [(0, self.low, 1.0, 0), (0, self.high, 1.0, 0)] + [
            (i, level, slope, side)
            for i, boundary in enumerate(parameter.boundaries, start=1)
            for side in (1, -1)
            if (
                slope := boundary.terms.get(parameter.name, 0.0)
                + side * boundary.kinks.get(parameter.name, 0.0)
            )
            for level in boundary.levels
        ]
        rule, self._level, self._slope, self._side = np.array(found).T
        self._rule = rule.astype(np.intp)

    def at(self, histories: Floats) -> Floats:
        """A row for each history, and a column for each root."""
        known = np.where(np.arange(histories.shape[1]) < self._k, histories, 0.0)
        roots: Floats = (self._level - self._rules.at(known)[self._rule].T) / self._slope
        return roots

    def between(self, points: Floats) -> tuple[Ints, Ints, Floats, Floats]:
        """For each point, the roots under and over its value, the latter's share, and what exceeds both."""
        roots, value = self.at(points), np.clip(points[:, self._k], self.low, self.high)
        distance = np.where(self._side * roots >= 0, roots - value[:, None], np.nan)
        below, above = np.where(distance <= 0, distance, -np.inf), np.where(distance >= 0, distance, np.inf)
        fall, span = -below.max(axis=1), above.min(axis=1) - below.max(axis=1)
        share = np.divide(fall, span, out=np.zeros(len(fall)), where=span > 0)
        return below.argmax(axis=1), above.argmin(axis=1), share, points[:, self._k] - value


class Executor:
    """A policy as arrays. Parameters and variables are in the policy's order, and points are deviations.

    `histories` has a row for each node: the deviations on the way to it, and zero for the others.
    """

    def __init__(self, policy: Policy) -> None:
        self.policy, nodes = policy, policy.nodes
        self.index = index = {parameter.name: k for k, parameter in enumerate(policy.parameters)}
        self._place = place = {name: j for j, name in enumerate(policy.variables)}
        ends = np.array([(p.nominal, p.low, p.high) for p in policy.parameters], dtype=np.float64)
        self.nominal, self.low, self.high = ends.reshape(-1, 3).T
        self._parent = np.array([0, *(node.parent or 0 for node in nodes[1:])], dtype=np.intp)
        self.depths = np.zeros(len(nodes), dtype=np.intp)
        self.histories = _matrix([node.values for node in nodes], index).toarray()
        for i, node in enumerate(nodes[1:], start=1):
            own = [index[name] for name in node.values]
            self.histories[i, own] -= self.nominal[own]
            self.histories[i] += self.histories[self._parent[i]]
            self.depths[i] = self.depths[self._parent[i]] + 1
        self._decisions = _matrix([node.decisions for node in nodes], place)
        self.leaves = np.setdiff1d(np.arange(len(nodes)), self._parent[1:])
        self._rules = {i: self._ruled(node.rules) for i, node in enumerate(nodes) if node.rules}
        self._beyond = self._ruled(policy.beyond)
        self._moving: list[int] = np.flatnonzero(self.low < self.high).tolist()

    def _ruled(self, rules: Mapping[str, Rule]) -> tuple[Ints, Rules]:
        return np.array([self._place[n] for n in rules], dtype=np.intp), Rules(
            list(rules.values()), self.index
        )

    def rules_at(self, leaf: int) -> tuple[Ints, Rules]:
        """The variables that a leaf has rules for, and those."""
        return self._rules.get(leaf) or self._ruled({})

    def settled(self, nodes: Ints) -> Floats:
        """A row for each of these nodes: the decisions on the way to it, and zero for the others."""
        values = np.zeros((len(nodes), len(self._place)))
        for step in range(int(self.depths[nodes].max(initial=0)), -1, -1):
            here = self.depths[nodes] == step
            values[here] += self._decisions[nodes[here]].toarray()
            nodes = np.where(here, self._parent[nodes], nodes)
        return values

    def play(self, points: Floats) -> Floats:
        """The decisions, with a column for each point. None depends on a value of a later stage."""
        if self.policy.type == "scenarios":
            values = self.settled(self.nearest_nodes(points, self.policy.parameters[-1].stage)).T
        else:
            values = self._mixed(points)
        variables = self.policy.variables.values()
        lower = np.array([-np.inf if v.lower is None else v.lower for v in variables])
        upper = np.array([np.inf if v.upper is None else v.upper for v in variables])
        return np.clip(values, lower[:, None], upper[:, None])

    def nearest_nodes(self, points: Floats, stage: int) -> Ints:
        """Up to this stage, each point follows the branch whose values are nearest to its own."""
        at, nodes = np.zeros(len(points), dtype=np.intp), self.policy.nodes
        width = np.where(self.high > self.low, self.high - self.low, 1.0)
        for _ in range(self.depths.max()):
            for node, members in [(node, np.flatnonzero(at == node)) for node in np.unique(at)]:
                children = 1 + np.flatnonzero(self._parent[1:] == node)
                own = np.array([self.index[name] for name in nodes[children[0]].values], dtype=np.intp)
                if self.policy.parameters[own[0]].stage > stage:
                    return at
                options = self.histories[np.ix_(children, own)] / width[own]
                for member, point in zip(members, points[np.ix_(members, own)] / width[own], strict=True):
                    at[member] = children[np.abs(options - point).sum(axis=1).argmin()]
        return at

    def _mixed(self, points: Floats) -> Floats:
        weights = np.zeros((len(self.depths), len(points)))
        weights[0] = 1.0
        steps = {}
        for depth, k in enumerate(self._moving if self.policy.type == "tree" else ()):
            roots = _Roots(self.policy, k, self.index)
            steps[k] = roots, *roots.between(points)
            _, under, over, share, _ = steps[k]
            children = np.flatnonzero(self.depths == depth + 1)
            parents, value = self._parent[children], self.histories[children, k]
            found = roots.at(self.histories[parents])
            wanted = (1 - share) * found[:, under] + share * found[:, over]
            weights[children] = weights[parents] * _shares(parents, value, wanted)
        values = np.asarray(self._decisions.T @ weights)
        closed = np.setdiff1d(self.leaves, list(self._rules))
        mean = weights[closed].T @ self.histories[closed]
        for leaf, (variables, rules) in self._rules.items():
            live = np.flatnonzero(weights[leaf])
            own, done = points[live], self._moving[: self.depths[leaf]]
            own[:, done] = self.histories[leaf, done]
            for k in self._moving[len(done) :] if len(done) else ():
                if self.policy.parameters[k].boundaries:
                    roots, under, over, share, excess = steps[k]
                    found, each = roots.at(own), np.arange(len(live))
                    low, high = found[each, under[live]], found[each, over[live]]
                    own[:, k] = low + share[live] * (high - low) + excess[live]
            values[np.ix_(variables, live)] += weights[leaf, live] * rules.at(own)
            mean[live] += weights[leaf, live, None] * own
        variables, rules = self._beyond
        values[variables] += rules.at(points) - rules.at(mean)
        return values


def _shares(parents: Ints, values: Floats, wanted: Floats) -> Floats:
    """Each child's weight in the linear interpolation of what its parent wants. Siblings are in order."""
    is_first, gaps = np.diff(parents, prepend=-1) != 0, np.diff(values, prepend=0.0)
    gaps[is_first] = 1.0
    reached = np.clip(1 + (wanted - values[:, None]) / gaps[:, None], 0.0, 1.0)
    reached[is_first] = 1.0
    shares: Floats = reached - np.roll(reached * ~is_first[:, None], -1, axis=0)
    return shares


def _matrix(
    rows: Iterable[Mapping[str, float]], index: Mapping[str, int]
) -> "sparse.csr_array[np.float64, tuple[int, int]]":
    maps = list(rows)
    values = np.array([value for row in maps for value in row.values()], dtype=np.float64)
    columns = np.array([index[name] for row in maps for name in row], dtype=np.intp)
    starts = np.cumsum([0, *map(len, maps)])
    return sparse.csr_array((values, columns, starts), shape=(len(maps), len(index)))
