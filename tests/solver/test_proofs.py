"""Proofs beside the loop: which plan gets one, and when one is given up."""

from contextlib import closing

import numpy as np
import pytest

from recourse.adversaries.base import SeparationLimits
from recourse.adversaries.bilinear.feasibility_based import separate_by_violation
from recourse.adversaries.bilinear.problem import BilinearProblemBuilder
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.portfolio import PortfolioAdversary
from recourse.adversaries.registry import AdversaryChoice
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.errors import NumericalTrouble
from recourse.core.sparse import INF
from recourse.model.compile import compile_problem
from recourse.primal.scheduler import PrimalScheduler
from recourse.subproblem.solver import Subproblem
from tests.oracle import extensive
from tests.solver import networks
from tests.solver.test_anytime import hard_balance

STORES = networks.stores(0, size=9, gamma=3)


@pytest.fixture
def side(monkeypatch):
    """A run's proofs, bounds and search, and a way to nominate a level of stock."""
    monkeypatch.setattr("recourse.core.effort.Sharing.DELAY", INF)
    monkeypatch.setattr("recourse.core.effort.Sharing.SLICE", 0.0)
    monkeypatch.setattr("recourse.core.effort.Reporting.POLL_SECONDS", 1e-4)
    # A proof would else rest at whichever bound near its end the timing lets it show.
    monkeypatch.setattr(Bounds, "is_worth_proving", lambda bounds, estimate: True)
    request, clock = networks.parse(STORES), Clock(600)
    model = compile_problem(request.problem)
    bounds, search = Bounds(model.unit, request.options, clock), LocalSearch(Subproblem(model, clock), [])
    bounds.raise_lower(0.0)
    primal = PrimalScheduler(model, AdversaryChoice(), None, bounds, search, clock)

    def nominate(stock):
        x = np.full(9, stock) / model.first.scale
        primal.nominate(x, search.solve_at(x, model.uncertainty.reference_point), -INF)
        return extensive.worth(STORES, model.first.by_name(x)) / model.unit

    with closing(primal.side_thread):
        yield primal, bounds, search, nominate


def test_a_proof_ends_at_the_true_worst_case_and_tells_the_loop_of_its_point(side):
    primal, bounds, search, nominate = side
    worth = nominate(11.0)
    primal.side_thread.finish()
    assert bounds.upper == pytest.approx(worth) == bounds.estimate
    assert (search.pool[-1] == bounds.worst_point).all()


def test_a_proof_under_way_yields_to_a_much_better_plan(side, caplog):
    primal, bounds, _, nominate = side
    poor = nominate(0.0)
    with caplog.at_level("DEBUG", "recourse"):
        primal.side_thread.finish(lambda: "A proof begins" in caplog.text)
        good = nominate(12.0)
        primal.side_thread.finish()
    assert bounds.upper == pytest.approx(good) and good < 0.6 * poor
    assert (caplog.text.count("A proof begins"), caplog.text.count("A step of Proofs")) == (2, 1)


def test_the_violation_mip_proves_looser_bounds_on_its_way_to_the_worst_case():
    problem, clock, heard = hard_balance(5, 2), Clock(600), []
    model = compile_problem(networks.parse(problem).problem)
    x, search = np.ones(5), LocalSearch(Subproblem(model, clock), [])
    x[::2] = 0.0
    worst = extensive.worth(problem, model.first.by_name(x)) / model.unit - model.certain_cost(x)
    known = search.solve_at(x, model.uncertainty.reference_point)
    builder = BilinearProblemBuilder(model, clock)
    limits = SeparationLimits(2 * worst, 1e-7, 600, known, heard.append)
    result = separate_by_violation(x, builder.of(x), builder.dual.floor, limits, search, clock)
    assert len(heard) == 3 and 2 * worst > heard[0] > heard[1] > heard[2]
    assert heard[2] == result.bound == pytest.approx(worst)


def test_a_bound_that_a_later_point_refutes_is_withdrawn(side, monkeypatch):
    primal, bounds, _, nominate = side
    separate = PortfolioAdversary.separate

    def hasty(adversary, x, limits):
        limits.on_bound(limits.known.value)
        return separate(adversary, x, limits)

    monkeypatch.setattr(PortfolioAdversary, "separate", hasty)
    monkeypatch.setattr("recourse.core.effort.Sharing.SLICE", INF)
    nominate(11.0)
    with pytest.raises(NumericalTrouble, match="does worse"):
        primal.side_thread.finish()
    assert (bounds.upper, bounds.incumbent) == (INF, None)
