"""Which adversary a run uses."""

from contextlib import suppress

import numpy as np

from schemas.requests import AdversaryName
from solver.adversaries.base import Adversary
from solver.adversaries.closed_form import ClosedForm
from solver.adversaries.corners import find_corners
from solver.adversaries.enumeration import FEW, Enumeration, VertexEnumeration
from solver.adversaries.mip import MipAdversary
from solver.adversaries.race import Race
from solver.adversaries.search import LocalSearch
from solver.adversaries.survey import Survey
from solver.control import Clock
from solver.errors import NotApplicable
from solver.model import Model
from solver.recourse import Recourse
from solver.sets.polytope import Polytope
from solver.sets.scenarios import ScenarioList
from solver.sets.vertices import list_vertices


def choose_adversary(model: Model, name: AdversaryName, search: LocalSearch, clock: Clock) -> Adversary:
    """The named adversary, or under `auto` the cheapest exact one."""
    if name == "closed_form":
        return ClosedForm(model, find_corners(model), clock)
    recourse, uncertainty = Recourse(model, clock), model.uncertainty
    if isinstance(uncertainty, ScenarioList):
        if name == "mip":
            raise NotApplicable(
                "The mip adversary searches budget sets, boxes and polyhedra. A `scenarios` set is a list "
                "of points: use the enumeration adversary, or leave `adversary` at auto."
            )
        return Enumeration(recourse, uncertainty.points)
    assert isinstance(uncertainty, Polytope)
    if name == "auto":
        with suppress(NotApplicable):
            return ClosedForm(model, find_corners(model), clock)
    if name != "mip":
        unknown = np.zeros(len(model.parameters), dtype=np.bool_)
        if (vertices := list_vertices(uncertainty, unknown, FEW, clock)) is not None:
            return Enumeration(recourse, vertices)
    survey = Survey(model, uncertainty, clock)
    enumeration, mip = VertexEnumeration(recourse, survey, clock), MipAdversary(survey, search, clock)
    named: dict[AdversaryName, Adversary] = {"enumeration": enumeration, "mip": mip}
    return named.get(name) or Race(recourse, enumeration, mip)
