"""The `newsvendor` kind: problem (3.14) of the thesis, with prices, stock, order limits and packs."""

from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from recourse_schemas.base import Entries, Name, NonNegative, Number, Strict
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.problems.linear import Build, LinearProblem
from recourse_schemas.problems.uncertainty import Uncertainty

_UNLESS_PRICED = "Required, unless some item has a `price`: it is then 0 by default."


class Item(Strict):
    """One good, with its unit costs and earnings, its demand, and the limits on its order."""

    name: Name = Field(description="Part of its variables' names.")
    cost: Number = Field(description="Paid per unit ordered.")
    shortage: Number | None = Field(default=None, description=f"Paid per unit short. {_UNLESS_PRICED}")
    holding: Number | None = Field(default=None, description=f"Paid per unit left. {_UNLESS_PRICED}")
    nominal: Number = Field(description="The forecast of its demand.")
    deviation: NonNegative | None = Field(default=None, description="How far demand can be off, either way.")
    price: NonNegative | None = Field(default=None, description="Earned per unit sold.")
    salvage: Number | None = Field(default=None, description="Earned per unit left.")
    stock: NonNegative | None = Field(default=None, description="On hand already, and free.")
    minimum: NonNegative | None = Field(default=None, description="The least order.")
    maximum: NonNegative | None = Field(default=None, description="The greatest order.")
    pack: Annotated[Number, Field(gt=0)] | None = Field(
        default=None, description="The order is a whole multiple of it; 1 for whole units."
    )

    @property
    def underage_cost(self) -> float:
        """What a unit short loses: its sale and the penalty."""
        return (self.price or 0.0) + (self.shortage or 0.0)

    @property
    def overage_cost(self) -> float:
        """What a unit left over loses, apart from its purchase."""
        return (self.holding or 0.0) - (self.salvage or 0.0)

    @property
    def counts_packs(self) -> bool:
        """Whether the order needs the integer variable `packs[name]`. Whole units need none."""
        return self.pack not in (None, 1)


class NewsvendorProblem(Strict):
    """Order now, then pay for each unit short and each unit left over. With prices, maximise the profit."""

    kind: Literal["newsvendor"] = Field(description="Marks this shorthand.")
    items: Entries[Item] = Field(min_length=1, description="The goods to order.")
    budget: Number | None = Field(default=None, description="The most that the orders may cost.")
    uncertainty: Uncertainty = Field(description="The set of the parameters `demand[item]`.")

    @property
    def has_prices(self) -> bool:
        """Whether the objective is a profit."""
        return any(item.price is not None for item in self.items)

    def pack_counts(self, plan: dict[str, float]) -> dict[str, float]:
        """The value of each `packs[name]` that follows from the orders in a plan."""
        return {
            f"packs[{item.name}]": plan[order] / item.pack
            for item in self.items
            if item.pack and item.counts_packs and (order := f"order[{item.name}]") in plan
        }

    def exact_orders(self, plan: dict[str, float]) -> dict[str, float]:
        """The orders that a plan's packs stand for. A solver's own may be off in the last digit."""
        return {
            f"order[{item.name}]": float(Decimal(str(item.pack)) * round(plan[f"packs[{item.name}]"]))
            for item in self.items
            if item.counts_packs
        }

    @collector_paused()
    def expand(self, build: Build = LinearProblem.model_validate) -> LinearProblem:
        """The same problem, written out.

        The units sold are demand - short, so a price needs no variable of its own, and each item keeps the
        one second-stage row of simple recourse.
        """
        variables: list[dict[str, Any]] = []
        objective: dict[str, float] = {}
        constraints: list[dict[str, Any]] = []
        parameters, spending, sign = [], {}, -1.0 if self.has_prices else 1.0
        for item in self.items:
            order, short, surplus, demand = (
                f"{role}[{item.name}]" for role in ("order", "short", "surplus", "demand")
            )
            limits = {"lower": item.minimum or 0.0, "upper": item.maximum}
            variables += [
                {"name": order, "stage": 1, "type": "integer" if item.pack == 1 else "continuous", **limits},
                {"name": short, "stage": 2},
                {"name": surplus, "stage": 2},
            ]
            parameters.append({"name": demand, "nominal": item.nominal, "deviation": item.deviation})
            objective |= {
                order: sign * item.cost,
                short: sign * item.underage_cost,
                surplus: sign * item.overage_cost,
            }
            if item.price:
                objective[demand] = item.price
            spending[order] = item.cost
            terms = {order: 1.0, short: 1.0, surplus: -1.0}
            balance: dict[str, Any] = {"terms": terms, "rhs": demand}
            if item.stock:
                balance |= {"terms": terms | {demand: -1.0}, "rhs": -item.stock}
            constraints.append({"name": f"balance[{item.name}]", "sense": "==", **balance})
            if item.pack and item.counts_packs:
                packs = f"packs[{item.name}]"
                variables.append({"name": packs, "stage": 1, "type": "integer"})
                constraints.append(
                    {"name": f"pack[{item.name}]", "terms": {order: 1.0, packs: -item.pack}, "sense": "=="}
                )
        limit = [{"name": "budget", "terms": spending, "sense": "<=", "rhs": self.budget}]
        return build(
            {
                "kind": "linear",
                "variables": variables,
                "parameters": parameters,
                "objective": {"sense": "max" if sign < 0 else "min", "terms": objective},
                "constraints": constraints if self.budget is None else [*limit, *constraints],
                "uncertainty": self.uncertainty,
            }
        )
