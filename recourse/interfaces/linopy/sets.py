"""An uncertainty set in which a whole family of parameters may stand where the format has one name."""

from collections.abc import Hashable, Mapping
from typing import Any

from pydantic import BaseModel

from recourse.interfaces.linopy.alignment import by_name
from recourse.interfaces.linopy.parameters import Uncertain
from recourse.interfaces.translation import Json, refuse
from recourse.python_input import json_data
from recourse_schemas.messages import listing, show


def as_dict(uncertainty: Any) -> Json | None:
    """The set as it was given, at its top level."""
    if isinstance(uncertainty, BaseModel):
        return uncertainty.model_dump(exclude_none=True)
    if uncertainty is None or isinstance(uncertainty, Mapping):
        return None if uncertainty is None else dict(uncertainty)
    raise refuse(f'`uncertainty` must be a dict such as {{"type": "box"}}, not {uncertainty!r:.80}.')


def state_set(given: Json, families: Mapping[str, Uncertain]) -> Json:
    """The set in the problem format. What is malformed is passed on, for the request's checks to name."""
    expand, stated = _Expander(families), dict(given)
    for key in ("scenarios", "axes"):
        if _is_list_of_dicts(given.get(key)):
            stated[key] = [expand.values(point, f"`{key}[{k}]`") for k, point in enumerate(given[key])]
    if _is_list_of_dicts(given.get("constraints")):
        stated["constraints"] = [
            {**row, "terms": expand.values(row["terms"], f"the set's `constraints[{k}]`")}
            if isinstance(row.get("terms"), Mapping)
            else row
            for k, row in enumerate(given["constraints"])
        ]
    if _is_list_of_dicts(given.get("groups")):
        stated["groups"] = [part for group in given["groups"] for part in expand.groups(group)]
        stated.setdefault("gamma", sum(len(family.positions) for family in families.values()))
    return dict(json_data(stated, "problem", "uncertainty"))


def _is_list_of_dicts(given: Any) -> bool:
    return isinstance(given, list | tuple) and all(isinstance(entry, Mapping) for entry in given)


class _Expander:
    def __init__(self, families: Mapping[str, Uncertain]) -> None:
        self._families = families
        self._members = {
            key: [family.names[k] for k in family.positions.tolist()] for key, family in families.items()
        }
        self._parameters = {name for members in self._members.values() for name in members}
        self._certain = {name for family in families.values() for name in family.names} - self._parameters

    def values(self, given: Mapping[str, Any], owner: str) -> Json:
        """A map from parameters to numbers. A family's number or array is spread over its parameters."""
        values = {}
        for key, value in given.items():
            if (family := self._families.get(key)) is None:
                values[key] = value
                continue
            values |= by_name(value, family.grid, family.names, family.positions, f"{show(key)} in {owner}")
        return values

    def groups(self, group: Mapping[str, Any]) -> list[Json]:
        """The budgets that one entry of `groups` stands for: one, or one for each label of `by`."""
        rest = {key: value for key, value in group.items() if key not in ("by", "parameters")}
        listed = group.get("parameters", list(self._families))
        listed = [listed] if isinstance(listed, str) else list(listed)
        if "by" not in group:
            names = (name for key in listed for name in self._members.get(key, [key]))
            return [{"parameters": [name for name in names if name not in self._certain], **rest}]
        dims = group["by"] if isinstance(group["by"], list | tuple) else [group["by"]]
        members: dict[tuple[Hashable, ...], list[str]] = {}
        for key in listed:
            if (family := self._families.get(key)) is None:
                raise refuse(
                    f"A group with `by` lists whole families, of {listing(self._families)}, not {show(key)}."
                )
            if missing := [dim for dim in dims if not family.grid.levels_of(dim)]:
                raise refuse(
                    f"A group is `by` {show(str(missing[0]))}, but {show(key)} has no such dimension. "
                    "List in the group's `parameters` only the families that have it."
                )
            levels = [level for dim in dims for level in family.grid.levels_of(dim)]
            labels = zip(*family.grid.labels(levels, family.positions), strict=True)
            for label, name in zip(labels, self._members[key], strict=True):
                members.setdefault(label, []).append(name)
        return [{"parameters": names, **rest} for names in members.values()]
