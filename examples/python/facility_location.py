"""Pyomo: open warehouses and size them now, and ship once demand is known.

The model and its set are written as for PyROS. Only one import and the solver's name are ours.
"""

import pyomo.environ as pyo
from pyomo.contrib.pyros import CardinalitySet

import recourse.interfaces.pyomo  # noqa: F401

OPENING = {"Leeds": 900, "Derby": 700, "Luton": 1100}
PER_UNIT = {"Leeds": 4, "Derby": 6, "Luton": 3}
DEMAND = {"north": 120, "midlands": 90, "south": 160, "west": 60}
SURGE = {"north": 40, "midlands": 30, "south": 70, "west": 25}
FREIGHT = {"Leeds": [2, 6, 14, 11], "Derby": [6, 2, 8, 6], "Luton": [13, 7, 3, 8]}

m = pyo.ConcreteModel()
m.site = pyo.Set(initialize=list(OPENING))
m.region = pyo.Set(initialize=list(DEMAND))
m.demand = pyo.Param(m.region, initialize=DEMAND, mutable=True)
m.open = pyo.Var(m.site, domain=pyo.Binary)
m.size = pyo.Var(m.site, domain=pyo.NonNegativeReals)
m.ship = pyo.Var(m.site, m.region, domain=pyo.NonNegativeReals)

m.only_if_open = pyo.Constraint(m.site, rule=lambda m, s: m.size[s] <= 350 * m.open[s])
m.supply = pyo.Constraint(m.site, rule=lambda m, s: sum(m.ship[s, :]) <= m.size[s])
m.meet = pyo.Constraint(m.region, rule=lambda m, r: sum(m.ship[:, r]) >= m.demand[r])
m.cost = pyo.Objective(
    expr=sum(OPENING[s] * m.open[s] + PER_UNIT[s] * m.size[s] for s in m.site)
    + sum(rate * m.ship[s, r] for s in m.site for r, rate in zip(m.region, FREIGHT[s], strict=True))
)

# Any two regions may surge at once.
surges = CardinalitySet(origin=list(DEMAND.values()), gamma=2, positive_deviation=list(SURGE.values()))
results = pyo.SolverFactory("recourse").solve(
    m,
    first_stage_variables=[m.open, m.size],
    second_stage_variables=[m.ship],
    uncertain_params=[m.demand],
    uncertainty_set=surges,
)

print(f"{results.solver.termination_condition}: at most {pyo.value(m.cost):.0f}")
print({site: round(m.size[site].value) for site in m.site if m.open[site].value})
print(results.recourse.to_frame("ship")["value"].unstack())
