"""The search for whole lots and the partitions of a sample, each against a route that shares none of it."""

import numpy as np
import pytest

from recourse.core.clock import Hooks
from recourse.core.effort import LotEffort, SamplingEffort
from recourse.run import Run
from tests.oracle import extensive
from tests.oracle.samples import best_average, rows_near
from tests.solver.studies import run
from tests.solver.test_explanation import BOTH, best_tie
from tests.solver.test_newsvendor import drawn_item, shop
from tests.solver.test_saa import check, written_out


def drawn_shop(seed, count):
    """Items in packs, in units and loose, some of them certain, with and without a budget."""
    rng = np.random.default_rng(seed)
    items = [drawn_item(rng, f"i{k}", priced=seed % 3 > 0) for k in range(count)]
    for item in items:
        item["deviation"] = float(rng.choice([0, 1.5, 3, 5, 7]))
    for item in items[1:]:
        item["pack"] = item["pack"] if rng.random() < 0.8 else None
    least = sum(item["cost"] * 8 * ("minimum" in item) for item in items)
    budget = {"budget": least + count * rng.uniform(0, 8)} if seed % 2 else {}
    return shop(*items, gamma=float(rng.choice([0, 0.4, 1, 1.5, 2, 2.7, count])), **budget)


def check_lots(seed):
    problem, records = drawn_shop(seed, 4), []
    result = run("solve", problem, Hooks(records.append))
    written = written_out(problem)
    optimum = extensive.solve(written).optimum
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=2e-6, abs=2e-6))
    assert extensive.worth(written, result.first_stage) == pytest.approx(optimum, rel=2e-6, abs=2e-6)
    assert all(r.lower_bound is None or r.lower_bound <= optimum + 1e-7 for r in records)
    assert all(r.upper_bound is None or r.upper_bound >= optimum - 1e-7 for r in records)


@pytest.mark.parametrize("seed", range(16))
def test_the_search_for_lots_agrees_with_the_extensive_form(seed, monkeypatch):
    monkeypatch.setattr(LotEffort, "LEAST_INTEGERS", 1)
    check_lots(seed)


@pytest.mark.parametrize("seed", range(4))
def test_the_search_for_lots_agrees_with_the_compact_mip(seed, monkeypatch):
    problem = drawn_shop(seed, 45)
    searched = run("solve", problem)
    monkeypatch.setattr(LotEffort, "LEAST_INTEGERS", 1000)
    assert (searched.status, searched.objective) == (
        "optimal",
        pytest.approx(run("solve", problem).objective, 2e-6),
    )


@pytest.mark.parametrize("seed", range(6))
def test_ruling_out_lots_loses_no_tie(seed, monkeypatch):
    """An item whose shortage costs what it does itself leaves many orders tied."""
    monkeypatch.setattr(LotEffort, "LEAST_INTEGERS", 1)
    problem = drawn_shop(seed, 2)
    problem["items"].append(
        {"name": "tied", "cost": 1, "shortage": 1, "holding": 0, "nominal": 9, "deviation": 8, "pack": 2}
    )
    result, written = run("solve", problem, options=BOTH), written_out(problem)
    assert (result.status, result.warnings) == ("optimal", [])
    best = best_tie(written, extensive.solve(written).optimum)
    assert result.explanation.nominal_objective == pytest.approx(best, rel=1e-5)


def test_thousands_of_items_in_packs_need_no_mip(monkeypatch):
    monkeypatch.delattr(Run, "new_master")
    result = run("solve", drawn_shop(2, 2000) | {"uncertainty": {"type": "budget", "gamma": 44.7}})
    assert result.status == "optimal"


def check_partition(seed):
    problem = drawn_shop(seed, 3)
    for item in problem["items"] if seed % 4 < 2 else ():
        item["pack"] = None
    problem = written_out(problem)
    rows = rows_near(problem, 60, seed)
    check(problem, rows, "auto", best_average(problem, rows))


@pytest.mark.parametrize("seed", range(8))
def test_partitions_of_the_sample_agree_with_the_extensive_form(seed, monkeypatch):
    monkeypatch.setattr(SamplingEffort, "SMALL_EXTENSIVE", 0)
    check_partition(seed)
