"""The stage of each variable."""

from collections.abc import Sequence
from typing import Any

from pyomo.core import Var

from recourse.interfaces.pyomo.components import check_owner, key_of, leaves
from recourse.interfaces.translation import refuse
from recourse_schemas.messages import show


class Stages:
    """The variables that are listed for each stage from the first. One that is not listed is in the last.

    A Var that is listed whole takes one entry, so a large model needs no large table.
    """

    def __init__(self, groups: Sequence[Any], model: Any) -> None:
        self.last = len(groups)
        self._whole: dict[int, int] = {}
        self._single: dict[int, int] = {}
        singles: list[tuple[Any, int]] = []
        for stage, group in enumerate(groups, 1):
            argument = "first_stage_variables" if stage == 1 else "second_stage_variables"
            for given in leaves(group, argument, Var):
                if given.parent_component() is not given:
                    singles.append((given, stage))
                elif given.is_reference():
                    singles += ((data, stage) for data in given.values())
                else:
                    check_owner(given, model)
                    _check_once(given, self._whole.setdefault(id(given), stage), stage)
        for data, stage in singles:
            _check_once(data, self.listed(data) or self._single.setdefault(key_of(data), stage), stage)
        for data in {id(data.parent_component()): data for data, _ in singles}.values():
            check_owner(data, model)

    def listed(self, data: Any) -> int | None:
        """The stage that it is listed for, if any."""
        return self._whole.get(id(data.parent_component())) or self._single.get(key_of(data))

    def of(self, data: Any) -> int:
        """The stage in which it is decided."""
        return self.listed(data) or self.last


def _check_once(given: Any, known: int, stage: int) -> None:
    if known != stage:
        first, second = sorted((known, stage))
        raise refuse(f"The variable {show(given.name)} is listed in stages {first} and {second}.")
