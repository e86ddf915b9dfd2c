"""The published sets with whole-number responses: their builders, their samples and their report."""

import json
import math

import pytest

from benchmarks import recourse_families
from benchmarks.families import SHARED
from benchmarks.instances import instances
from benchmarks.records import Record
from benchmarks.recourse_report import comparison, sampled_sets
from benchmarks.recourse_samples import SETS, SampledRun
from recourse_schemas.problems.linear import LinearProblem

needs_data = pytest.mark.skipif(not SHARED.is_dir(), reason="the public instances are absent")


def rounded(problem):
    text = LinearProblem.model_validate(problem).model_dump_json()
    return json.loads(text, parse_float=lambda number: float(f"{float(number):.11g}"))


@needs_data
@pytest.mark.parametrize(
    ("case", "family", "name", "arguments"),
    [
        ("single_source", "single_source_2023", "F10_C20__MU200__0", [2]),
        ("knapsack", "knapsack", "RKP_UN_n20_R1000_H100_h40_dev0.15_d0.1", []),
        (
            "capital_budgeting",
            "capital_budgeting",
            "RC_N10_R100_H100_h20_C1_0.2_C2_0.2_M4_F0.8_Lambda0.12_Mu1.2_Ro5_no1",
            [],
        ),
    ],
)
def test_a_builder_states_its_acceptance_case(case, family, name, arguments):
    entries = json.loads((SHARED / "data" / SETS[family].path).read_text())["instances"]
    built = getattr(recourse_families, case)(next(e for e in entries if e["name"] == name), *arguments)
    stated = json.loads((SHARED / "cases" / "classes" / "recourse" / f"{case}.json").read_text())
    assert rounded(built) == rounded(stated["request"]["problem"])


@needs_data
def test_the_report_names_the_gap_of_a_sampled_run():
    chosen = instances(SETS)
    assert len({instance.name for instance in chosen}) == 54
    record = Record(chosen[0].name, "auto", "time_limit", 60, objective=1, gap=0.25)
    text = "\n".join(sampled_sets({(record.instance, "auto"): record}))
    assert "| capital_budgeting | 10 projects | 1 | 0 | 0 | none | 1 |" in text
    assert f"- {record.instance}: gap 25%" in text


@pytest.mark.parametrize(
    ("published", "ours", "contradictions"),
    [
        ((100.001, 100.001), 100.00149, 0),
        ((100.001, 100.001), 100.003, 1),
        ((100.001, 100.001), 99.999, 1),
        ((100.001, math.inf), 120, 0),
        ((100.001, math.inf), 99, 1),
    ],
)
def test_a_value_may_differ_by_rounding_or_beat_an_unproved_one(published, ours, contradictions):
    run = SampledRun("a", 1, dict, published, 8.0)
    record = Record(status="optimal", seconds=2, lower_bound=ours, upper_bound=ours)
    assert comparison([(run, record)]) == [1, 0, 1, "2 s", 1, "8 s", contradictions]
