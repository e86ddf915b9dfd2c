"""The acceptance cases, where they are present."""

import json
from pathlib import Path

import pytest

from tests.schemas.samples import errors_of, parse

CASES = sorted((Path(__file__).parents[3] / "shared" / "cases").glob("*/*.json"))


@pytest.mark.skipif(not CASES, reason="../shared is absent")
def test_each_case_is_accepted_or_refused_with_its_words():
    for path in CASES:
        case = json.loads(path.read_text())
        if "refused" in case:
            text = " ".join(error.message for error in errors_of(case["request"]))
            assert all(word in text for word in case["refused"]), (path.name, text)
        else:
            assert parse(case["request"]).task == case["request"].get("task", "solve")
