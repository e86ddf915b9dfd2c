"""The labels of one linopy variable or constraint, and the names of its entries."""

import math
import re
from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from recourse.core.lazy import lazy
from recourse.core.sparse import Ints

_SPECIAL = re.compile(r"[][,'\"#]")


class Grid:
    """The product of some dimensions. An entry's position counts along it, the last dimension fastest.

    A level is a dimension, or one part of a dimension that has a MultiIndex.
    """

    def __init__(self, array: Any) -> None:
        self.dims: tuple[Hashable, ...] = array.dims
        self.shape: tuple[int, ...] = array.shape
        self.size = math.prod(self.shape)
        self.indexes = [array.get_index(dim) for dim in self.dims]
        self._array, self._coords = array, array.coords

    @lazy
    def levels(self) -> dict[Hashable, tuple[int, Any]]:
        """For each level, the axis of its dimension and its labels along that."""
        levels: dict[Hashable, tuple[int, Any]] = {}
        for axis, (dim, index) in enumerate(zip(self.dims, self.indexes, strict=True)):
            if isinstance(index, pd.MultiIndex):
                levels |= {name: (axis, index.get_level_values(name)) for name in index.names}
            else:
                levels[dim] = axis, index
        return levels

    @lazy
    def coordinates(self) -> dict[Hashable, tuple[int, Any]]:
        """The levels, and in the same form the other labels that run along one dimension."""
        others = {name: c for name, c in self._coords.items() if c.ndim == 1 and name not in self.dims}
        return {n: (self.dims.index(c.dims[0]), pd.Index(c.values)) for n, c in others.items()} | self.levels

    def along(self, dim: Hashable) -> Any:
        """An array with this dimension alone, and its labels."""
        return self._array.isel({other: 0 for other in self.dims if other != dim}, drop=True)

    def levels_of(self, name: Hashable) -> list[Hashable]:
        """The levels of a dimension, or the one level of this name. Empty if there is neither."""
        if name in self.dims:
            return [level for level, (axis, _) in self.levels.items() if self.dims[axis] == name]
        return [name] if name in self.coordinates else []

    def labels(self, levels: Sequence[Hashable], positions: Ints) -> list[Any]:
        """For each of these levels, the labels of the entries at these positions."""
        along = np.unravel_index(positions, self.shape)
        return [labels.take(along[axis]) for axis, labels in map(self.coordinates.__getitem__, levels)]

    def index(self, family: str) -> Any:
        """Every entry's labels, as a pandas index."""
        if len(self.dims) <= 1:
            return self.indexes[0] if self.dims else pd.Index([family])
        levels = list(self.levels)
        return pd.MultiIndex.from_arrays(self.labels(levels, np.arange(self.size)), names=levels)

    def names(self, family: str) -> list[str]:
        """Every entry's name, such as `ship[north,3]`. No two are alike, whatever the labels."""
        if not self.dims:
            return [_quoted(family)]
        *outer, last = self._texts
        heads = [f"{_quoted(family)}["]
        for texts in outer:
            heads = [f"{head}{text}," for head in heads for text in texts]
        return [f"{head}{text}]" for head in heads for text in last]

    @lazy
    def _texts(self) -> list[list[str]]:
        return [_distinct(_texts(index)) for index in self.indexes]


def _texts(index: Any) -> list[str]:
    if isinstance(index, pd.MultiIndex):
        levels = (_texts(index.get_level_values(k)) for k in range(index.nlevels))
        return list(map(",".join, zip(*levels, strict=True)))
    texts = list(map(str, (index.astype(str) if isinstance(index, pd.DatetimeIndex) else index).tolist()))
    return list(map(_quoted, texts)) if _SPECIAL.search("".join(texts)) else texts


def _quoted(text: str) -> str:
    return repr(text) if _SPECIAL.search(text) else text


def _distinct(texts: list[str]) -> list[str]:
    """Labels that read alike, such as 1 and '1' or a repeated hour, are told apart by their position."""
    if len(set(texts)) == len(texts):
        return texts
    counts = Counter(texts)
    return [text if counts[text] == 1 else f"{text}#{k}" for k, text in enumerate(texts)]
