"""The variables and rows of small random models, one function per structure.

Every number is a small multiple of a quarter or a product of such, so ties are exact, never near misses.
"""

import random

SWITCH, TAME_M = "on", 1000


class Sketch:
    """A minimisation model being drawn. `anchor` is a point around which most rows are made to hold."""

    def __init__(self, rng: random.Random, parameter_count):
        self.rng = rng
        self.variables, self.rows, self.costs, self.cost_products, self.reference_point = [], [], {}, [], {}
        self.parameters = []
        for _ in range(parameter_count):
            self.add_parameter()

    def chance(self, probability):
        return self.rng.random() < probability

    def number(self, low, high):
        return self.rng.randint(round(2 * low), round(2 * high)) / 2

    def signed(self, high=3):
        return self.rng.choice([-1, 1]) * self.number(0.5, high)

    def some(self, items, most):
        return self.rng.sample(items, self.rng.randint(min(1, len(items)), min(most, len(items))))

    def names(self, stage):
        return [variable["name"] for variable in self.variables if variable["stage"] == stage]

    def parameter(self):
        return self.rng.choice(self.parameters)["name"]

    def demand(self, index):
        """A right-hand side. Parameters are reused when rows outnumber them."""
        return self.parameters[index % len(self.parameters)]["name"] if self.parameters else self.number(1, 8)

    def variable(self, stage, cost, **fields):
        name = f"{'xy'[stage - 1]}{len(self.names(stage))}"
        self.variables.append({"name": name, "stage": stage, **fields})
        if cost:
            self.costs[name] = cost
        lower, upper = fields.get("lower", 0), 1 if fields.get("type") == "binary" else fields.get("upper")
        value = max(self.rng.randint(-1, 3), -9 if lower is None else lower)
        self.reference_point[name] = min(value, 9 if upper is None else upper)
        return name

    def plan_variable(self, cost):
        """A nonnegative first-stage amount, at times whole or capped."""
        fields = {"type": "integer"} if self.chance(0.25) else {}
        return self.variable(
            1, cost, **fields, **({"upper": self.rng.randint(2, 14)} if self.chance(0.3) else {})
        )

    def any_variable(self, stage):
        """A variable with any kind of bounds, and in stage 1 of any type."""
        low, width = self.rng.randint(-4, 2), self.rng.randint(1, 9)
        boxed = {"lower": low, "upper": low + width}
        kinds = [{}, {}, {"upper": width}, boxed, boxed, {"lower": None}, {"lower": None, "upper": width}]
        kinds.append({"lower": low, "upper": low} if self.chance(0.3) else {"lower": low})
        fields = self.rng.choice(kinds)
        if stage == 1 and self.chance(0.35):
            fields = self.rng.choice([{"type": "binary"}, {**fields, "type": "integer"}])
        return self.variable(stage, self.number(-2, 5), **fields)

    def row(self, terms, sense, rhs=0):
        self.rows.append({"terms": terms, "sense": sense, "rhs": rhs})

    def anchored_row(self, terms, sense, uncertain):
        """A row that holds at the anchor and nominal values, with some room if it is an inequality."""
        if uncertain:
            terms = terms | {p["name"]: self.signed(2) for p in self.some(self.parameters, 2)}
        level = sum(value * self.reference_point[name] for name, value in terms.items())
        room = {"<=": 1, ">=": -1, "==": 0}[sense] * self.number(0, 8 if uncertain else 3)
        self.row(terms, sense, level + room)

    def add_parameter(self):
        name = f"p{len(self.parameters)}"
        self.reference_point[name] = self.number(-2, 8)
        if self.chance(0.55):
            reach = {"deviation": 0 if self.chance(0.08) else self.number(0.5, 4)}
        else:
            reach = {side: 0 if self.chance(0.25) else self.number(0.5, 4) for side in ("down", "up")}
        self.parameters.append({"name": name, "nominal": self.reference_point[name], **reach})
        return name


