"""PyPSA: commit generators a day ahead, so that they can serve any load within a budget of errors."""

import pandas as pd
import pypsa

n = pypsa.Network()
n.set_snapshots(pd.date_range("2030-01-15", periods=6, freq="4h"))
n.add("Carrier", "AC")
n.add("Bus", ["coast", "city"], carrier="AC")
n.add("Line", "link", bus0="coast", bus1="city", x=0.1, r=0.01, s_nom=260, carrier="AC")
n.add(
    "Generator",
    ["coal", "gas", "peaker"],
    bus=["coast", "city", "city"],
    committable=True,
    p_nom=[330, 150, 80],
    p_min_pu=[0.4, 0.3, 0.2],
    marginal_cost=[20, 45, 90],
    stand_by_cost=[300, 200, 120],
    start_up_cost=[2000, 600, 150],
    up_time_before=[1, 0, 0],
)
n.add("Load", "port", bus="coast", p_set=[50, 60, 80, 80, 70, 55])
n.add("Load", "homes", bus="city", p_set=[150, 230, 330, 350, 385, 220])

# What follows takes the place of n.optimize().
from recourse.interfaces import linopy as robust  # noqa: E402

m = n.optimize.create_model(include_objective_constant=False)
loads = {"Bus-nodal_balance": {"relative": 0.15}}  # Each bus's load, give or take 15%.
budget = {"type": "budget", "gamma": 2}
result = robust.solve(m, second_stage=["Generator-p", "Line-s"], rhs=loads, uncertainty=budget)
n.optimize.assign_solution()
print(f"{result.status}: at most {result.objective:.0f}")
print(n.generators_t.status)
