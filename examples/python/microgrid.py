"""linopy: buy power a day ahead, and run a battery and a diesel set once the load and the sun are known."""

import linopy
import pandas as pd

from recourse.interfaces import linopy as robust

hours = pd.date_range("2030-06-01", periods=8, freq="3h", name="hour")
forecast = pd.DataFrame(
    {
        "load": [40, 35, 55, 70, 75, 80, 95, 60],
        "sun": [0, 0, 15, 55, 70, 45, 5, 0],
        "price": [18, 15, 24, 22, 20, 27, 38, 26],
    },
    index=hours,
)
sources = pd.DataFrame(
    {"cost": [45, 90], "limit": [15, 60]}, index=pd.Index(["diesel", "spot market"], name="source")
)

m = linopy.Model()
ahead = m.add_variables(0, 80, coords=[hours], name="ahead")
backup = m.add_variables(0, sources["limit"], coords=[hours, sources.index], name="backup")
solar = m.add_variables(0, forecast["sun"], name="solar")
charge = m.add_variables(0, 25, coords=[hours], name="charge")
discharge = m.add_variables(0, 25, coords=[hours], name="discharge")
stored = m.add_variables(0, 60, coords=[hours], name="stored")

m.add_constraints(ahead + backup.sum("source") + solar + discharge - charge >= forecast["load"], name="meet")
m.add_constraints(stored - stored.roll(hour=1) - 0.9 * charge + discharge == 0, name="battery")
m.add_objective((ahead * forecast["price"]).sum() + (backup * sources["cost"]).sum())

result = robust.solve(
    m,
    second_stage=["backup", "solar", "charge", "discharge", "stored"],
    rhs={"meet": 0.15 * forecast["load"]},
    upper={"solar": {"down": 0.5 * forecast["sun"]}},
    uncertainty={"type": "budget", "gamma": 3},
)

print(f"{result.status}: at most {m.objective.value:.0f}")
print(forecast.assign(ahead=ahead.solution.to_pandas(), worst_load=result.to_frame("meet.rhs")["value"]))