def simple_recourse(sketch):
    """Each row has its own shortage and surplus. A surplus can earn money, and either can be capped."""
    orders = [sketch.plan_variable(sketch.number(0.5, 3)) for _ in range(sketch.rng.randint(1, 4))]
    for i in range(max(len(orders), len(sketch.parameters))):
        terms = {orders[i % len(orders)]: 1}
        if sketch.chance(0.2):
            terms[sketch.rng.choice(orders)] = sketch.signed(2)
        for direction, cost in ((1, sketch.number(1, 9)), (-1, sketch.number(-1.5, 4))):
            if sketch.chance(0.93):
                cap = {"upper": sketch.number(0.5, 4)} if sketch.chance(0.1) else {}
                terms[sketch.variable(2, cost, **cap)] = direction * sketch.rng.choice([1, 1, 1, 2, 0.5])
        sketch.row(terms, sketch.rng.choice(["==", "==", "==", ">=", "<="]), sketch.demand(i))
    if sketch.chance(0.5):
        sketch.row({name: sketch.number(0.5, 2) for name in orders}, "<=", sketch.number(2, 20))


def production(sketch):
    """Products made early or late from a few shared materials. Making late can be cheaper, or even pay."""
    goods = []
    for j in range(max(2, len(sketch.parameters))):
        cap = {"upper": sketch.number(0.5, 4)} if sketch.chance(0.1) else {}
        goods.append(
            (sketch.plan_variable(sketch.number(0, 5)), sketch.variable(2, sketch.number(-2, 9), **cap))
        )
        sketch.row(dict.fromkeys(goods[-1], 1), ">=", sketch.demand(j))
    for _ in range(sketch.rng.randint(1, 2)):
        cap = {"upper": sketch.number(1, 9)} if sketch.chance(0.15) else {}
        buy, buy_late = (
            sketch.plan_variable(sketch.number(0.5, 2)),
            sketch.variable(2, sketch.number(1, 4), **cap),
        )
        uses = [(good, sketch.number(0.5, 3)) for good in goods if sketch.chance(0.85)]
        early = {buy: -1} | {now: amount for (now, _), amount in uses}
        sketch.row(early, "<=")
        sketch.row(early | {buy_late: -1} | {late: amount for (_, late), amount in uses}, "<=")


def network(sketch):
    """Stock at nodes, moved along arcs once demand is known. Not every node may go short."""
    nodes = range(max(2, min(4, len(sketch.parameters))))
    balance = [{sketch.plan_variable(sketch.number(1, 4)): 1} for _ in nodes]
    for i in nodes:
        for j in nodes:
            if i != j and sketch.chance(0.65):
                cap = {"upper": sketch.number(0.5, 4)} if sketch.chance(0.25) else {}
                arc = sketch.variable(2, sketch.number(-0.5, 3), **cap)
                balance[i][arc], balance[j][arc] = -1, 1
        if sketch.chance(0.55):
            balance[i][sketch.variable(2, sketch.rng.choice([6, 9, 40, 500]))] = 1
    for i in nodes:
        sketch.row(balance[i], "==" if sketch.chance(0.15) else ">=", sketch.demand(i))


def location(sketch):
    """Sites that are opened and sized now, and ship later. A parameter may also cut a site's supply."""
    customers = [{} for _ in range(max(1, min(3, len(sketch.parameters))))]
    for _ in range(sketch.rng.randint(2, 3)):
        opened = sketch.variable(1, sketch.number(1, 12), type="binary")
        size = sketch.variable(1, sketch.number(0, 2))
        sketch.row({size: 1, opened: -sketch.number(3, 16)}, "<=")
        supply = {size: -1} | ({sketch.parameter(): 0.5} if sketch.parameters and sketch.chance(0.2) else {})
        for arriving in customers:
            shipment = sketch.variable(2, sketch.number(0.5, 6))
            supply[shipment] = arriving[shipment] = 1
        sketch.row(supply, "<=")
    for j, arriving in enumerate(customers):
        lost = {sketch.variable(2, sketch.number(5, 20)): 1} if sketch.chance(0.3) else {}
        sketch.row(arriving | lost, ">=", sketch.demand(j))


def dense(sketch, first=(1, 4), second=(1, 4)):
    """Rows of any sense and sign, a third of them with a priced slack."""
    plan = [sketch.any_variable(1) for _ in range(sketch.rng.randint(*first))]
    response = [sketch.any_variable(2) for _ in range(sketch.rng.randint(*second))]
    for _ in range(sketch.rng.randint(1, 5)):
        terms = {name: sketch.signed() for name in sketch.some(plan, 3) + sketch.some(response, 4)}
        sense = sketch.rng.choice(["<=", "<=", ">=", ">=", "=="])
        if response and sketch.chance(0.33):
            terms[sketch.variable(2, sketch.number(2, 20))] = -1 if sense == "<=" else 1
        sketch.anchored_row(terms, sense, uncertain=sketch.chance(0.75))


