"""A first policy from the box around the set. It holds on the set too, and its LP is far smaller."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from recourse.core.sparse import diagonal, times
from recourse.multistage.model import StagedModel
from recourse.multistage.rules import Shape, TreePolicy


def in_box(model: StagedModel) -> StagedModel:
    """The model without the rows of its set."""
    box = model.path_set.part(0, model.depth, np.zeros(0, dtype=np.intp), np.zeros(0))
    return replace(model, paths=replace(box, budgets=[]))


def from_box(policy: TreePolicy, model: StagedModel, shape: Shape) -> TreePolicy:
    """Affine rules for the box, in the moves of the model's own set. The box has one, from low to high."""
    paths = model.path_set
    per_unit = policy.slopes[0][:, : model.depth] @ diagonal(1 / (paths.high - paths.low))
    slopes = sparse.hstack([per_unit @ diagonal(levels) for levels in paths.polytope.levels], format="csr")
    values = policy.values + times(per_unit, paths.base - paths.low)
    return replace(policy, shape=shape, values=values, slopes={0: slopes})
