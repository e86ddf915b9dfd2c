"""Pyomo's components: how the arguments list them, what they are called, and which are refused."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pyomo.core import Block, Constraint, Objective, Param, Suffix, Var
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent, Component, ComponentData
from pyomo.core.base.component_namer import index_repr, name_repr

from recourse.display.frames import Family
from recourse.interfaces.translation import refuse
from recourse_schemas.messages import show

_READ = Block, Constraint, Objective, Suffix
_REMEDIES = {
    "SOSConstraint": "State it with binary variables.",
    "Disjunct": "Apply a transformation such as gdp.bigm first.",
    "Disjunction": "Apply a transformation such as gdp.bigm first.",
    "LogicalConstraint": "Apply the transformation core.logical_to_linear first.",
}


class Names:
    """The names that Pyomo gives, without working out a component's part anew for each of its entries."""

    def __init__(self) -> None:
        self._components: dict[int, str | None] = {}
        self._labels: dict[str, str] = {}

    def of(self, data: Any) -> str:
        """`data.name`."""
        component = data.parent_component()
        if component is data or component is None:
            return str(data.name)
        if (head := self._components.get(id(component))) is None:
            head = self._components[id(component)] = component.name
        index = data._index  # `index()` would look the entry up again, to check it.
        if index.__class__ is tuple and len(index) > 1:
            return f"{head}[{','.join([self._label(part) for part in index])}]"
        return f"{head}{index_repr(index)}"

    def _label(self, part: object) -> str:
        if part.__class__ is int:
            return str(part)
        if not isinstance(part, str):
            return str(name_repr(part))
        return self._labels.get(part) or self._labels.setdefault(part, name_repr(part))


def key_of(data: Any) -> int:
    """An `id` for a large table. Its low bits are always 0, and would crowd the entries into few slots."""
    return id(data) >> 4


def listed(given: Any, argument: str, *kinds: Any) -> Iterator[Any]:
    """The entries of a component, or of any nesting of iterables of components, in order."""
    for leaf in leaves(given, argument, *kinds):
        yield from leaf.values() if leaf.is_indexed() else [leaf]


def leaves(given: Any, argument: str, *kinds: Any) -> Iterator[Any]:
    """The components and single entries in any nesting of iterables."""
    if isinstance(given, Component | ComponentData):
        if given.ctype not in kinds:
            wanted = " or ".join(kind.__name__ for kind in kinds)
            raise refuse(f"{show(given.name)} in `{argument}` is a {given.ctype.__name__}, not a {wanted}.")
        if given.ctype is Param and isinstance(given, Component):
            _check_param(given)
        yield given
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes):
        for part in given:
            yield from leaves(part, argument, *kinds)
    elif given is not None:
        hint = " An entry of a Param is a plain number unless it is mutable." if Param in kinds else ""
        raise refuse(f"`{argument}` takes components of the model, not {given!r:.80}.{hint}")


def _check_param(param: Any) -> None:
    if not param.mutable:
        raise refuse(
            f"The Param {show(param.name)} is immutable, so Pyomo has put its numbers into the expressions. "
            "Declare it with mutable=True."
        )
    if param.is_indexed() and len(param) != len(param.index_set()):
        raise refuse(
            f"The Param {show(param.name)} lacks a value for some of its indexes. Give it a default."
        )


def check_owner(data: Any, model: Any) -> None:
    """A component of a clone would match nothing, and the model would be solved as if it were not listed."""
    if data.model() is not model.model():
        raise refuse(f"{show(data.name)} is listed in an argument, but belongs to another model, or to none.")


def check_model(model: Any) -> None:
    """Refuse what is not a concrete model, and any active component that we would otherwise overlook."""
    if not isinstance(model, BlockData):
        raise refuse(f"The model must be a ConcreteModel of pyomo.environ, not a {type(model).__name__}.")
    if not model.is_constructed():
        raise refuse("The model is abstract. Call its create_instance, and solve that.")
    for component in model.component_objects(active=True, descend_into=True):
        if isinstance(component, ActiveComponent) and component.ctype not in _READ:
            for data in component.values():
                if data.active:
                    kind = component.ctype.__name__
                    remedy = _REMEDIES.get(kind, "Transform it into linear constraints, or deactivate it.")
                    raise refuse(f"The {kind} {show(data.name)} is not supported. {remedy}")
        elif component.ctype is Suffix and component.local_name == "pyros_separation_priority":
            check_priorities(component)


def check_priorities(priorities: Mapping[Any, Any]) -> None:
    """A priority only orders PyROS's work, unless it is None, which changes the problem."""
    for key, priority in priorities.items():
        if priority is None:
            raise refuse(
                f"{show(str(getattr(key, 'name', key)))} has the separation priority None, with which PyROS "
                "enforces it only at the nominal point. Here every constraint holds over the whole set."
            )


def families(entries: Iterable[tuple[Any, str]]) -> dict[str, Family]:
    """The components of these named entries, whole. One inside an indexed block gains the block's index."""
    names, components = {}, {}
    for data, name in entries:
        names[id(data)] = name
        components[id(data.parent_component())] = data.parent_component()
    parts: dict[str, tuple[list[str], list[object], list[str | None], dict[str, float]]] = {}
    for component in components.values():
        path, outer, levels = _place(component)
        members, labels, _, fixed = parts.setdefault(path, ([], [], levels, {}))
        for index, data in component.items():
            label = outer + _parts(component, index)
            labels.append(label if len(label) > 1 else label[0] if label else path)
            members.append(names.get(id(data)) or data.name)
            if id(data) not in names and (component.ctype is not Var or data.fixed):
                value = data(exception=False)
                fixed[members[-1]] = float("nan") if value is None else value
    return {path: Family(*part) for path, part in parts.items()}


def _place(component: Any) -> tuple[str, tuple[object, ...], list[str | None]]:
    """The component's name without indexes, those of the blocks around it, and the names of all levels."""
    path, outer, levels = component.local_name, tuple[object, ...](), _levels(component)
    block = component.parent_block()
    while block is not None and block.parent_block() is not None:
        owner = block.parent_component()
        path, levels = f"{owner.local_name}.{path}", _levels(owner) + levels
        outer, block = _parts(owner, block.index()) + outer, block.parent_block()
    return path, outer, levels


def _parts(component: Any, index: object) -> tuple[object, ...]:
    return () if not component.is_indexed() else index if isinstance(index, tuple) else (index,)


def _levels(component: Any) -> list[str | None]:
    levels: list[str | None] = []
    for subset in component.index_set().subsets() if component.is_indexed() else ():
        is_named = subset.dimen == 1 and subset.parent_block() is not None
        levels += (
            [subset.local_name]
            if is_named
            else [None] * (subset.dimen if isinstance(subset.dimen, int) else 1)
        )
    return levels