def no_second_stage(sketch):
    dense(sketch, second=(0, 0))


def no_first_stage(sketch):
    dense(sketch, first=(0, 0))


def resale(sketch):
    """Goods made late from shared materials, which are bought early or late, and whose rest can be sold."""
    goods = [sketch.variable(2, sketch.number(0, 2)) for _ in range(max(1, len(sketch.parameters)))]
    for j, good in enumerate(goods):
        sketch.row({good: 1}, ">=", sketch.demand(j))
    for _ in range(sketch.rng.randint(1, 2)):
        price = sketch.number(1, 4)
        terms = {sketch.plan_variable(price): 1, sketch.variable(2, price + sketch.number(0, 4)): 1}
        terms[sketch.variable(2, -sketch.number(0.5, price))] = -1
        terms |= {good: -sketch.number(0.5, 2) for good in goods if sketch.chance(0.85)}
        sketch.row(terms, sketch.rng.choice([">=", ">=", "=="]))


def openings(sketch):
    """Sites of fixed size that open or not, so that the whole plan is binary."""
    customers = [{} for _ in range(max(1, min(3, len(sketch.parameters))))]
    for _ in range(sketch.rng.randint(2, 4)):
        supply = {sketch.variable(1, sketch.number(1, 12), type="binary"): -sketch.number(4, 16)}
        for arriving in customers:
            shipment = sketch.variable(2, sketch.number(0.5, 6))
            supply[shipment] = arriving[shipment] = 1
        sketch.row(supply, "<=")
    for j, arriving in enumerate(customers):
        sketch.row(arriving | {sketch.variable(2, sketch.number(9, 30)): 1}, ">=", sketch.demand(j))


def add_switches(sketch):
    """Binaries that lift rows by a big M, at a price: old rows, new ones, links, and either-or pairs."""
    rng, names = sketch.rng, [variable["name"] for variable in sketch.variables]
    for k in range(rng.randint(1, 3)):
        kind, rows = rng.choice(["old", "new", "static", "static", "link", "either"]), len(sketch.rows)
        if kind == "link":
            sketch.row({rng.choice(names): 1}, "<=")
        if kind == "static":
            terms = {
                name: sketch.number(0.5, 2)
                for name in sketch.some([n for n in sketch.names(1) if n in names], 3)
            }
            terms |= {p["name"]: sketch.signed(1) for p in sketch.some(sketch.parameters, 1)}
            sketch.row(
                terms,
                "<=",
                sum(v * sketch.reference_point[n] for n, v in terms.items()) + sketch.number(0, 3),
            )
        for _ in range({"new": 1, "either": 2}.get(kind, 0)):
            terms = {name: sketch.signed() for name in sketch.some(names, 3)}
            sketch.anchored_row(terms, rng.choice(["<=", ">="]), uncertain=sketch.chance(0.7))
        plain = [
            row
            for row in sketch.rows
            if row["sense"] != "==" and TAME_M not in map(abs, row["terms"].values())
        ]
        switch, enforcing = f"{SWITCH}{k}", kind != "link" and sketch.chance(0.6)
        sketch.variables.append({"name": switch, "stage": 1, "type": "binary"})
        sketch.costs[switch] = sketch.number(1, 12) * (-1 if enforcing else 1)
        for row in sketch.rows[rows:] or sketch.some(plain, 1):
            if isinstance(row["rhs"], str):
                row["terms"][row["rhs"]], row["rhs"] = row["terms"].get(row["rhs"], 0) - 1, 0
            lift = TAME_M if row["sense"] == "<=" else -TAME_M
            row["terms"][switch] = lift if enforcing else -lift
            row["rhs"] += lift * enforcing
            enforcing = not enforcing


STRUCTURES = [
    *[simple_recourse, production, network] * 2,
    *[dense] * 5,
    location,
    no_second_stage,
    no_first_stage,
]
