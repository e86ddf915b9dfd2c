"""The `newsvendor` kind: problem (3.14) of the thesis."""

from typing import Any, Literal

from pydantic import Field

from recourse_schemas.base import Entries, Name, NonNegative, Number, Strict
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.problems.linear import LinearProblem
from recourse_schemas.problems.uncertainty import Uncertainty


class Item(Strict):
    """One good, with its unit costs and its demand."""

    name: Name
    cost: Number
    shortage: Number
    holding: Number
    nominal: Number
    deviation: NonNegative | None = None


class NewsvendorProblem(Strict):
    """Order now, then pay for each unit short and each unit left over."""

    kind: Literal["newsvendor"]
    items: Entries[Item] = Field(min_length=1)
    budget: Number | None = Field(default=None, description="The most that the orders may cost.")
    uncertainty: Uncertainty

    @collector_paused()
    def expand(self) -> LinearProblem:
        """The same problem, written out."""
        variables: list[dict[str, Any]] = []
        costs: dict[str, float] = {}
        parameters, constraints, spending = [], [], {}
        for item in self.items:
            order, short, surplus, demand = (
                f"{role}[{item.name}]" for role in ("order", "short", "surplus", "demand")
            )
            variables += [
                {"name": order, "stage": 1},
                {"name": short, "stage": 2},
                {"name": surplus, "stage": 2},
            ]
            parameters.append({"name": demand, "nominal": item.nominal, "deviation": item.deviation})
            costs |= {order: item.cost, short: item.shortage, surplus: item.holding}
            spending[order] = item.cost
            balance = {order: 1.0, short: 1.0, surplus: -1.0}
            constraints.append(
                {"name": f"balance[{item.name}]", "terms": balance, "sense": "==", "rhs": demand}
            )
        limit = [{"name": "budget", "terms": spending, "sense": "<=", "rhs": self.budget}]
        return LinearProblem.model_validate(
            {
                "kind": "linear",
                "variables": variables,
                "parameters": parameters,
                "objective": {"terms": costs},
                "constraints": constraints if self.budget is None else [*limit, *constraints],
                "uncertainty": self.uncertainty,
            }
        )
