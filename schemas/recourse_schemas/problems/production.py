"""The `production` kind: problem (4.7) of the thesis."""

from typing import Any, Literal

from pydantic import Field

from recourse_schemas.base import Entries, Name, NonNegative, Number, Strict, Values
from recourse_schemas.gc_pause import collector_paused
from recourse_schemas.problems.linear import Build, LinearProblem
from recourse_schemas.problems.uncertainty import Uncertainty


class Material(Strict):
    """A raw material: its price now, its price later, and the cost of a unit left over."""

    name: Name = Field(description="Part of its variables' names.")
    cost: Number = Field(description="Paid per unit bought or made now.")
    late_cost: Number = Field(description="Paid per unit bought or made once demand is known.")
    holding: Number = Field(description="Paid per unit left over.")


class FinishedProduct(Material):
    """A product: the same three costs, its demand, and the materials in one unit."""

    nominal: Number = Field(description="The forecast of its demand.")
    deviation: NonNegative | None = Field(default=None, description="How far demand can be off, either way.")
    uses: Values = Field(description="The amount of each material in one unit.")


class ProductionProblem(Strict):
    """Buy and make now, then buy and make more at a higher price to meet all demand."""

    kind: Literal["production"] = Field(description="Marks this shorthand.")
    materials: Entries[Material] = Field(description="What can be bought.")
    products: Entries[FinishedProduct] = Field(min_length=1, description="What can be made of it.")
    uncertainty: Uncertainty = Field(description="The set of the parameters `demand[product]`.")

    @collector_paused()
    def expand(self, build: Build = LinearProblem.model_validate) -> LinearProblem:
        """The same problem, written out, with holding costs folded into the unit costs."""
        holding = {material.name: material.holding for material in self.materials}
        early = {m.name: {f"buy[{m.name}]": -1.0} for m in self.materials}
        late = {m.name: {f"buy_late[{m.name}]": -1.0} for m in self.materials}
        variables: list[dict[str, Any]] = []
        costs: dict[str, float] = {}

        def add_pair(verb: str, good: Material, held: float) -> tuple[str, str]:
            now, later = f"{verb}[{good.name}]", f"{verb}_late[{good.name}]"
            variables.extend([{"name": now, "stage": 1}, {"name": later, "stage": 2}])
            costs.update({now: good.cost + held, later: good.late_cost + held})
            return now, later

        for material in self.materials:
            add_pair("buy", material, material.holding)
        parameters, meet = [], []
        for product in self.products:
            released = sum(holding[name] * amount for name, amount in product.uses.items())
            now, later = add_pair("make", product, product.holding - released)
            for name, amount in product.uses.items():
                early[name][now] = late[name][later] = amount
            demand = f"demand[{product.name}]"
            costs[demand] = -product.holding
            parameters.append({"name": demand, "nominal": product.nominal, "deviation": product.deviation})
            terms = {now: 1.0, later: 1.0}
            meet.append({"name": f"meet[{product.name}]", "terms": terms, "sense": ">=", "rhs": demand})
        supply = [
            {"name": f"{when}[{name}]", "terms": terms, "sense": "<="}
            for name in holding
            for when, terms in (("early", early[name]), ("total", early[name] | late[name]))
        ]
        return build(
            {
                "kind": "linear",
                "variables": variables,
                "parameters": parameters,
                "objective": {"terms": costs},
                "constraints": [*supply, *meet],
                "uncertainty": self.uncertainty,
            }
        )
