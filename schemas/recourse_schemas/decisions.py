"""From a result and the values seen so far to the next decisions, for the library and the service alike."""

from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import ValidationError
from scipy import sparse

from recourse_schemas.errors import MAX_ERRORS, FieldError, Refusal, fault, refusal
from recourse_schemas.execution import Executor, Floats, Rules
from recourse_schemas.messages import count, descend, listing, show, suggestion
from recourse_schemas.results.policy import Decisions, Observation, Policy
from recourse_schemas.validation.magnitudes import huge_values
from recourse_schemas.validation.pydantic_errors import explain

_NOISE = 1e-8  # The share of a parameter's range that rounding explains.
_LP_NOISE = 1e-7  # The same for a row of the set, where an LP decides.
_REMEDY = "Solve again from the present state, or set `allow_outside` for decisions without a guarantee."
_UNSAFE = "The guarantee and the constraints may not hold."


class NoPolicy(ValueError):
    """The result holds no policy to carry out."""


def read_observation(data: object) -> Observation:
    """The observation in decoded JSON. Raises `Refusal` if it is malformed."""
    if not isinstance(data, dict):
        raise refusal("", f"An observation is a JSON object with the key 'observed', not {show(data)}.")
    try:
        return Observation.model_validate(data)
    except ValidationError as error:
        raise Refusal(list(islice(explain(error, Observation, data), MAX_ERRORS))) from None


def policy_in(result: Mapping[str, Any], gamma: float | None) -> Any:
    """The policy of a result or of a sweep's point. Either may be JSON data or the fields of a model."""
    if "points" in result:
        points = {dict(point)["gamma"]: point for point in result["points"]}
        if (chosen := result.get("recommended_gamma") if gamma is None else gamma) not in points:
            missing = "no recommended gamma" if chosen is None else f"no gamma {show(chosen)}"
            gammas = ", ".join(map(show, points))
            raise refusal("/gamma", f"This sweep has {missing}. Set `gamma` to one of {gammas}.")
        result = dict(points[chosen])
    elif gamma is not None:
        raise refusal("/gamma", "Only the result of a sweep has a gamma to choose. Remove it.")
    if result.get("policy") is None:
        raise NoPolicy(
            f"This result, whose status is {show(result.get('status'))}, has no policy. "
            "Only a proved plan for more than two stages comes with one."
        )
    return result["policy"]


def next_decisions(policy: Policy, observation: Observation) -> Decisions:
    """Raises `Refusal` unless the values are all those up to some stage, and may start a point of the set."""
    observed, parameters, variables = observation.observed, policy.parameters, policy.variables
    stage = max((p.stage for p in parameters if p.name in observed), default=1)
    if errors := list(islice(_faults(policy, observed, stage), MAX_ERRORS)):
        raise Refusal(errors)
    executor = Executor(policy)
    point = np.array([observed.get(p.name, p.nominal) for p in parameters]) - executor.nominal
    departures = list(islice(_departures(executor, point, stage), MAX_ERRORS))
    if departures and not observation.allow_outside:
        raise Refusal([fault(error.pointer, f"{error.message} {_REMEDY}") for error in departures])
    following = min((p.stage for p in parameters if p.stage > stage), default=np.inf)
    values = dict(zip(variables, (executor.play(point[None])[:, 0] + 0.0).tolist(), strict=True))
    return Decisions(
        stage=stage,
        decisions={n: value for n, value in values.items() if stage <= variables[n].stage < following},
        earlier={n: value for n, value in values.items() if variables[n].stage < stage},
        awaited=[p.name for p in parameters if p.stage == following],
        outside_set=bool(departures),
        warnings=[f"{error.message} {_UNSAFE}" for error in departures],
    )


