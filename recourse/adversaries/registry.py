"""Which adversary a run uses."""

from contextlib import suppress

import numpy as np

from recourse.adversaries.base import Adversary
from recourse.adversaries.bilinear.mip import MipAdversary
from recourse.adversaries.bilinear.problem import BilinearProblemBuilder
from recourse.adversaries.ellipsoid import LinearWorstCase
from recourse.adversaries.enumeration import FEW, Enumeration, VertexEnumeration
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.portfolio import PortfolioAdversary
from recourse.adversaries.rule_bound import DecisionRuleAdversary
from recourse.adversaries.separable import find_separable
from recourse.adversaries.simple_recourse import SimpleRecourseAdversary
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable
from recourse.model.two_stage import TwoStageModel
from recourse.subproblem.solver import Subproblem
from recourse.subproblem.structure import find_simple_recourse
from recourse.uncertainty.ellipsoid import Ellipsoid
from recourse.uncertainty.finite import ConvexHull
from recourse.uncertainty.polytope import Polytope
from recourse.uncertainty.vertices import list_vertices
from recourse_schemas.requests import AdversaryName

_MOST_CORNER_LPS = 256


def choose_adversary(
    model: TwoStageModel, name: AdversaryName, search: LocalSearch, clock: Clock
) -> Adversary:
    """The named adversary, or under `auto` the cheapest exact one."""
    subproblem, uncertainty = Subproblem(model, clock), model.uncertainty
    if isinstance(uncertainty, Ellipsoid):
        if name in ("auto", "closed_form") and not model.has_uncertain_recourse:
            return LinearWorstCase(subproblem)
        if name == "auto":
            return DecisionRuleAdversary(model, search, clock)
        raise NotApplicable(
            f"The {name} adversary cannot search an ellipsoid, which has no finite list of vertices. "
            "Leave `adversary` at auto."
        )
    if name == "closed_form":
        return _closed_form(model, clock)
    if isinstance(uncertainty, ConvexHull):
        if name == "mip":
            raise NotApplicable(
                "The mip adversary searches budget sets, boxes and polyhedra. A `scenarios` set is a list "
                "of points: use the enumeration adversary, or leave `adversary` at auto."
            )
        return Enumeration(subproblem, uncertainty.points)
    assert isinstance(uncertainty, Polytope)
    if name == "auto":
        with suppress(NotApplicable):
            adversary = _closed_form(model, clock)
            corners = (
                len(adversary.structure.corners) if isinstance(adversary, SimpleRecourseAdversary) else 1
            )
            if corners <= _MOST_CORNER_LPS or not uncertainty.needs_lp:
                return adversary
    if name != "mip":
        unknown = np.zeros(len(model.parameters), dtype=np.bool_)
        if (vertices := list_vertices(uncertainty, unknown, FEW, clock)) is not None:
            return Enumeration(subproblem, vertices)
    builder = BilinearProblemBuilder(model, uncertainty, clock)
    if name == "enumeration":
        return VertexEnumeration(subproblem, builder, clock)
    return (
        MipAdversary(builder, search, clock)
        if name == "mip"
        else PortfolioAdversary(subproblem, builder, search, clock)
    )


def _closed_form(model: TwoStageModel, clock: Clock) -> Adversary:
    try:
        return SimpleRecourseAdversary(model, find_simple_recourse(model), clock)
    except NotApplicable:
        if split := find_separable(model, clock):
            return split
        raise
