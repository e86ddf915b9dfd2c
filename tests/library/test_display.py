"""Frames, summaries, the progress bar and plots."""

import math
import sys

import pytest

import recourse
from recourse_schemas.results import solve
from tests.service.sample_requests import tiny

ITEM = {"cost": 1, "shortage": 3, "holding": 1, "deviation": 5}
SAMPLE = {"samples": 200, "distribution": {"type": "uniform"}}


def bakery(*names):
    items = [ITEM | {"name": name, "nominal": 10 * (k + 1)} for k, name in enumerate(names)]
    return {"kind": "newsvendor", "items": items, "uncertainty": {"type": "budget", "gamma": len(names)}}


@pytest.fixture(scope="module")
def result():
    return recourse.solve(bakery("bread", "<b>bun</b>\x1b"), algorithm="kelley")


@pytest.fixture(scope="module")
def study():
    return recourse.sweep(bakery("bread"), [1, 0], SAMPLE)


def test_a_result_is_still_the_service_s(result):
    plain = solve.SolveResult.model_validate_json(result.model_dump_json())
    assert (plain, plain.model_dump(), isinstance(result, solve.SolveResult)) == (
        result,
        result.model_dump(),
        True,
    )
    assert result != result.model_copy(update={"objective": 1.0})


def test_frames_are_indexed_by_what_the_names_spell_out(result):
    assert result.to_frame("order")["value"].to_dict() == pytest.approx(
        {"bread": 12.5, "<b>bun</b>\x1b": 22.5}
    )
    assert list(result.to_frames()) == ["order", "short", "surplus", "demand"]
    assert result.to_frame().loc[["order[bread]", "demand[bread]"], "kind"].tolist() == [
        "first_stage",
        "parameter",
    ]
    with pytest.raises(KeyError, match="Did you mean 'order'"):
        result.to_frame("ordre")
    plan = {"ship[a,1]": 1, "ship[b,2]": 2, "buy[salt, fine]": 3, "buy[oil]": 4, "x": 5}
    frames = recourse.SolveResult(status="optimal", algorithm="ccg", first_stage=plan).to_frames()
    assert {name: frame.index.tolist() for name, frame in frames.items()} == {
        "ship": [("a", "1"), ("b", "2")],
        "buy": ["salt, fine", "oil"],
        "x": ["x"],
    }


def test_a_sweep_has_a_row_or_a_column_for_each_gamma(study):
    table = study.to_frame()
    assert table["objective"].to_dict() == pytest.approx({1: 20, 0: 10})
    assert table["mean"].tolist() == [point.simulation.mean for point in study.points]
    assert table.index[table["recommended"]].tolist() == [study.recommended_gamma]
    assert study.to_frame("order").loc["bread"].to_dict() == pytest.approx({1: 12.5, 0: 10})


def test_a_summary_keeps_names_as_text_and_stays_short(result, study):
    html, text = result._repr_html_(), result.summary()
    assert ("order[&lt;b&gt;bun&lt;/b&gt;" in html, "<b>" in html, "\x1b" in text) == (True, False, False)
    assert text.splitlines()[:2] == ["Status: optimal", "  guaranteed objective  50"]
    assert f"recommended gamma  {study.recommended_gamma:g}" in study.summary()
    large = recourse.solve(bakery(*map(str, range(40))))
    assert ("10 of 40 values" in large.summary(), large._repr_html_().count("<tr>")) == (True, 24)


def test_a_result_without_a_plan_can_be_looked_at():
    problem = tiny()["problem"]
    problem["variables"] = [variable | {"upper": 1} for variable in problem["variables"]]
    result = recourse.solve(problem)
    assert (result.to_frame().empty, result.to_frames()) == (True, {})
    assert "in conflict" in result.summary()


def test_the_plots_show_the_run_s_own_numbers(result, study):
    from matplotlib.figure import Figure

    bounds, left, right = result.bounds_frame(), *Figure().subplots(1, 2)
    assert bounds.index.tolist() == list(range(1, result.iterations + 1))
    lines = {line.get_label(): list(line.get_ydata()) for line in result.plot_bounds(left).lines}
    assert lines["upper bound"] == pytest.approx(bounds["upper_bound"].tolist(), nan_ok=True)
    assert lines["lower bound"][-1] == result.lower_bound
    assert not math.isclose(lines["lower bound"][0], result.lower_bound)
    lines = {line.get_label(): list(line.get_ydata()) for line in study.plot(right).lines}
    assert lines["guaranteed"] == pytest.approx([10, 20])
    assert lines["simulated mean"] == [point.simulation.mean for point in reversed(study.points)]


def test_the_bar_is_one_line_that_ends_with_the_status(capsys):
    records = []
    recourse.solve(bakery("bread"), algorithm="kelley", progress=True, on_iteration=records.append)
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), len(records) > 1) == ("", 1, True)
    assert err.split("\r")[-1].startswith(f"[{'#' * 20}]  20 to 20  gap 0.00%")
    recourse.solve(bakery("bread"), algorithm="kelley", progress=True, iteration_limit=1)
    assert capsys.readouterr().err.split()[-1] == "iteration_limit"
    recourse.sweep(bakery("bread"), [0, 1], progress=True)
    assert f"[{'#' * 10}{'.' * 10}]  1 of 2 gammas" in capsys.readouterr().err


def test_a_missing_package_is_named_with_its_extra(result, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ModuleNotFoundError, match=r"needs pandas\. .* the extra 'notebook'"):
        result.to_frame()
