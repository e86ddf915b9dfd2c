"""`make translation`: the time to translate a Pyomo or linopy model, beside that library's own LP writer."""

import argparse
import gc
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import linopy
import numpy as np
import pandas as pd
import pyomo.environ as pyo
import xarray as xr
from pyomo.contrib.pyros import CardinalitySet

from recourse.interfaces import linopy as from_linopy
from recourse.interfaces import pyomo as from_pyomo
from recourse.interfaces.translation import Translation

SITES, HOURS, GAMMA = 100, 100, 5
MOST_OVER_WRITER, MOST_GROWTH = 2.0, 12.0


class Case(NamedTuple):
    """One built model, and the two ways to write it out."""

    translate: Callable[[], Translation]
    write_lp: Callable[[Path], object]


def pyomo_transport(variables: int) -> Case:
    """Size 100 sites, then ship to customers whose demands are uncertain. Few rows, and long ones."""
    rng, customers = np.random.default_rng(0), variables // SITES - 1
    demand, freight = rng.uniform(10, 50, customers), rng.uniform(1, 9, (SITES, customers)).tolist()
    m = pyo.ConcreteModel()
    m.site, m.customer = pyo.RangeSet(0, SITES - 1), pyo.RangeSet(0, customers - 1)
    m.demand = pyo.Param(m.customer, initialize=dict(enumerate(demand.tolist())), mutable=True)
    m.size = pyo.Var(m.site, bounds=(0, 10.0 * customers))
    m.ship = pyo.Var(m.site, m.customer, domain=pyo.NonNegativeReals)
    m.supply = pyo.Constraint(m.site, rule=lambda m, s: sum(m.ship[s, c] for c in m.customer) <= m.size[s])
    m.meet = pyo.Constraint(m.customer, rule=lambda m, c: sum(m.ship[s, c] for s in m.site) >= m.demand[c])
    m.cost = pyo.Objective(
        expr=4 * sum(m.size.values()) + sum(freight[s][c] * m.ship[s, c] for s, c in m.ship)
    )
    return _pyomo_case(m, [m.size], [m.ship], demand)


def pyomo_dispatch(variables: int) -> Case:
    """Commit units, then run them within ramps to meet uncertain loads. Many rows, and short ones."""
    rng, units = np.random.default_rng(0), variables // (2 * HOURS)
    demand, fuel = units * rng.uniform(10, 50, HOURS), rng.uniform(1, 9, units).tolist()
    m = pyo.ConcreteModel()
    m.unit, m.hour = pyo.Set(initialize=[f"unit {u}" for u in range(units)]), pyo.RangeSet(0, HOURS - 1)
    m.fuel = pyo.Param(m.unit, initialize=dict(zip(m.unit, fuel, strict=True)))
    m.demand = pyo.Param(m.hour, initialize=dict(enumerate(demand.tolist())), mutable=True)
    m.on, m.run = pyo.Var(m.unit, m.hour, domain=pyo.Binary), pyo.Var(m.unit, m.hour, bounds=(0, 80))
    m.limit = pyo.Constraint(m.unit, m.hour, rule=lambda m, u, h: m.run[u, h] <= 80 * m.on[u, h])
    m.ramp = pyo.Constraint(
        m.unit, m.hour, rule=lambda m, u, h: m.run[u, h] - m.run[u, (h - 1) % HOURS] <= 30
    )
    m.meet = pyo.Constraint(m.hour, rule=lambda m, h: sum(m.run[u, h] for u in m.unit) >= m.demand[h])
    m.cost = pyo.Objective(expr=sum(20 * m.on[u, h] + m.fuel[u] * m.run[u, h] for u, h in m.on))
    return _pyomo_case(m, [m.on], [m.run], demand)


def _pyomo_case(m: Any, first: list[Any], second: list[Any], demand: Any) -> Case:
    surges = CardinalitySet(demand, GAMMA, 0.2 * demand)
    return Case(
        lambda: from_pyomo.translate(m, first, second, [m.demand], surges), lambda path: m.write(str(path))
    )


