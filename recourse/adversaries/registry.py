"""Which adversary a run uses: the first that declares the model, and finds its structure there."""

from dataclasses import dataclass

from recourse.adversaries.base import Adversary
from recourse.adversaries.bilinear.mip import MipAdversary
from recourse.adversaries.enumeration import Enumeration, VertexEnumeration
from recourse.adversaries.general.cells import CellAdversary
from recourse.adversaries.general.concave import ConcaveAdversary
from recourse.adversaries.general.finite import FiniteEnumeration
from recourse.adversaries.general.violation import ViolationAdversary
from recourse.adversaries.linear import LinearWorstCase
from recourse.adversaries.local_search import LocalSearch
from recourse.adversaries.portfolio import PortfolioAdversary
from recourse.adversaries.rule_bound import DecisionRuleAdversary
from recourse.adversaries.separable import SeparableAdversary
from recourse.adversaries.simple_recourse import SimpleRecourseAdversary
from recourse.core.clock import Clock
from recourse.core.errors import NotApplicable
from recourse.core.log import log
from recourse.model.two_stage import RecourseClass, TwoStageModel

BUILT_IN: tuple[type[Adversary], ...] = (
    SimpleRecourseAdversary,
    SeparableAdversary,
    Enumeration,
    PortfolioAdversary,
    VertexEnumeration,
    MipAdversary,
    FiniteEnumeration,
    LinearWorstCase,
    ConcaveAdversary,
    ViolationAdversary,
    CellAdversary,
    DecisionRuleAdversary,
)
"""The cheapest come first."""

_FLAGS = {
    RecourseClass.INTEGER: "integer variables",
    RecourseClass.UNCERTAIN_MATRIX: "uncertain coefficients",
    RecourseClass.UNCERTAIN_COST: "uncertain costs",
}


@dataclass(frozen=True)
class AdversaryChoice:
    """A `name`, or auto, and the kinds to choose from."""

    name: str = "auto"
    kinds: tuple[type[Adversary], ...] = BUILT_IN

    def build(self, model: TwoStageModel, search: LocalSearch, clock: Clock) -> Adversary:
        """The first that fits, where any exact one goes before an inexact one. Else `NotApplicable`."""
        kinds = [kind for kind in self.kinds if self.name in ("auto", kind.name) and kind.applies(model)]
        refusals = []
        for kind in sorted(kinds, key=lambda kind: not kind.exact):
            try:
                adversary = kind.build(model, search, clock)
            except NotApplicable as refusal:
                log.debug("%s does not apply. %s", kind.__name__, refusal)
                refusals.append(refusal)
            else:
                if self.name != "auto" or adversary.suits_auto:
                    log.debug("The adversary is %s.", kind.__name__)
                    return adversary
        raise refusals[0] if refusals and self.name != "auto" else NotApplicable(self._why_none(model))

    def _why_none(self, model: TwoStageModel) -> str:
        flags = " and ".join(words for flag, words in _FLAGS.items() if flag in model.recourse_class)
        what = f"{model.uncertainty.noun} " + (f"with {flags} in stage 2" if flags else "for this model")
        if self.name != "auto" and any(kind.applies(model) for kind in self.kinds):
            return f"The {self.name} adversary cannot search {what}. Leave `adversary` at auto."
        return f"No adversary can search {what}, so no worst case could be proved."
