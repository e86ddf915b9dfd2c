"""What the methods that lower U share. Only the side thread works here, and it posts what it finds."""

from collections.abc import Callable
from dataclasses import replace

from recourse.adversaries.local_search import LocalSearch
from recourse.core.bounds import Bounds, closed_share, exceeds
from recourse.core.coroutine import Coroutine
from recourse.core.effort import SearchEffort
from recourse.core.errors import Stop
from recourse.core.lazy import lazy
from recourse.core.sparse import INF, Floats
from recourse.core.tolerances import PLAN_ROW
from recourse.decision_rules.affine import Rule
from recourse.model.first_stage import violated_first_stage_rows
from recourse.model.two_stage import TwoStageModel
from recourse.primal.side_thread import SideThread
from recourse.subproblem.solver import Subproblem, SubproblemSolution


class Workspace:
    """One method's coroutine, and its own copies of what two threads cannot share."""

    def __init__(self, model: TwoStageModel, coroutine: Coroutine) -> None:
        self.model = replace(model, uncertainty=model.uncertainty.for_another_thread())
        self.coroutine, self.clock = coroutine, coroutine.clock

    @lazy
    def search(self) -> LocalSearch:
        """A local search on this workspace's clock."""
        return LocalSearch(Subproblem(self.model, self.clock), [])


class PrimalContext:
    """`bounds` is only read here. `on_incumbent` hears U before and after each plan that the run accepts."""

    def __init__(
        self,
        model: TwoStageModel,
        bounds: Bounds,
        side_thread: SideThread,
        run_search: LocalSearch,
        on_incumbent: Callable[[float, float], None],
    ) -> None:
        self.model, self.bounds = model, bounds
        self._side_thread = side_thread
        self._run_search = run_search
        self._on_incumbent = on_incumbent
        self.proved = INF

    def new_workspace(self) -> Workspace:
        """A workspace that ends with the side thread."""
        return Workspace(self.model, self._side_thread.new_coroutine())

    @property
    def upper(self) -> float:
        """U, with what is still in the post."""
        return min(self.proved, self.bounds.upper)

    def closed_share(self, before: float, after: float) -> float:
        """The share of its gap that this fall of a bound closes."""
        return closed_share(before, after, self.bounds.lower)

    def offer(self, x: Floats, bound: float, worst: SubproblemSolution) -> None:
        """Lower U by a proved bound on the worst case of F at x, unless its worst known point denies that."""
        objective = self.model.certain_cost(x) + max(bound, worst.value)
        if objective < self.upper and not exceeds(worst.value, bound):
            self.proved = objective
            self._side_thread.post(lambda: self._accept(x, objective, worst.point))

    def _accept(self, x: Floats, objective: float, point: Floats) -> None:
        before = self.bounds.upper
        self.bounds.update_incumbent(x, objective, point)
        self._on_incumbent(before, self.bounds.upper)
        if self.bounds.closed:
            raise Stop("optimal")
        if before == INF:
            self.bounds.flush()

    def offer_rule(self, rule: Rule, points: list[Floats], workspace: Workspace) -> SubproblemSolution | None:
        """Offer a rule's plan, and return the worst response to it that a search from the points finds."""
        if len(violated_first_stage_rows(workspace.model, rule.x, PLAN_ROW, workspace.clock)[0]):
            return None
        for point in reversed(points):
            workspace.search.remember(point)
        responses = workspace.search.run(rule.x, INF, most_starts=len(points) + SearchEffort.RULE_STARTS)
        self.offer(rule.x, rule.alpha, responses[0])
        self.share(rule.x, responses)
        return responses[0]

    def share(self, x: Floats, responses: list[SubproblemSolution]) -> None:
        """Tell the loop of a plan's worst responses, the worst first."""

        def tell() -> None:
            self.bounds.check_incumbent(x, self.model.certain_cost(x) + responses[0].witness.value)
            self.bounds.consider(x, self.model.certain_cost(x) + responses[0].value, responses[0].violation)
            for response in reversed(responses):
                self._run_search.remember(response.point)

        self._side_thread.post(tell)