def linopy_transport(variables: int) -> Case:
    """The model of `pyomo_transport`."""
    rng, customers = np.random.default_rng(0), pd.RangeIndex(variables // SITES - 1, name="customer")
    sites = pd.RangeIndex(SITES, name="site")
    demand = xr.DataArray(rng.uniform(10, 50, len(customers)), [customers])
    freight = xr.DataArray(rng.uniform(1, 9, (SITES, len(customers))), [sites, customers])
    m = linopy.Model()
    size = m.add_variables(0, 10.0 * len(customers), coords=[sites], name="size")
    ship = m.add_variables(0, coords=[sites, customers], name="ship")
    m.add_constraints(ship.sum("customer") <= size, name="supply")
    m.add_constraints(ship.sum("site") >= demand, name="meet")
    m.add_objective(4 * size.sum() + (ship * freight).sum())
    return _linopy_case(m, "ship", demand)


def linopy_dispatch(variables: int) -> Case:
    """The model of `pyomo_dispatch`."""
    rng, hours = np.random.default_rng(0), pd.RangeIndex(HOURS, name="hour")
    units = pd.Index([f"unit {u}" for u in range(variables // (2 * HOURS))], name="unit")
    demand = xr.DataArray(len(units) * rng.uniform(10, 50, HOURS), [hours])
    fuel = xr.DataArray(rng.uniform(1, 9, len(units)), [units])
    m = linopy.Model()
    on = m.add_variables(coords=[units, hours], name="on", binary=True)
    run = m.add_variables(0, 80, coords=[units, hours], name="run")
    m.add_constraints(run <= 80 * on, name="limit")
    m.add_constraints(run - run.roll(hour=1) <= 30, name="ramp")
    m.add_constraints(run.sum("unit") >= demand, name="meet")
    m.add_objective(20 * on.sum() + (run * fuel).sum())
    return _linopy_case(m, "run", demand)


def _linopy_case(m: Any, second: str, demand: Any) -> Case:
    rhs, budget = {"meet": {"up": 0.2 * demand}}, {"type": "budget", "gamma": GAMMA}
    return Case(
        lambda: from_linopy.translate(m, [second], rhs, budget), lambda path: m.to_file(path, progress=False)
    )


MODELS = pyomo_transport, pyomo_dispatch, linopy_transport, linopy_dispatch


def _seconds(call: Callable[[], object]) -> float:
    """The processor time of all threads. Freeing what the call returns is left out."""
    gc.collect()
    start = time.process_time()
    kept = call()  # noqa: F841
    return time.process_time() - start


def _round(case: Case, large: Case, folder: str) -> list[float]:
    """One row of figures. Each ratio is of times taken within seconds, so a change of load cancels."""
    lp, json = Path(folder, "model.lp"), Path(folder, "model.json")
    before = _seconds(case.translate)
    writer = _seconds(lambda: case.write_lp(lp))
    written = _seconds(lambda: json.write_text(case.translate().to_json()))
    between, tenfold, after = map(_seconds, (case.translate, large.translate, case.translate))
    ours, growth = fmean([before, between]), tenfold / fmean([between, after])
    writer_growth = _seconds(lambda: large.write_lp(lp)) / writer
    return [writer, ours, ours / writer, written / writer, growth, writer_growth]


def measure(build: Callable[[int], Case], variables: int, rounds: int) -> list[float]:
    """The medians of the table's columns for one model."""
    case, large = build(variables), build(10 * variables)
    gc.collect()
    gc.freeze()  # So that collecting before each run need not scan the models.
    with tempfile.TemporaryDirectory() as folder:
        rows = [_round(case, large, folder) for _ in range(rounds)]
    gc.unfreeze()
    return [median(column) for column in zip(*rows, strict=True)]


def main() -> None:
    """Print a table. The exit status is 1 if a ratio is over its limit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=100_000, help="a multiple of 200")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--model", default="", help="only those whose name has this in it")
    arguments = parser.parse_args()
    print(
        "| Model | LP writer | `translate` | Ratio | With JSON | Tenfold: `translate` | Tenfold: LP writer |"
    )
    print("|---" * 7 + "|")
    is_met = True
    for build in (model for model in MODELS if arguments.model in model.__name__):
        writer, ours, ratio, written, growth, theirs = measure(build, arguments.variables, arguments.rounds)
        is_met &= ratio <= MOST_OVER_WRITER and growth <= MOST_GROWTH
        times = f"{writer:.2f} s | {ours:.2f} s"
        ratios = f"{ratio:.2f} | {written:.2f} | {growth:.1f} | {theirs:.1f}"
        print(f"| {build.__name__} | {times} | {ratios} |", flush=True)
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