def _faults(policy: Policy, observed: Mapping[str, float], stage: int) -> Iterator[FieldError]:
    stages = {parameter.name: parameter.stage for parameter in policy.parameters}
    for name in (name for name in observed if name not in stages):
        what = "a variable, which the policy decides" if name in policy.variables else "not a parameter"
        hint = "" if name in policy.variables else suggestion(name, stages)
        yield fault(descend("/observed", name), f"{show(name)} is {what}.{hint or ' Remove it.'}")
    yield from huge_values(observed, "/observed", "what was observed")
    if missing := [name for name in stages if stages[name] <= stage and name not in observed]:
        yield fault(
            "/observed",
            f"The values reach stage {stage}, but leave out {count(len(missing), 'parameter')} known by "
            f"then: {listing(missing)}. Give every value seen so far.",
        )


def _departures(executor: Executor, point: Floats, stage: int) -> Iterator[FieldError]:
    """What shows that no point of the set starts with the values up to this stage."""
    policy, nominal = executor.policy, executor.nominal
    known = np.array([p.stage <= stage for p in policy.parameters], dtype=np.bool_)
    low, high = executor.low - nominal, executor.high - nominal
    noise = _NOISE * (high - low) + 4 * np.spacing(np.abs(nominal) + np.abs(point))
    outside = np.flatnonzero(known & ((point < low - noise) | (point > high + noise)))
    for k in outside:
        parameter = policy.parameters[k]
        yield fault(
            descend("/observed", parameter.name),
            f"{show(parameter.name)} is {show(float(nominal[k] + point[k]))}, but the set has it "
            f"between {show(parameter.low)} and {show(parameter.high)}.",
        )
    if len(outside):
        return
    if policy.type == "scenarios":
        nearest = executor.histories[executor.nearest_nodes(point[None], stage)[0]]
        if len(differing := np.flatnonzero((np.abs(nearest - point) > noise) & known & (high > low))):
            k = differing[0]
            yield fault(
                descend("/observed", name := policy.parameters[k].name),
                f"No scenario starts with these values. The nearest has {show(name)} at "
                f"{show(float(nominal[k] + nearest[k]))}.",
            )
    elif policy.limits and len(rows := _broken_limits(executor, point, known, noise)):
        used = {name for i in rows for name in (*policy.limits[i].terms, *policy.limits[i].kinks)}
        names = [p.name for p in policy.parameters if p.stage <= stage and p.name in used]
        yield fault(
            "/observed",
            f"Whatever follows, the values of {listing(names)} exceed a budget or break a constraint of the "
            "set.",
        )


def _broken_limits(
    executor: Executor, point: Floats, known: NDArray[np.bool_], noise: Floats
) -> NDArray[np.intp]:
    """Rows of the set that no continuation of the known values meets, each alone or else all together."""
    limits = Rules(executor.policy.limits, executor.index)
    room = (abs(limits.terms) + abs(limits.kinks)) @ noise - limits.at(point[None])[:, 0]
    if (room >= 0).all() or not known.any():
        return np.zeros(0, dtype=np.intp)
    ends = ((end - executor.nominal) * ~known for end in (executor.low, executor.high))
    down, up = (sparse.csr_array(limits.terms * end + limits.kinks * np.abs(end)) for end in ends)
    if len(alone := np.flatnonzero(down.minimum(up).minimum(0).sum(axis=1) > room)):
        return alone
    from scipy import optimize  # Slow to load, and needed only where later values must make up for these.

    # The least t by which some weights of moves down and up exceed every row. Its duals name the rows.
    one_side = sparse.csr_array(sparse.eye_array(len(point)))
    excess = sparse.csr_array(np.append(-np.ones(len(room)), np.zeros(len(point)))[:, None])
    rows = sparse.hstack([sparse.vstack([down, one_side]), sparse.vstack([up, one_side]), excess])
    costs, sides = np.append(np.zeros(2 * len(point)), 1.0), np.append(room, np.ones(len(point)))
    # The stubs leave out sparse matrices.
    found = optimize.linprog(costs, A_ub=rows, b_ub=sides)  # type: ignore[call-overload]
    if not found.success:
        return np.flatnonzero(room < 0)
    return np.flatnonzero((found.ineqlin.marginals[: len(room)] < 0) & (found.fun > _LP_NOISE))
