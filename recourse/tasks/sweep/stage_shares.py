"""How an activity splits between the stages: figures 4.3 to 4.5 of the thesis."""

import numpy as np

from recourse.core.sparse import Floats
from recourse.model.two_stage import Columns, TwoStageModel
from recourse.stochastic.statistics import Moments
from recourse_schemas.results.solve import WorstCase
from recourse_schemas.results.studies import Share

_LATE = "_late"


class Shares:
    """An activity is a family `name[...]` in stage 1 with a family `name_late[...]` in stage 2.

    Its second-stage share is the late total over the sum of both totals, and zero where that sum is.
    """

    def __init__(self, model: TwoStageModel, x: Floats) -> None:
        early, in_stage_two = _families(model.first), _families(model.second)
        self._second = model.second
        self._members = {name: in_stage_two[name + _LATE] for name in early if name + _LATE in in_stage_two}
        self._early = {name: float((x * model.first.scale)[early[name]].sum()) for name in self._members}
        self._moments = {name: Moments() for name in self._members}

    def add(self, decisions: Floats) -> None:
        """Take in responses, one in each column."""
        for name, members in self._members.items():
            self._moments[name].add(self._share(name, self._second.scale[members] @ decisions[members]))

    def report(self, worst_case: WorstCase | None) -> dict[str, Share]:
        """The shares in the worst case, and over the responses taken in."""
        shares = {name: Share() for name in self._members}
        for name, share in shares.items():
            if worst_case is not None and worst_case.second_stage:
                in_stage_two = sum(
                    worst_case.second_stage[self._second.names[j]] for j in self._members[name]
                )
                share.worst_case = float(self._share(name, np.array([in_stage_two]))[0])
            if self._moments[name].count:
                share.mean, share.std = self._moments[name].mean, self._moments[name].std
        return shares

    def _share(self, name: str, in_stage_two: Floats) -> Floats:
        total = in_stage_two + self._early[name]
        shares: Floats = np.divide(in_stage_two, total, out=np.zeros(len(in_stage_two)), where=total != 0)
        return shares


def _families(columns: Columns) -> dict[str, list[int]]:
    families: dict[str, list[int]] = {}
    for j, name in enumerate(columns.names):
        families.setdefault(name.partition("[")[0], []).append(j)
    return families
