"""The `inventory` kind: items by period, each ordered before that period's demand is known."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Discriminator, Field, Tag

from recourse_schemas.base import WHOLE, Entries, Index, Name, NonNegative, Number, Strict
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.problems.linear import Build, LinearProblem
from recourse_schemas.problems.uncertainty import Uncertainty

PerPeriod = Annotated[
    Annotated[NonNegative, Tag("number")] | Annotated[Entries[NonNegative], Tag("list")],
    Discriminator(lambda value: "list" if isinstance(value, list) else "number"),
]
_EACH = "One number, or one for each period."


def in_period(values: float | list[float], period: int) -> float:
    """The value for a period, counted from 0."""
    return values[period] if isinstance(values, list) else values


class StockedItem(Strict):
    """One good, with its demand and costs in each period, and the limits on its orders and stock."""

    name: Name = Field(description="The item's name, which is part of its variables' names.")
    nominal: Entries[Number] = Field(min_length=1, description="The forecast of each period's demand.")
    deviation: PerPeriod | None = Field(default=None, description=f"How far demand can be off. {_EACH}")
    cost: PerPeriod = Field(description=f"Paid per unit ordered. {_EACH}")
    holding: PerPeriod = Field(description=f"Paid per unit in stock at the end of a period. {_EACH}")
    backlog: PerPeriod | None = Field(
        default=None,
        description=f"Paid per unit owed at the end of a period. {_EACH} Without it, nothing may be owed.",
    )
    stock: Number = Field(default=0.0, description="On hand at the start; negative if that much is owed.")
    lead_time: Annotated[Index, WHOLE] = Field(
        default=0, description="Periods until an order arrives. With 0, it serves its own period's demand."
    )
    arriving: Entries[NonNegative] = Field(
        default_factory=list, description="What earlier orders deliver in the first period, the second, ..."
    )
    maximum: PerPeriod | None = Field(default=None, description=f"The greatest order. {_EACH}")
    storage: PerPeriod | None = Field(
        default=None, description=f"The greatest stock at the end of a period. {_EACH}"
    )
    usage: NonNegative = Field(default=1.0, description="What a unit ordered takes of the shared `capacity`.")

    @property
    def order_count(self) -> int:
        """The number of periods whose order arrives in time. The others have no variable."""
        return max(0, len(self.nominal) - self.lead_time)


class InventoryProblem(Strict):
    """In each period: order, receive what is due, meet the demand, and pay for what is left or owed."""

    kind: Literal["inventory"] = Field(description="Marks this shorthand.")
    items: Entries[StockedItem] = Field(min_length=1, description="All over the same periods.")
    periods: Entries[Name] | None = Field(default=None, description="Their labels; by default 1, 2, ...")
    capacity: PerPeriod | None = Field(
        default=None, description=f"The most that a period's orders may use together. {_EACH}"
    )
    uncertainty: Uncertainty = Field(description="The set of the parameters `demand[item,period]`.")

    @property
    def labels(self) -> list[str]:
        """What the periods are called in names."""
        return self.periods or [str(t + 1) for t in range(len(self.items[0].nominal))]

    @property
    def last_stage(self) -> int:
        """The stage that learns the last period's demand."""
        return len(self.labels) + 1

    def cells(self) -> Iterator[tuple[StockedItem, int, str]]:
        """Each item in each period, counted from 0, with the `[item,period]` that ends its names."""
        labels = self.labels
        for item in self.items:
            for t, label in enumerate(labels):
                yield item, t, f"[{item.name},{label}]"

    def variable_stages(self) -> dict[str, int]:
        """An order comes one stage before its period's demand. The stock and its charge come with that."""
        stages = {}
        for item, t, key in self.cells():
            if t < item.order_count:
                stages[f"order{key}"] = t + 1
            stages[f"stock{key}"] = t + 2
            if item.backlog is not None:
                stages[f"charge{key}"] = t + 2
        return stages

    @collector_paused()
    def expand(self, build: Build = LinearProblem.model_validate) -> LinearProblem:
        """The same problem, written out. `charge` is the greater of the holding and the backlog cost."""
        labels = self.labels
        variables: dict[str, dict[str, Any]] = {
            name: {"name": name, "stage": stage} for name, stage in self.variable_stages().items()
        }
        parameters: list[dict[str, Any]] = []
        constraints: list[dict[str, Any]] = []
        objective: dict[str, float] = {}
        loads: list[dict[str, float]] = [{} for _ in labels]
        for item, t, key in self.cells():
            order, stock, charge, demand = (role + key for role in ("order", "stock", "charge", "demand"))
            deviation = None if item.deviation is None else in_period(item.deviation, t)
            parameters.append(
                {"name": demand, "nominal": item.nominal[t], "deviation": deviation, "stage": t + 2}
            )
            if order in variables:
                objective[order] = in_period(item.cost, t)
                if item.usage:
                    loads[t][order] = item.usage
                if item.maximum is not None:
                    variables[order]["upper"] = in_period(item.maximum, t)
            if item.storage is not None:
                variables[stock]["upper"] = in_period(item.storage, t)
            flows = {stock: 1.0, demand: 1.0}
            if t:
                flows[f"stock[{item.name},{labels[t - 1]}]"] = -1.0
            if t >= item.lead_time:
                flows[f"order[{item.name},{labels[t - item.lead_time]}]"] = -1.0
            given = (0.0 if t else item.stock) + (item.arriving[t] if t < len(item.arriving) else 0.0)
            constraints.append({"name": f"balance{key}", "terms": flows, "sense": "==", "rhs": given})
            if item.backlog is None:
                objective[stock] = in_period(item.holding, t)
                continue
            objective[charge], variables[stock]["lower"], variables[charge]["lower"] = 1.0, None, None
            rates = {"holding": -in_period(item.holding, t), "backlog": in_period(item.backlog, t)}
            constraints += [
                {"name": role + key, "terms": {charge: 1.0, stock: rate}, "sense": ">="}
                for role, rate in rates.items()
            ]
        if self.capacity is not None:
            constraints += [
                {
                    "name": f"capacity[{label}]",
                    "terms": load,
                    "sense": "<=",
                    "rhs": in_period(self.capacity, t),
                }
                for t, (label, load) in enumerate(zip(labels, loads, strict=True))
                if load
            ]
        return build(
            {
                "kind": "linear",
                "variables": list(variables.values()),
                "parameters": parameters,
                "objective": {"terms": objective},
                "constraints": constraints,
                "uncertainty": self.uncertainty,
            }
        )
