"""Loops of one LP per row or sample obey a cancel, and so the time limit, which the same clock keeps."""

import numpy as np
import pytest

from recourse.core.clock import Hooks
from recourse.core.effort import Reporting
from recourse.uncertainty.polytope import Polytope
from tests.solver.studies import run

ROWS = 60


def many_uncertain_rows():
    """Each x must cover a + b, which a polyhedron keeps under what its box allows."""
    names = [f"x{i}" for i in range(ROWS)]
    cut = {"terms": {"a": 1, "b": 2}, "sense": "<=", "rhs": 1}
    return {
        "kind": "linear",
        "variables": [{"name": name, "stage": 1} for name in names],
        "parameters": [{"name": name, "nominal": 0, "deviation": 1} for name in "ab"],
        "objective": {"terms": dict.fromkeys(names, 1)},
        "constraints": [{"terms": {name: 1, "a": -1, "b": -1}, "sense": ">="} for name in names],
        "uncertainty": {"type": "polyhedron", "constraints": [cut]},
    }


@pytest.fixture
def searches(monkeypatch):
    """One entry for each search of the set."""
    calls, maximise = [], Polytope.maximise
    monkeypatch.setattr(
        Polytope, "maximise", lambda self, gains: calls.append(gains) or maximise(self, gains)
    )
    return calls


def test_a_cancel_ends_the_check_of_a_given_plan(searches):
    plan = dict.fromkeys((f"x{i}" for i in range(ROWS)), 1)
    result = run("evaluate", many_uncertain_rows(), Hooks(cancelled=lambda: len(searches) >= 5), plan=plan)
    assert (result.status, len(searches)) == ("cancelled", 5)


def test_a_cancel_ends_the_last_check_and_keeps_the_plan(searches, monkeypatch):
    monkeypatch.setattr(Reporting, "GRACE_SECONDS", 0)
    result = run("solve", many_uncertain_rows(), Hooks(cancelled=lambda: len(searches) >= ROWS // 2))
    assert len(searches) == ROWS // 2
    assert np.allclose(list(result.first_stage.values()), 1)
    assert "checked again" in result.warnings[-1]
