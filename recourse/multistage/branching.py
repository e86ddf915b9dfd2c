"""Where a history must branch, so that mixing the branches' decisions serves every value in between.

The set is cut into cells by a cylindrical decomposition. Each parameter has *boundaries*: hyperplanes in it
and the earlier ones. They are the set's own rows, and those on which two roots of the next parameter's
boundaries meet. So, over one cell of histories, the next parameter's roots are affine and keep their order.
A value between two neighbouring roots is a mixture of them. The same mixture of the same roots, taken at each
history of the tree that the present one is mixed from, stays in the set and has the right mean. As the
constraints are linear, decisions that are mixed likewise meet them, at no more than the worst cost.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from recourse.core.clock import Clock
from recourse.core.sparse import Floats
from recourse.core.tolerances import SET_ROW
from recourse.multistage.effort import PolicyEffort
from recourse.multistage.sets import PathSet

_DECIMALS = 10


class TooManyCells(Exception):
    """The set's constraints cross in more ways than are worth listing."""


@dataclass(frozen=True)
class Parallels:
    """The hyperplanes `normal[0] @ u + normal[1] @ abs(u) = level`, over the parameters up to some one."""

    normal: Floats
    levels: Floats


class Branching:
    """The boundaries of each parameter, and the children of each history."""

    def __init__(self, paths: PathSet, clock: Clock) -> None:
        self._paths, self._clock, size = paths, clock, len(paths.low)
        self._found: list[dict[bytes, Parallels]] = [{} for _ in range(size)]
        self._children: dict[tuple[int, bytes, bytes], Floats] = {}
        self.boundaries: list[list[Parallels]] = [[] for _ in range(size)]
        self._kinked = np.zeros(size, dtype=np.bool_)
        for i, limit in enumerate(paths.limits):
            self._note(np.vstack([paths.terms[[i]].toarray(), paths.kinks[[i]].toarray()]), np.array([limit]))
        for k in reversed(range(size)):
            self._project(k)

    def _note(self, normal: Floats, levels: Floats) -> None:
        """File hyperplanes under their last parameter, unless they miss the set or only touch its box."""
        self._clock.check()
        paths, size = self._paths, normal.shape[1]
        low, high = paths.low[:size], paths.high[:size]
        normal = np.where(np.abs(normal) * (high - low) > SET_ROW / 1e3, normal, 0.0)
        effects = np.stack([(normal[0] + normal[1]) * high, (normal[0] - normal[1]) * low])
        if not len(used := np.flatnonzero(effects.any(axis=0))):
            return
        k, unit = int(used[-1]), effects.ravel()[np.abs(effects).argmax()]
        normal, effects, levels = normal[:, : k + 1] / unit, effects / unit, levels / unit
        gains = np.zeros((2, 2, len(paths.low)))
        gains[:, :, :size] = effects, -effects
        most, least = (gains * paths.best_weights(gains, np.zeros(0))).sum(axis=(1, 2)) * [1, -1]
        in_box = effects.min(axis=0, initial=0.0).sum(), effects.max(axis=0, initial=0.0).sum()
        cuts = (levels > in_box[0] + SET_ROW) & (levels < in_box[1] - SET_ROW)
        levels = levels[cuts & (levels >= least - SET_ROW) & (levels <= most + SET_ROW)]
        if not len(levels):
            return
        self._kinked[: k + 1] |= normal[1] != 0
        found, key = self._found[k], (np.round(effects[:, : k + 1], _DECIMALS) + 0.0).tobytes()
        levels = np.append(found[key].levels, levels) if key in found else levels
        found[key] = Parallels(normal, levels[np.unique(np.round(levels, _DECIMALS), return_index=True)[1]])
        if (
            max(len(found) ** 2, sum(len(one.levels) for one in found.values()))
            > PolicyEffort.MOST_BOUNDARIES
        ):
            raise TooManyCells

    def _project(self, k: int) -> None:
        """Give the earlier parameters the hyperplanes on which two roots of this one meet."""
        paths, found = self._paths, list(self._found[k].values())
        self.boundaries[k] = found
        if has_kink := self._kinked[k]:
            nominal = np.zeros((2, k + 1))
            nominal[0, k] = 1.0
            self.boundaries[k] = [*found, Parallels(nominal, np.zeros(1))]
        low, high = paths.low[k], paths.high[k]
        for side, ends in ((1, (0.0, high)), (-1, (low, 0.0))) if has_kink else ((0, (low, high)),):
            # Each root is `levels - normal @ history`, in units of the parameter's range.
            roots = [Parallels(np.zeros((2, k)), np.array(ends) / (high - low))]
            for one in found:
                if abs(slope := (one.normal[0, k] + side * one.normal[1, k]) * (high - low)) > SET_ROW:
                    roots.append(Parallels(one.normal[:, :k] / slope, one.levels / slope))
                else:
                    self._note(one.normal[:, :k], one.levels)
            for first, second in combinations(roots, 2):
                self._note(
                    first.normal - second.normal, np.subtract.outer(first.levels, second.levels).ravel()
                )

    def children(self, history: Floats) -> Floats:
        """The next parameter's roots that lie in the set, in increasing order."""
        paths, k = self._paths, len(history)
        if not paths.bound[k]:
            return np.array([paths.low[k], paths.high[k]])
        lifted = np.stack([history, np.abs(history)])
        spent = np.array([(one.normal[:, :k] * lifted).sum() for one in self.boundaries[k]])
        if (key := (*paths.key(history), np.round(spent, _DECIMALS).tobytes())) not in self._children:
            gains = np.zeros((2, 2, len(paths.low)))
            gains[:, :, k] = np.outer([-1, 1], paths.polytope.levels[:, k])
            least, most = paths.best(gains, history)[:, k]
            roots = [np.array([least, most])]
            for one, used in zip(self.boundaries[k], spent, strict=True):
                for side in (1, -1):
                    if slope := one.normal[0, k] + side * one.normal[1, k]:
                        values = (one.levels - used) / slope
                        roots.append(values[side * values >= 0])
            values = np.sort(paths.snapped(np.clip(np.concatenate(roots), least, most), k))
            is_new = np.diff(values, prepend=-np.inf) > SET_ROW * (paths.high[k] - paths.low[k])
            self._children[key] = values[is_new]
        return self._children[key]
