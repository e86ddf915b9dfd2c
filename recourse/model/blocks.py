"""The independent blocks of a second stage."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from recourse.core.sparse import Ints, assemble, entries
from recourse.model.two_stage import TwoStageModel


@dataclass(frozen=True)
class Blocks:
    """The block of each linking row, stage-2 variable and parameter. No row spans two blocks."""

    count: int
    of_row: Ints
    of_column: Ints
    of_parameter: Ints

    def merged(self, most: int) -> "Blocks":
        """At most so many blocks, each a union of these."""
        count = min(self.count, most)
        return Blocks(count, *(of % max(1, count) for of in (self.of_row, self.of_column, self.of_parameter)))


def find_blocks(model: TwoStageModel, with_parameters: bool = True) -> Blocks:
    """The connected components of the graph of rows and their variables.

    `with_parameters`, rows that share a moving parameter are connected too. At one point they are not.
    """
    height, width = len(model.linking), len(model.second)
    moving = model.uncertainty.width * with_parameters
    row, variable, _ = entries(model.recourse_matrix)
    uncertain_row, parameter = model.linking.rhs.dependence(moving)
    size = height + width + len(moving) * with_parameters
    ends = np.append(row, uncertain_row), np.append(height + variable, height + width + parameter)
    count, labels = csgraph.connected_components(assemble(*ends, 1.0, (size, size)), directed=False)
    return Blocks(int(count), *np.split(labels.astype(np.intp), [height, height + width]))
