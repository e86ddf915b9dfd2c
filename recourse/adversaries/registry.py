"""Which adversary a run uses."""

from contextlib import suppress

import numpy as np

from recourse.adversaries.base import Adversary
from recourse.adversaries.bilinear.mip import MipAdversary
from recourse.adversaries.bilinear.problem import Survey
from recourse.adversaries.ellipsoid import LinearWorstCase
from recourse.adversaries.enumeration import FEW, Enumeration, VertexEnumeration
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.portfolio import Race
from recourse.adversaries.rule_bound import RuleBound
from recourse.adversaries.separable import find_split
from recourse.adversaries.simple_recourse import ClosedForm
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable
from recourse.model.two_stage import Model
from recourse.subproblem.solver import Recourse
from recourse.subproblem.structure import find_corners
from recourse.uncertainty.ellipsoid import Ellipsoid
from recourse.uncertainty.finite import ScenarioList
from recourse.uncertainty.polytope import Polytope
from recourse.uncertainty.vertices import list_vertices
from recourse_schemas.requests import AdversaryName

_MOST_CORNER_LPS = 256


def choose_adversary(model: Model, name: AdversaryName, search: LocalSearch, clock: Clock) -> Adversary:
    """The named adversary, or under `auto` the cheapest exact one."""
    recourse, uncertainty = Recourse(model, clock), model.uncertainty
    if isinstance(uncertainty, Ellipsoid):
        if name in ("auto", "closed_form") and not model.has_uncertain_recourse:
            return LinearWorstCase(recourse)
        if name == "auto":
            return RuleBound(model, search, clock)
        raise NotApplicable(
            f"The {name} adversary cannot search an ellipsoid, which has no finite list of vertices. "
            "Leave `adversary` at auto."
        )
    if name == "closed_form":
        return _closed_form(model, clock)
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
            adversary = _closed_form(model, clock)
            corners = len(adversary.structure.corners) if isinstance(adversary, ClosedForm) else 1
            if corners <= _MOST_CORNER_LPS or not uncertainty.needs_lp:
                return adversary
    if name != "mip":
        unknown = np.zeros(len(model.parameters), dtype=np.bool_)
        if (vertices := list_vertices(uncertainty, unknown, FEW, clock)) is not None:
            return Enumeration(recourse, vertices)
    survey = Survey(model, uncertainty, clock)
    if name == "enumeration":
        return VertexEnumeration(recourse, survey, clock)
    return MipAdversary(survey, search, clock) if name == "mip" else Race(recourse, survey, search, clock)


def _closed_form(model: Model, clock: Clock) -> Adversary:
    try:
        return ClosedForm(model, find_corners(model), clock)
    except NotApplicable:
        if split := find_split(model, clock):
            return split
        raise
