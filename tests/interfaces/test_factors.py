"""A factor of a linopy model multiplies what it lists, at its own labels, and nothing else."""

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import recourse
from recourse.interfaces import linopy as robust

PLANTS, HOURS = pd.Index(["wind", "sun", "gas"], name="plant"), pd.Index([1, 2], name="hour")
YIELD = xr.DataArray([[0.5, 0.4], [0, 0.8], [1, 1]], [PLANTS, HOURS])
BOX = {"type": "box"}


def grid(weather=1, level=1, fuel=1):
    """Size plants, then run them. The arguments stand where the factors do."""
    m = linopy.Model()
    size = m.add_variables(0, 100, coords=[PLANTS], name="size")
    run = m.add_variables(
        xr.DataArray([1, 0, 0], [PLANTS]) * fuel, 30 * weather, coords=[PLANTS, HOURS], name="run"
    )
    m.add_constraints(run <= size * (YIELD * weather), name="limit")
    m.add_constraints((run * fuel).sum("plant") >= xr.DataArray([20, 30], [HOURS]) * level, name="meet")
    m.add_objective(size.sum() + (run * (xr.DataArray([0, 1, 9], [PLANTS]) * level)).sum())
    return m


FACTORS = {
    "weather": {"deviation": 0.5, "scales": [("limit", "size"), "run.upper"]},
    "level": {"deviation": 0.5, "by": [], "scales": ["meet.rhs", "run.cost"]},
    "fuel": {"deviation": 0.5, "by": "plant", "scales": [("meet", "run"), "run.lower"]},
}


@pytest.mark.parametrize("seed", range(3))
def test_a_point_of_the_factors_gives_the_model_that_is_built_with_those_numbers(seed):
    random = np.random.default_rng(seed)
    point = {
        "weather": xr.DataArray(random.uniform(0.5, 1.5, (2, 3)), [HOURS, PLANTS[::-1]]),
        "level": random.uniform(0.5, 1.5),
        "fuel": xr.DataArray(random.uniform(0.5, 1.5, 3), [PLANTS]),
    }
    expected = grid(**point | {"weather": point["weather"].sel(plant=PLANTS)})
    expected.solve("highs", io_api="direct", output_flag=False)
    result = robust.solve(grid(), "run", None, {"type": "scenarios", "scenarios": [point]}, factors=FACTORS)
    assert result.objective == pytest.approx(expected.objective.value)
    assert result.to_frame("fuel")["value"].tolist() == pytest.approx(point["fuel"].values)


def test_any_one_plant_may_fail_for_the_whole_day():
    m = linopy.Model()
    size = m.add_variables(0, coords=[PLANTS], name="size")
    run = m.add_variables(0, coords=[HOURS, PLANTS], name="run")
    m.add_constraints(run <= size, name="limit")
    m.add_constraints(run.sum("plant") >= 10, name="meet")
    m.add_objective(size.sum())
    working = {"down": 1, "by": "plant", "scales": [("limit", "size")]}
    result = robust.solve(m, "run", None, {"type": "budget", "gamma": 1}, factors={"working": working})
    assert size.solution.values == pytest.approx([5, 5, 5])
    assert result.to_frame("working").index.equals(PLANTS)


def test_a_factor_is_matched_by_label_across_what_it_scales():
    m = linopy.Model()
    run = m.add_variables(0, coords=[PLANTS], name="run")
    m.add_constraints(run >= 1, name="all")
    m.add_constraints(run.sel(plant=["gas", "wind"]) >= 10, name="some")
    m.add_objective(run.sum())
    factor = {"up": pd.Series([1, 2, 3], PLANTS), "scales": ["all.rhs", "some.rhs"]}
    assert robust.solve(m, uncertainty=BOX, factors={"f": factor}).objective == pytest.approx(20 + 3 + 40)
    with pytest.raises(recourse.Refusal, match=r"label 'sun'.* widest one first"):
        robust.solve(m, uncertainty=BOX, factors={"f": {"up": 1, "scales": ["some.rhs", "all.rhs"]}})


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        (["f"], "must be a dict"),
        ({"f": 0.1}, "`scales` lists"),
        ({"run": {"up": 1, "scales": ["size.cost"]}}, "name of a variable"),
        ({"f": {"up": 1, "scales": ["limit", "size"]}}, "cannot scale 'limit'"),
        ({"f": {"up": 1, "scales": [("limt", "size")]}}, "Did you mean 'limit'"),
        ({"f": {"up": 1, "scales": [("meet", "size")]}}, "0 or absent"),
        ({"f": {"up": 1, "scales": ["meet.rhs"]}}, "'meet.rhs', which is uncertain already"),
        ({"f": {"up": 1, "scales": [("meet", "run")] * 2}}, "uncertain already"),
        ({"f": {"up": 1, "scales": ["run.cost", "size.cost"]}}, "along 'hour', but 'size.cost'"),
    ],
)
def test_a_bad_factor_is_refused(factors, message):
    with pytest.raises(recourse.Refusal, match=message):
        robust.translate(grid(), "run", {"meet": 1}, BOX, factors=factors)
