"""Which variable's rule may follow which parameter. Any pattern that looks only back gives a valid bound."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph

from recourse.core.sparse import Ints, Mask, Sparse, assemble, entries, selection_matrix, transpose
from recourse.multistage.effort import PolicyEffort
from recourse.multistage.model import StagedModel


class Patterns:
    """Patterns of variables by parameters, each limited to a *memory* of so many stages.

    A `local` one also keeps to blocks: the parts, such as items, that only long rows without parameters,
    such as a shared capacity, join. A part without parameters follows those of the blocks next to it.
    """

    def __init__(self, model: StagedModel) -> None:
        self._model, count, width = model, len(model.names), len(model.columns)
        self._free = (model.levels > 0) & (model.columns.lower < model.columns.upper)
        row, variable, _ = entries(model.forms.linear[:count])
        row, variable = row[self._free[variable]], variable[self._free[variable]]
        form, parameter = model.forms.dependence(np.ones(model.depth))
        form, parameter = form[form < count], parameter[form < count]
        rows = assemble(
            np.append(row, form), np.append(variable, width + parameter), 1.0, (count, width + model.depth)
        )
        self._adjacent = transpose(rows[:, :width]) @ rows[:, width:]
        joins = (np.diff(rows.indptr) < PolicyEffort.COUPLING_LENGTH) | np.isin(np.arange(count), form)
        block = _components(rows[np.flatnonzero(joins)])
        has_own = np.isin(block, block[width:])
        others = rows @ selection_matrix(np.arange(len(block)), len(block), ~has_own)
        others.eliminate_zeros()
        in_block, in_part = (selection_matrix(labels, len(block)) for labels in (block, _components(others)))
        neighbours = transpose(others @ in_part) @ rows @ in_block
        follows = (in_block + in_part @ neighbours)[:width]
        self._groups = {
            True: (follows, block[width:]),
            False: (
                selection_matrix(np.zeros(width, dtype=np.intp), 1),
                np.zeros(model.depth, dtype=np.intp),
            ),
        }

    def _spans(self, memory: int, local: bool) -> tuple[Ints, Ints, Ints, Ints]:
        """For each pair of a variable and a block, its span in the parameters sorted by block."""
        model, (follows, block) = self._model, self._groups[local]
        variable, group, _ = entries(follows)
        variable, group = variable[self._free[variable]], group[self._free[variable]]
        keys = np.sort(block * model.depth + np.arange(model.depth))
        end = model.levels[variable]
        start = model.stage_starts[np.maximum(0, np.searchsorted(model.stage_starts, end) - memory)]
        first, last = (np.searchsorted(keys, group * model.depth + k) for k in (start, end))
        return variable, first, last - first, keys % max(1, model.depth)

    def size(self, memory: int, local: bool) -> int:
        """About how many coefficients a pattern has."""
        return int(self._spans(memory, local)[2].sum())

    def pattern(self, memory: int, local: bool) -> Sparse:
        """The pattern. A variable also follows each known parameter with which it shares a row."""
        variable, first, count, parameters = self._spans(memory, local)
        places = np.repeat(first - count.cumsum() + count, count) + np.arange(count.sum())
        near, parameter, _ = entries(self._adjacent)
        known: Mask = parameter < self._model.levels[near]
        return assemble(
            np.append(np.repeat(variable, count), near[known]),
            np.append(parameters[places], parameter[known]),
            1.0,
            self._adjacent.shape,
        ).sign()

    def _delay(self) -> int:
        """The most stages that an equality's variables span, such as a lead time, among the short ones."""
        model = self._model
        form, variable, _ = entries(model.forms.linear)
        kept, starts = model.equal[form] & self._free[variable], model.stage_starts
        last, first = model.form_levels[form[kept]], model.levels[variable[kept]]
        spans = np.searchsorted(starts, last) - np.searchsorted(starts, first)
        return int(spans[spans < len(starts) / 4].max(initial=0))

    def widening(self) -> Iterator[tuple[int, bool]]:
        """(memory, local) of ever larger patterns. The last is the full rule."""
        whole = len(self._model.stage_starts)
        memories = [max(PolicyEffort.FIRST_MEMORY, self._delay()) << k for k in range(whole.bit_length())]
        memories = [memory for memory in memories if 1.5 * memory < whole] + [whole]
        local = {self.size(memory, True): (memory, True) for memory in memories}
        wide = {self.size(memory, False): (memory, False) for memory in memories}
        shapes = local | {size: shape for size, shape in wide.items() if size > max(local)}
        start = max((size for size in shapes if size <= PolicyEffort.SMALL_PATTERN), default=0)
        return (shapes[size] for size in sorted(shapes) if size >= start)


def _components(rows: Sparse) -> Ints:
    """A label for each column. Those that share a row have the same."""
    (height, width), (row, column, _) = rows.shape, entries(rows)
    graph = assemble(width + row, column, 1.0, (width + height, width + height))
    labels = csgraph.connected_components(graph, directed=False)[1][:width]
    return np.unique(labels, return_inverse=True)[1]
