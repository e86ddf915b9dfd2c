"""Fitting a set to a history."""

import numpy as np
import pytest

from recourse_formats.fit import fit_budget_set
from tests.formats.files import assert_refused, conversion, examples

ITEMS = 4
COSTS = {"costs.csv": "name,cost,price\n" + "".join(f"i{j}x,1,3\n" for j in range(ITEMS))}
LAWS = {
    "independent": lambda rng, n: rng.normal(100, [5, 10, 20, 30], (n, ITEMS)),
    "skewed and moving together": lambda rng, n: (
        rng.lognormal(4, 0.3, (n, ITEMS)) * rng.lognormal(0, 0.5, (n, 1))
    ),
    "counts with a rare item": lambda rng, n: rng.poisson([40, 9, 2, 0.5], (n, ITEMS)).astype(float),
}


def inside(rows, nominal, deviation, gamma):
    """Which rows lie in the budget set, from its definition."""
    z = np.abs(rows - nominal) / np.maximum(deviation, 1e-300)
    return (z.max(axis=1) <= 1 + 1e-9) & (z.sum(axis=1) <= gamma + 1e-9)


def files(rows):
    lines = [",".join(f"i{j}x" for j in range(ITEMS)), *(",".join(map(str, row)) for row in rows.tolist())]
    return COSTS | {"history.csv": "\n".join(lines)}


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
@pytest.mark.parametrize(("periods", "cover", "gamma"), [(17, 0.9, None), (60, 0.8, 1.5), (250, 0.95, None)])
def test_new_periods_fall_inside_as_often_as_asked_and_not_much_more(law, periods, cover, gamma):
    rng, shares = np.random.default_rng(1), []
    for _ in range(200):
        nominal, deviation, fit = fit_budget_set(law(rng, periods), np.full(ITEMS, np.nan), cover, gamma)
        shares.append(inside(law(rng, 300), nominal, deviation, fit.gamma).mean())
    error = 3 * np.std(shares) / np.sqrt(len(shares))
    assert cover <= fit.assured < cover + 1 / fit.calibration_rows
    assert fit.assured - error <= np.mean(shares) <= fit.assured + error + 0.01


def test_the_held_out_share_is_that_of_the_latest_rows_in_the_problem_s_own_set():
    rows = LAWS["independent"](np.random.default_rng(2), 200).round()
    result = conversion(files(rows), cover=0.8)
    items, fit = result.document["items"], result.report.fit
    nominal, deviation = ([item[key] for item in items] for key in ("nominal", "deviation"))
    held = inside(rows[160:], nominal, deviation, result.document["uncertainty"]["gamma"])
    assert (fit.held_out_rows, fit.held_out_covered) == (40, held.sum())
    assert 0 < fit.held_out_share < 1
    assert result.report.deviation_from == "fitted"
    assert "shifted" not in " ".join(result.notes)

    rows[160:] *= 2
    shifted = conversion(files(rows), cover=0.8)
    assert shifted.document == result.document
    assert "shifted" in " ".join(shifted.notes)


@pytest.mark.parametrize(("cover", "needed"), [(0.8, 11), (0.9, 17), (0.95, 29), (0.99, 129)])
def test_a_history_that_is_too_short_for_the_share_is_said_to_be(cover, needed):
    rows = LAWS["independent"](np.random.default_rng(3), needed).round()
    enough, short = (conversion(files(part), cover=cover) for part in (rows, rows[1:]))
    assert (enough.report.fit.enough_rows, enough.report.fit.rows_needed) == (True, needed)
    assert (short.report.fit.enough_rows, short.report.fit.assured < cover) == (False, True)
    assert f"takes {needed} periods" in " ".join(short.notes)


def test_a_forecast_and_a_gamma_that_are_given_stay():
    costs = {"costs.csv": "name,cost,price,forecast\n" + "".join(f"i{j}x,1,3,111\n" for j in range(ITEMS))}
    rows = LAWS["independent"](np.random.default_rng(4), 30).round()
    problem = conversion(files(rows) | costs, cover=0.9, gamma=2).document
    assert ({item["nominal"] for item in problem["items"]}, problem["uncertainty"]["gamma"]) == ({111}, 2)


def test_a_fit_needs_a_history_of_some_length():
    assert_refused(examples("items.csv"), ["/cover", "history"], cover=0.9)
    assert_refused(files(np.ones((6, ITEMS))), ["6 periods", "17 to cover 90%"], cover=0.9)
