"""The master's MIP beside the loop: its bounds, polishing, and the scenarios that the master keeps."""

from contextlib import closing

import numpy as np
import pytest

from benchmarks import families
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.sparse import INF
from recourse.master.mip_search import MipSearch, Reach
from recourse.master.polishing import Polishing
from recourse.master.robust import Master
from recourse.model.compile import compile_problem
from tests.oracle import extensive
from tests.oracle.eager import eagerly
from tests.solver import networks


def master_of_sites():
    """A master that knows the total demand of the worst case, and the rise of each customer's."""
    request, clock = networks.parse(families.location(8, 3)), Clock(INF)
    model = compile_problem(request.problem)
    master, high = Master(model, clock), model.uncertainty.extent[1]
    master.add_scenario(model.uncertainty.maximise(np.ones(8)))
    return master, Bounds(model.unit, request.options, clock), np.diag(high)


def ended(search):
    with closing(search):
        while not search.has_ended:
            search.advance()
        return search.result()


def test_a_search_solves_the_master_as_it_stood_when_it_began():
    master, bounds, _ = master_of_sites()
    before = master.value_of(master.solve(bounds))
    search = MipSearch(master, bounds, 0.0, Reach.FULL, is_slow=False)
    master.add_scenario(master.model.uncertainty.extent[1])
    assert master.value_of(ended(search)) == pytest.approx(before) == bounds.lower
    assert master.value_of(master.solve(bounds)) > before * 1.01


@pytest.mark.parametrize("reach", [Reach.NARROW, Reach.WIDE])
def test_a_search_near_the_relaxation_gives_a_plan_but_no_bound(reach):
    master, bounds, _ = master_of_sites()
    relaxed = master.value_of(master.solve(bounds, relaxed=True))
    plan = ended(MipSearch(master, bounds, 0.0, reach, is_slow=True))
    assert master.value_of(plan) > relaxed * (1 + 1e-5) and not plan.is_optimal
    assert bounds.lower == pytest.approx(relaxed, rel=1e-6)


def test_polishing_keeps_the_integers_and_only_the_new_scenarios_that_bind():
    master, bounds, single_rises = master_of_sites()
    plan, integer = master.solve(bounds), master.model.first.integer
    polishing = Polishing(master, bounds, plan.x, master.value_of(plan), INF)
    harsher = 1.02 * master.copies.points[0]
    for point in [*(0.01 * single_rises), harsher]:
        master.add_scenario(point)
    polished, lower = polishing.propose(), bounds.lower
    polishing.end()
    assert (polished.x[integer] == plan.x[integer]).all() and master.value_of(
        polished
    ) > lower == bounds.lower
    assert len(master.copies.points) == 2 and master.copies.points[-1] is harsher


def test_a_master_sheds_the_scenarios_of_hopeless_plans_only():
    master, bounds, single_rises = master_of_sites()
    plan = master.solve(bounds)
    value = master.value_of(plan)
    bounds.consider(plan.x, value, 0.0)
    for point, against in zip(0.01 * single_rises, (2 * value, value), strict=False):
        master.copies.against = against
        master.add_scenario(point)
    kept = [point.tolist() for point in master.copies.points[::2]]
    master.shed(bounds)
    assert [point.tolist() for point in master.copies.points] == kept


@pytest.mark.parametrize("algorithm", ["auto", "ccg", "kelley"])
def test_a_run_whose_searches_pause_at_every_chance_has_the_extensive_optimum(algorithm):
    problem = families.location(7, 2)
    with eagerly():
        result = networks.solve(problem, algorithm=algorithm)
    assert (result.status, result.objective) == ("optimal", pytest.approx(extensive.solve(problem).optimum))
