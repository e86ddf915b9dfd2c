"""What the parts of one solve share."""

from collections.abc import Callable
from dataclasses import dataclass, field

from recourse.adversaries.base import Adversary
from recourse.adversaries.registry import BUILT_IN, AdversaryChoice
from recourse.core.bounds import Bounds
from recourse.core.clock import Clock
from recourse.core.lazy import lazy
from recourse.core.sparse import Floats
from recourse.master.robust import Master
from recourse.model.two_stage import TwoStageModel
from recourse.primal.scheduler import RuleUse
from recourse.separation import SeparationOracle
from recourse_schemas.requests import Options

_RULES: dict[str | None, RuleUse] = {"auto": "any_plan", "affine": "any_plan", None: "given_plan"}


@dataclass
class Run:
    """One model being solved.

    Every master starts with the scenarios in `initial_scenarios`. `seeds` are points of the set that are
    worth trying early. `algorithm` is the name that the result shows.
    """

    model: TwoStageModel
    options: Options
    clock: Clock
    bounds: Bounds
    initial_scenarios: list[Floats] = field(default_factory=list)
    seeds: list[Floats] = field(default_factory=list)
    algorithm: str = "auto"
    warnings: list[str] = field(default_factory=list)
    master: Master | None = None
    plan_is_given: bool = False
    adversaries: tuple[type[Adversary], ...] = BUILT_IN
    inner_adversary: str | None = None
    on_close: list[Callable[[], None]] = field(default_factory=list)

    @lazy
    def oracle(self) -> SeparationOracle:
        """The run's adversary, with its local search. Rules serve `auto`, `affine` and a given plan."""
        algorithm = None if self.plan_is_given else self.options.algorithm
        choice = AdversaryChoice(
            "affine" if algorithm == "affine" else self.options.adversary, self.adversaries
        )
        return SeparationOracle(
            self.model, choice, self.bounds, self.clock, self.seeds, _RULES.get(algorithm)
        )

    def close(self) -> None:
        """End the work that goes on beside the algorithm."""
        while self.on_close:
            self.on_close.pop()()
        if "oracle" in vars(self):
            self.oracle.close(self.master.copies.points if self.master else [])

    @property
    def adversary(self) -> str | None:
        """The name of the adversary, if one has been chosen, or of an equivalent model's."""
        return self.oracle.adversary.name if "oracle" in vars(self) else self.inner_adversary

    def new_master(self) -> Master:
        """A master with the first-stage rows and the initial scenarios."""
        self.master = Master(self.model, self.clock)
        for point in self.initial_scenarios:
            self.master.add_scenario(point)
        return self.master

    def inner(self, model: TwoStageModel, options: Options) -> "Run":
        """A run on a helper problem, under the same clock and unheard by the caller."""
        bounds = Bounds(model.unit, options, self.clock, silent=True)
        return Run(model, options, self.clock, bounds, adversaries=self.adversaries)
