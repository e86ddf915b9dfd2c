"""The sweep request that lets a converted problem's owner choose gamma."""

from typing import Any

from recourse_formats.tables.history import History
from recourse_schemas.errors import Refusal
from recourse_schemas.limits import Limits
from recourse_schemas.validation.parse import check_request

_STEPS = 10


def sweep_request(problem: dict[str, Any], simulated: dict[str, Any], gamma: float | None) -> dict[str, Any]:
    """A sweep from gamma 0 to the whole box, `gamma` included, on the distribution `simulated`."""
    count = len(problem.get("parameters") or problem.get("items") or problem.get("products") or [])
    count *= len(problem.get("periods", [None]))
    # The cost changes fastest at small gamma, so the steps widen.
    steps = [count * (step / _STEPS) ** 2 for step in range(_STEPS + 1)]
    gammas = {float(round(step) if step >= 3 else round(4 * step) / 4) for step in steps}
    return {
        "task": "sweep",
        "problem": problem,
        "gammas": sorted(gammas if gamma is None else gammas | {gamma}),
        "simulation": {"distribution": simulated},
    }


def check_sweep(request: dict[str, Any], gamma: float | None, limits: Limits) -> None:
    """Check the request, and drop the gammas at which a polyhedron without the nominal point is empty.

    The `gamma` that the user gave is refused instead.
    """
    gammas = request["gammas"]
    while True:
        try:
            check_request(request, limits)
        except Refusal as refused:
            if [e.pointer for e in refused.errors] != ["/gammas/0"] or gammas[0] in (gamma, gammas[-1]):
                raise
            del gammas[0]
        else:
            return


def distribution(
    problem: dict[str, Any], history: History | None, *, within_range: bool = False
) -> dict[str, Any]:
    """The history's own rows. Without one, `deviation` is a standard deviation unless `within_range`."""
    if history is not None:
        names = [f"demand[{name}]" for name in history]
        periods = zip(*history.values(), strict=True)
        return {"type": "empirical", "rows": [dict(zip(names, period, strict=True)) for period in periods]}
    # Only these two kinds are sure to have a response to a demand outside the box.
    bounded = within_range or problem["kind"] not in ("newsvendor", "production")
    return {"type": "uniform"} if bounded else {"type": "normal", "minimum": 0}
