"""Carrying out a policy. It takes only arithmetic, so the service does it as well as the library.

Under `rules`, each variable is its rule at the values seen. In a `tree`, a value between two neighbouring
roots of its parameter's boundaries is a mixture of them. Every history that has weight so far takes the same
mixture of the same roots, and each decision is the weighted mean of those histories' decisions.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError
from scipy import sparse

from recourse_schemas.errors import MAX_ERRORS, FieldError, Refusal, fault
from recourse_schemas.messages import count, descend, listing, show, suggestion
from recourse_schemas.results.policy import Decisions, Observation, Policy, Rule
from recourse_schemas.validation.magnitudes import huge_values
from recourse_schemas.validation.pydantic_errors import explain

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]

_NOISE = 1e-9  # The share of a parameter's range, or of a budget's unit, that rounding explains.


def read_observation(data: object) -> Observation:
    """The observation in decoded JSON. Raises `Refusal` if it is malformed."""
    try:
        return Observation.model_validate(data)
    except ValidationError as error:
        raise Refusal(list(islice(explain(error, Observation, data), MAX_ERRORS))) from None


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
        self._index = index = {parameter.name: k for k, parameter in enumerate(policy.parameters)}
        self._place = place = {name: j for j, name in enumerate(policy.variables)}
        ends = np.array([(p.nominal, p.low, p.high) for p in policy.parameters], dtype=np.float64)
        self.nominal, self._low, self._high = ends.reshape(-1, 3).T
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
        self._moving: list[int] = np.flatnonzero(self._low < self._high).tolist()

    def _ruled(self, rules: Mapping[str, Rule]) -> tuple[Ints, Rules]:
        return np.array([self._place[n] for n in rules], dtype=np.intp), Rules(
            list(rules.values()), self._index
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
            values = self.settled(self._nearest_leaves(points, self.policy.parameters[-1].stage)).T
        else:
            values = self._mixed(points)
        variables = self.policy.variables.values()
        lower = np.array([-np.inf if v.lower is None else v.lower for v in variables])
        upper = np.array([np.inf if v.upper is None else v.upper for v in variables])
        return np.clip(values, lower[:, None], upper[:, None])

    def _nearest_leaves(self, points: Floats, stage: int) -> Ints:
        """Up to this stage, each point follows the branch whose values are nearest to its own."""
        at, nodes = np.zeros(len(points), dtype=np.intp), self.policy.nodes
        width = np.where(self._high > self._low, self._high - self._low, 1.0)
        for _ in range(self.depths.max()):
            for node, members in [(node, np.flatnonzero(at == node)) for node in np.unique(at)]:
                children = 1 + np.flatnonzero(self._parent[1:] == node)
                own = np.array([self._index[name] for name in nodes[children[0]].values], dtype=np.intp)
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
            roots = _Roots(self.policy, k, self._index)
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

    def decide(self, observed: Mapping[str, float]) -> Decisions:
        """The decisions that these values allow. Raises `Refusal` unless they are those up to some stage."""
        if errors := list(self._faults(observed))[:MAX_ERRORS]:
            raise Refusal(errors)
        parameters, variables = self.policy.parameters, self.policy.variables
        stage = max((p.stage for p in parameters if p.name in observed), default=1)
        following = min((p.stage for p in parameters if p.stage > stage), default=np.inf)
        point = np.array([observed.get(p.name, p.nominal) for p in parameters]) - self.nominal
        values = dict(zip(variables, (self.play(point[None])[:, 0] + 0.0).tolist(), strict=True))
        warnings = list(self._departures(point, stage))
        return Decisions(
            stage=stage,
            decisions={n: value for n, value in values.items() if stage <= variables[n].stage < following},
            earlier={n: value for n, value in values.items() if variables[n].stage < stage},
            awaited=[p.name for p in parameters if p.stage == following],
            outside_set=bool(warnings),
            warnings=[f"{warning} The guarantee and the constraints may not hold." for warning in warnings],
        )

    def _faults(self, observed: Mapping[str, float]) -> Iterator[FieldError]:
        parameters = self.policy.parameters
        for name in [name for name in observed if name not in self._index][:MAX_ERRORS]:
            what = "a variable, which the policy decides" if name in self._place else "not a parameter"
            hint = "" if name in self._place else suggestion(name, self._index)
            yield fault(descend("/observed", name), f"{show(name)} is {what}.{hint or ' Remove it.'}")
        yield from huge_values(observed, "/observed", "what was observed")
        stage = max((p.stage for p in parameters if p.name in observed), default=1)
        if missing := [p.name for p in parameters if p.stage <= stage and p.name not in observed]:
            yield fault(
                "/observed",
                f"The values reach stage {stage}, but leave out {count(len(missing), 'parameter')} known by "
                f"then: {listing(missing)}. Give every value seen so far.",
            )

    def _departures(self, point: Floats, stage: int) -> Iterator[str]:
        """What shows that no point of the set starts with the values up to this stage."""
        parameters = self.policy.parameters
        known = np.array([p.stage <= stage for p in parameters], dtype=np.bool_)
        low, high = self._low - self.nominal, self._high - self.nominal
        noise = _NOISE * (high - low) + 4 * np.spacing(np.abs(self.nominal) + np.abs(point))
        if len(outside := np.flatnonzero(known & ((point < low - noise) | (point > high + noise)))):
            first = parameters[outside[0]]
            yield (
                f"{show(first.name)} is {show(float(first.nominal + point[outside[0]]))}, but the set has it "
                f"between {show(first.low)} and {show(first.high)}."
            )
        elif self.policy.type == "scenarios":
            nearest = self.histories[self._nearest_leaves(point[None], stage)[0]]
            if (np.abs(nearest - point) > noise)[known & (high > low)].any():
                yield "No scenario starts with these values, so the decisions are those of the nearest."
        elif self.policy.limits:
            limits = Rules(self.policy.limits, self._index)
            ends = [limits.terms * end + limits.kinks * np.abs(end) for end in (low * ~known, high * ~known)]
            least = sparse.csr_array(ends[0]).minimum(sparse.csr_array(ends[1])).minimum(0).sum(axis=1)
            if (limits.at(point[None])[:, 0] + least > (abs(limits.terms) + abs(limits.kinks)) @ noise).any():
                yield "Together, the values exceed a budget or break a constraint of the set."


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
