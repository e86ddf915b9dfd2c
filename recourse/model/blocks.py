"""The independent blocks of a second stage."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from recourse.core.sparse import Ints, assemble, entries
from recourse.model.two_stage import TwoStageModel


@dataclass(frozen=True)
class Blocks:
    """The block of each stage-2 variable and of each parameter. No linking row spans two blocks."""

    count: int
    of_variable: Ints
    of_parameter: Ints


def find_blocks(model: TwoStageModel) -> Blocks:
    """The connected parts of the graph of rows, their variables and their moving parameters."""
    low, high = model.uncertainty.extent
    height, width = len(model.linking), len(model.second)
    row, variable, _ = entries(model.recourse_matrix)
    uncertain_row, parameter = model.linking.rhs.dependence(high - low)
    size = height + width + len(low)
    ends = np.append(row, uncertain_row), np.append(height + variable, height + width + parameter)
    count, labels = csgraph.connected_components(assemble(*ends, 1.0, (size, size)), directed=False)
    return Blocks(
        count, labels[height : height + width].astype(np.intp), labels[height + width :].astype(np.intp)
    )
